"""How the daemon's time passes: by the monotonic clock, or with a simulated plant at any speed."""

import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue


class Bell:
    """Cuts the control thread's sleep short. Unlike an Event, it is safe to ring from a signal handler."""

    def __init__(self) -> None:
        self._rings: SimpleQueue[None] = SimpleQueue()
        self.stop_asked = False

    def ring(self) -> None:
        self._rings.put(None)

    def ask_to_stop(self) -> None:
        self.stop_asked = True
        self.ring()

    def sleep(self, seconds: float) -> None:
        with suppress(Empty):
            self._rings.get(timeout=max(seconds, 0.0))


class Pace:
    """Real time."""

    speed = 1.0

    def now_s(self) -> float:
        return time.monotonic()

    def wait(self, until_s: float, longest_real_s: float, sleep: Callable[[float], None]) -> None:
        sleep(min(until_s - self.now_s(), longest_real_s))

    def plant(self) -> dict[str, float] | None:
        """What a restarted simulation goes on from."""
        return None
