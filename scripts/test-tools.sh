#!/usr/bin/env bash
# Installs the programs that some tests drive. Without them those tests skip, except in CI, where they fail.
set -euo pipefail
. "$(dirname "$0")/apt.sh"
missing=()
for pair in mosquitto:mosquitto chromium:chromium systemd-analyze:systemd openssl:openssl cc:gcc; do
    PATH="$PATH:/usr/sbin" command -v "${pair%:*}" >/dev/null || missing+=("${pair#*:}")
done
if [ ${#missing[@]} -gt 0 ] && ! apt_install "${missing[@]}"; then
    echo "Some tests need: sudo apt install ${missing[*]}" >&2
fi
