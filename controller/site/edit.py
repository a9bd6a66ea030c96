"""Changes values in a site file and keeps its comments."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from controller.errors import InputError
from controller.site.loader import MAX_SITE_BYTES, parse_site
from controller.site.text import read_text


def edit_site(source: Path, changes: Mapping[str, Any], target: Path | None = None) -> None:
    """Set dotted keys. The file is replaced whole, and only if the result is a valid site."""
    target = (target or source).resolve()
    document = tomlkit.parse(read_text(source, MAX_SITE_BYTES))
    for key, value in changes.items():
        *parents, name = key.split(".")
        table: Any = document
        for parent in parents:
            table = table.setdefault(parent, tomlkit.table() if table is document else tomlkit.inline_table())
        table[name] = value
    text = tomlkit.dumps(document)
    parse_site(text, target)
    draft = target.with_name(f".{target.name}.new")
    try:
        with draft.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
            if os.geteuid() == 0:
                os.chown(draft, target.stat().st_uid, target.stat().st_gid)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None
