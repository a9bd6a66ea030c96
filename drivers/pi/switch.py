"""A contact between a pin and ground: a float, a limit or the maintenance switch."""

from drivers.pi.pins import Pins


class Switch:
    def __init__(self, pins: Pins, pin: int, *, active_when_open: bool) -> None:
        self._pins, self._pin, self._active_when_open = pins, pin, active_when_open

    def read(self) -> float:
        return float(self._pins.read(self._pin) == self._active_when_open)
