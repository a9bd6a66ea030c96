"""Where a site keeps its state, and the lock that gives one process its hardware."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from controller.errors import RunError
from controller.site.schema import Site

SYSTEM_STATE_DIR = Path("/var/lib/sunlift")


def state_dir(site: Site, *, simulated: bool) -> Path:
    """A simulation stays out of the real site's folder unless `state.dir` sends it there."""
    if site.state.dir:
        return Path(site.state.dir).expanduser()
    if not simulated:
        return SYSTEM_STATE_DIR
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "sunlift" / site.site.id


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Lock the folder itself, which works on a full or read-only disk and ends with the process."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    except OSError as error:
        raise RunError(f"cannot use {folder}: {error.strerror}; run as its owner, or set state.dir") from None
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise RunError(
                f"another Sunlift process holds this site ({folder}); stop it first: sudo systemctl stop sunlift"
            ) from None
        yield
    finally:
        os.close(handle)
