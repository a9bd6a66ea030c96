"""Hands a slow device's readings from its own thread to the control loop, for as long as they are fresh."""

from collections.abc import Callable

from drivers.interfaces import DeviceError


class Latest:
    def __init__(self, now_s: Callable[[], float], max_age_s: float, name: str, when_silent: str) -> None:
        self._now_s, self._max_age_s, self._when_silent = now_s, max_age_s, f"{name} {when_silent}"
        self._news: tuple[float, float | str] = (now_s(), f"{name} has no reading yet")

    def put(self, news: float | str) -> None:
        """A reading, or why there is none."""
        self._news = (self._now_s(), news)

    def read(self) -> float:
        now_s = self._now_s()
        since_s, news = self._news
        if now_s - since_s > self._max_age_s:
            raise DeviceError(self._when_silent)
        if isinstance(news, str):
            raise DeviceError(news)
        return news
