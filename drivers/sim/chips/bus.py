"""An I2C bus behind Linux's I2C_RDWR call, with the faults of long wires."""

import ctypes
import errno
import os
import random
from collections.abc import Callable, Container
from typing import Any, Protocol

from drivers.interfaces import DeviceError

Signal = Callable[[], float]
"""What a chip measures. It raises DeviceError to make the chip fall silent."""

_READ = 0x0001
_BURST_LOSS = 0.3


class Chip(Protocol):
    def write(self, data: bytes) -> None: ...

    def read(self, count: int) -> bytes: ...

    def power_on(self) -> None: ...


def os_error(number: int) -> OSError:
    return OSError(number, os.strerror(number))


class Bus:
    def __init__(self, faults: Container[str], time_s: Callable[[], float]) -> None:
        self.chips: dict[int, Chip] = {}
        self._faults, self._time_s = faults, time_s
        self._dice = random.Random(0)
        self._reset_s: float | None = None

    def i2c_rdwr(self, *messages: Any) -> None:
        faults = self._faults
        if "i2c:reset" in faults and self._reset_s != self._time_s():
            self._reset_s = self._time_s()
            for chip in self.chips.values():
                chip.power_on()
        if "i2c:gone" in faults:
            raise os_error(errno.EREMOTEIO)
        if "i2c:burst" in faults and self._dice.random() < _BURST_LOSS:
            raise os_error(self._dice.choice((errno.EREMOTEIO, errno.EIO, errno.EAGAIN)))
        for message in messages:
            # A Pi 5 refuses an empty write, and the others a read before the last message.
            if not message.len or (message.flags & _READ and message is not messages[-1]):
                raise os_error(errno.EOPNOTSUPP)
            if "i2c:ones" not in faults:
                self._deliver(message)
            elif message.flags & _READ:
                ctypes.memset(message.buf, 0xFF, message.len)

    def close(self) -> None:
        """The chips stay as they are."""

    def _deliver(self, message: Any) -> None:
        if message.addr not in self.chips:
            raise os_error(errno.EREMOTEIO)
        chip = self.chips[message.addr]
        try:
            if message.flags & _READ:
                ctypes.memmove(message.buf, chip.read(message.len), message.len)
            else:
                chip.write(bytes(message))
        except DeviceError:
            raise os_error(errno.EREMOTEIO) from None


def signed_word(value: float, limit: int = 0x7FFF) -> int:
    """Two's complement, clipped as a converter clips."""
    return min(max(round(value), -limit - 1), limit) & 0xFFFF


def word_bytes(word: int, count: int) -> bytes:
    """The most significant byte first."""
    return (word.to_bytes(2, "big") * count)[:count]
