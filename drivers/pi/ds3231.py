"""The DS3231 real-time clock, which keeps UTC."""

from datetime import UTC, datetime

from drivers.interfaces import DeviceError
from drivers.pi.i2c import I2cChip

ADDRESS = 0x68
LOST_TIME = "the RTC has lost the time: replace its battery, then run sunlift clock --set"
YEARS = "a time in the years 2010 to 2099"
_SECONDS, _CONTROL, _STATUS = 0x00, 0x0E, 0x0F
_HALT_ON_BATTERY = _HAS_STOPPED = _CENTURY = 0x80
_TWELVE_HOUR, _AFTERNOON = 0x40, 0x20
_EARLIEST_S, _LATEST_S = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (2010, 2100))


def can_hold(utc_s: float) -> bool:
    return _EARLIEST_S <= utc_s < _LATEST_S


def plausible(utc_s: float) -> float:
    """Without power it starts again from 2000, and some kernels clear the flag that says so."""
    if not can_hold(utc_s):
        raise DeviceError(LOST_TIME)
    return utc_s


class Ds3231:
    def __init__(self, chip: I2cChip) -> None:
        self._chip = chip

    def read(self) -> float:
        registers = self._chip.read(_SECONDS, _STATUS + 1)
        second, minute, hour, _, day, month, year = registers[:7]
        if registers[_STATUS] & 0x70:  # these bits are always zero
            raise self._chip.nonsense(all_ones=registers[_STATUS] == 0xFF)
        if registers[_STATUS] & _HAS_STOPPED:
            raise DeviceError(LOST_TIME)
        try:
            hours = _decimal(hour & 0x1F) % 12 + 12 * bool(hour & _AFTERNOON) if hour & _TWELVE_HOUR else _decimal(hour)
            date = 2000 + _decimal(year), _decimal(month & ~_CENTURY), _decimal(day)
            return plausible(datetime(*date, hours, _decimal(minute), _decimal(second), tzinfo=UTC).timestamp())
        except ValueError:
            raise DeviceError(f"{self._chip.name} holds no valid date: run sunlift clock --set") from None

    def set(self, utc_s: float) -> None:
        utc_s = round(utc_s)
        if not can_hold(utc_s):
            raise DeviceError(f"the RTC takes {YEARS}")
        time = datetime.fromtimestamp(utc_s, UTC)
        fields = time.second, time.minute, time.hour, time.isoweekday(), time.day, time.month, time.year - 2000
        self._chip.write(bytes([_SECONDS, *(field // 10 << 4 | field % 10 for field in fields)]))
        control, status = self._chip.read(_CONTROL, 2)
        self._chip.write(bytes([_CONTROL, control & ~_HALT_ON_BATTERY, status & ~_HAS_STOPPED]))
        if abs(self.read() - utc_s) > 2:
            raise DeviceError(f"{self._chip.name} did not take the time: check the I2C wiring")


def _decimal(bcd: int) -> int:
    return int(f"{bcd:x}")
