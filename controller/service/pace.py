"""How the daemon's time passes: by the monotonic clock, or with a simulated plant at any speed."""

import time
from collections.abc import Callable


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
