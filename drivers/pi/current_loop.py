"""A 4–20 mA sensor, read across a shunt."""

from drivers.interfaces import DeviceError
from drivers.pi.ads1115 import Ads1115Input

_FAULT_BELOW_MA, _FAULT_ABOVE_MA = 3.6, 21.0


class CurrentLoop:
    def __init__(self, volts: Ads1115Input, shunt_ohm: float) -> None:
        self._volts, self._shunt_ohm = volts, shunt_ohm

    def read(self) -> float:
        """0 at 4 mA, 1 at 20 mA."""
        current_ma = self._volts.read() / self._shunt_ohm * 1000
        if current_ma < _FAULT_BELOW_MA:
            raise DeviceError(f"the loop on {self._volts.name} is under 4 mA: check its wires and its supply")
        if current_ma > _FAULT_ABOVE_MA:
            raise DeviceError(f"the loop on {self._volts.name} is over 20 mA: check for a short, and shunt_ohm")
        return (current_ma - 4) / 16
