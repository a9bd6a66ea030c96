"""One single-ended input of an ADS1115."""

from collections.abc import Callable

from drivers.interfaces import DeviceError
from drivers.pi.i2c import I2cChip

_RESULT, _CONFIG = 0, 1
_RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256)
_START = _DONE = 0x8000
_SINGLE_SHOT, _AT_475_PER_S, _NO_COMPARATOR = 0x0100, 0x00C0, 0x0003
_CONVERSION_S = 0.0025
"""With the oscillator 10% slow, and time to wake."""
_WAITS = 3


class Ads1115Input:
    def __init__(self, chip: I2cChip, channel: int, range_v: float, sleep: Callable[[float], None]) -> None:
        self._chip, self._range_v, self._sleep = chip, range_v, sleep
        self.name = f"channel {channel} of {chip.name}"
        self._config = (4 + channel) << 12 | _RANGES_V.index(range_v) << 9 | _SINGLE_SHOT | _AT_475_PER_S
        self._config |= _NO_COMPARATOR

    def read(self) -> float:
        """Volts at the pin."""
        self._chip.write_word(_CONFIG, self._config | _START)
        for _ in range(_WAITS):
            self._sleep(_CONVERSION_S)
            if self._is_done():
                break
        else:
            raise DeviceError(f"{self._chip.name} does not finish its conversion: check its supply")
        count = self._chip.read_word(_RESULT, signed=True)
        if count == -1:  # a fair reading at 0 V, but also all ones
            self._is_done()
        if count in (-0x8000, 0x7FFF):
            raise DeviceError(f"{self.name} is beyond {self._range_v:g} V: check its divider and range_v")
        return count * self._range_v / 0x8000

    def _is_done(self) -> bool:
        """Reading the settings back also proves that the result is this channel's."""
        config = self._chip.read_word(_CONFIG)
        if config & ~_DONE != self._config:
            raise self._chip.nonsense(all_ones=config == 0xFFFF)
        return bool(config & _DONE)
