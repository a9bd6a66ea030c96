"""Threads for whatever is not control. Their failures are logged and retried, and go no further."""

import ctypes
import logging
import threading
import time
from collections.abc import Callable

from controller.errors import InputError, RunError

log = logging.getLogger(__name__)

_RETRY_DELAYS_S = (0.2, 0.5, 1.0, 1.0, 2.0, 2.0, 5.0)
_SOUND_AFTER_S = 30.0
_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Call before any thread starts. glibc would give each its own heap, and keep megabytes unused in each."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)


class Worker:
    """Runs a job, which returns once its event is set, and starts it again whenever it fails."""

    def __init__(self, name: str, job: Callable[[threading.Event], None]) -> None:
        self._name, self._job = name, job
        self.stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def _run(self) -> None:
        complaints: list[str] = []
        while not self.stopping.is_set():
            began_s = time.monotonic()
            try:
                return self._job(self.stopping)
            except Exception as error:
                if time.monotonic() - began_s > _SOUND_AFTER_S:
                    complaints.clear()
                if str(error) not in complaints:
                    is_bug = not isinstance(error, OSError | InputError | RunError)
                    log.warning("%s: %s; trying again", self._name, error, exc_info=is_bug)
                self.stopping.wait(_RETRY_DELAYS_S[min(len(complaints), len(_RETRY_DELAYS_S) - 1)])
                complaints = [*complaints[-9:], str(error)]
        return None

    def join(self, deadline_s: float) -> None:
        self._thread.join(max(0.0, deadline_s - time.monotonic()))


def stop_all(*workers: Worker, within_s: float) -> None:
    """A worker that hangs is left behind."""
    deadline_s = time.monotonic() + within_s
    for worker in workers:
        worker.stopping.set()
    for worker in workers:
        worker.join(deadline_s)


class Allowance:
    """A token bucket."""

    def __init__(self, per_s: float, most: float) -> None:
        self._per_s, self._most = per_s, most
        self._left, self._filled_s = most, time.monotonic()

    def take(self, wanted: int) -> int:
        """Return how many are granted."""
        now_s = time.monotonic()
        self._left = min(self._most, self._left + (now_s - self._filled_s) * self._per_s)
        granted = min(wanted, int(self._left))
        self._left, self._filled_s = self._left - granted, now_s
        return granted
