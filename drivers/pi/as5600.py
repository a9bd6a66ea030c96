"""The AS5600 magnetic angle sensor. Nothing is ever written to it, since one register burns it for good."""

from drivers.interfaces import DeviceError
from drivers.pi.i2c import I2cChip

ADDRESS = 0x36
_STATUS = 0x0B
_MAGNET_PRESENT, _MAGNET_STRONG = 0x20, 0x08


class As5600:
    def __init__(self, chip: I2cChip, zero_deg: float) -> None:
        self._chip, self._zero_deg = chip, zero_deg

    def read(self) -> float:
        """Degrees from the zero, -180 to 180."""
        status, high, low = self._chip.read(_STATUS, 3)
        if high > 0x0F:
            raise self._chip.nonsense(all_ones=high == 0xFF)
        if not status & _MAGNET_PRESENT:
            where = "too close" if status & _MAGNET_STRONG else "missing or too far"
            raise DeviceError(f"the magnet of {self._chip.name} is {where}: centre it 0.5 to 3 mm above the chip")
        return ((high << 8 | low) * 360 / 4096 - self._zero_deg + 180) % 360 - 180
