"""The operating system's clock, for a site with a network and no RTC."""

from drivers.interfaces import DeviceError
from drivers.pi.board import Board


class SystemClock:
    def __init__(self, board: Board) -> None:
        self._board = board

    def read(self) -> float:
        utc_s = self._board.system_utc_s()
        if utc_s is None:
            raise DeviceError("NTP has not set the system clock since boot: connect a network, or fit a DS3231")
        return utc_s

    def set(self, utc_s: float) -> None:
        """NTP keeps this clock, so only a time that it already has is taken."""
        if abs(self.read() - utc_s) > 2:
            raise DeviceError('there is no RTC to set (hardware.clock = "system"); NTP sets the system clock')
