"""A DS3231 that the kernel owns, through dtoverlay=i2c-rtc,ds3231."""

import errno
from collections.abc import Callable
from contextlib import suppress

from drivers.interfaces import Clock, DeviceError
from drivers.pi.board import Board
from drivers.pi.ds3231 import LOST_TIME, plausible

_CLASS = "/sys/class/rtc"
_NAMES = ("ds1307", "ds3231", "ds3232")


def find_kernel_rtc(board: Board) -> str | None:
    """By name, since a Pi 5's own clock is rtc0 whether or not it has a battery."""
    for entry in board.list_folder(_CLASS):
        with suppress(OSError):
            driver = board.read_text(f"{_CLASS}/{entry}/name")
            if any(name in driver for name in _NAMES):
                return f"{_CLASS}/{entry}"
    return None


class KernelRtc:
    def __init__(self, board: Board, chip: Callable[[], Clock]) -> None:
        self._board, self._chip = board, chip
        self._folder: str | None = None

    def read(self) -> float:
        self._folder = self._folder or find_kernel_rtc(self._board)
        if self._folder is None:
            raise DeviceError(
                'the kernel has no DS3231: check its wires and dtoverlay=i2c-rtc,ds3231, or set clock = "ds3231"'
            )
        try:
            return plausible(int(self._board.read_text(f"{self._folder}/since_epoch")))
        except OSError as error:
            self._folder = None
            if error.errno == errno.EINVAL:
                raise DeviceError(LOST_TIME) from None
            raise DeviceError(f"the kernel cannot read the RTC ({error.strerror}): check the I2C wiring") from None

    def set(self, utc_s: float) -> None:
        """Straight to the chip, since the kernel's way needs CAP_SYS_TIME. The kernel keeps no copy."""
        self._chip().set(utc_s)
