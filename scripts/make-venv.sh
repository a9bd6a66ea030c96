#!/usr/bin/env bash
# Makes .venv. Debian ships Python without the module for that.
set -euo pipefail
. "$(dirname "$0")/apt.sh"
python=${1:-python3}
if ! "$python" -c 'import ensurepip' 2>/dev/null && ! apt_install python3-venv; then
    echo "Python 3.11 or later with venv is needed: sudo apt install python3-venv" >&2
    exit 1
fi
"$python" -m venv .venv
