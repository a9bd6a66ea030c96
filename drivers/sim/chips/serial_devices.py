"""Devices that talk on a serial line without being asked."""

import errno
import math
from collections.abc import Callable

from drivers.interfaces import DeviceError
from drivers.sim.chips.bus import Signal, os_error


class Talker:
    """Also the port that it is plugged into. Of what it sent between two reads, only the last is kept."""

    baud: int
    _period_s: float

    def __init__(self, now_s: Callable[[], float]) -> None:
        self._now_s, self._sent_s = now_s, -math.inf
        self.port_baud = 0

    def read(self, size: int) -> bytes:
        now_s = self._now_s()
        if now_s // self._period_s == self._sent_s // self._period_s:
            return b""
        self._sent_s = now_s
        try:
            message = self._message()[:size]
        except DeviceError:
            raise os_error(errno.EIO) from None
        return message if self.port_baud == self.baud else bytes(len(message))

    def close(self) -> None:
        """It talks on."""

    def _message(self) -> bytes:
        raise NotImplementedError


class A02yyuw(Talker):
    baud, _period_s = 9600, 0.1

    def __init__(self, now_s: Callable[[], float], distance_m: Signal) -> None:
        super().__init__(now_s)
        self._distance_m = distance_m

    def _message(self) -> bytes:
        distance_mm = round(self._distance_m() * 1000)
        frame = b"\xff" + (max(distance_mm, 30) if distance_mm <= 4500 else 0).to_bytes(2, "big")
        return frame + bytes([sum(frame) % 256])


class Victron(Talker):
    baud, _period_s = 19200, 1.0

    def __init__(self, now_s: Callable[[], float]) -> None:
        super().__init__(now_s)
        self.fields: dict[str, Signal] = {}
        """In volts, amperes, watts and percent."""

    def _message(self) -> bytes:
        lines = ["", "PID\t0xA053", *(f"{label}\t{self._text(label)}" for label in self.fields), "Checksum\t"]
        block = "\r\n".join(lines).encode()
        return block + bytes([-sum(block) % 256]) + b":A0102000543\n"

    def _text(self, label: str) -> str:
        try:
            return str(round(self.fields[label]() * {"V": 1000, "VPV": 1000, "I": 1000, "SOC": 10}.get(label, 1)))
        except DeviceError:
            return "---"
