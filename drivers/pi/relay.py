"""A relay or MOSFET on a pin."""

from drivers.pi.pins import Pins


class Relay:
    def __init__(self, pins: Pins, pin: int, *, active_low: bool) -> None:
        self._pins, self._pin, self._active_low = pins, pin, active_low

    def set(self, value: float) -> None:
        self._pins.write(self._pin, (value > 0) != self._active_low)
