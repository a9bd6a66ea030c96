"""Writes a small file so that a power cut leaves the old text or the new, never a part."""

import os
from pathlib import Path


def write_whole(path: Path, text: str) -> None:
    draft = path.with_suffix(".new")
    draft.unlink(missing_ok=True)  # another user may have left it
    with draft.open("x", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
