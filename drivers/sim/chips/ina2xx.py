"""Texas Instruments INA219 and INA226. Uncalibrated, their current and power registers read zero."""

from drivers.sim.chips.bus import Signal, signed_word, word_bytes

_RESET = 0x8000


class _Ina:
    _POWER_ON: tuple[tuple[int, int], ...]

    def __init__(self, bus_v: Signal, shunt_v: Signal) -> None:
        self._bus_v, self._shunt_v = bus_v, shunt_v
        self.power_on()

    def power_on(self) -> None:
        self.registers, self._pointer = dict(self._POWER_ON), 0

    def write(self, data: bytes) -> None:
        self._pointer = data[0]
        if len(data) == 3 and self._pointer in (0, 5):
            self.registers[self._pointer] = data[1] << 8 | data[2]
            if self.registers[0] & _RESET:
                self.power_on()

    def read(self, count: int) -> bytes:
        continuous = self.registers[0] & 7 == 7
        if continuous and self._pointer in (1, 2):
            self.registers[self._pointer] = self._shunt_word() if self._pointer == 1 else self._bus_word()
        return word_bytes(self.registers.get(self._pointer, 0), count)

    def _shunt_word(self) -> int:
        raise NotImplementedError

    def _bus_word(self) -> int:
        raise NotImplementedError


class Ina219(_Ina):
    _POWER_ON = ((0, 0x399F),)

    def _shunt_word(self) -> int:
        limit = 4000 << (self.registers[0] >> 11 & 3)
        return signed_word(max(self._shunt_v() / 10e-6, -limit), limit)

    def _bus_word(self) -> int:
        limit, conversion_ready = 8000 if self.registers[0] & 0x2000 else 4000, 0b10
        return signed_word(max(self._bus_v(), 0) / 4e-3, limit) << 3 | conversion_ready


class Ina226(_Ina):
    _POWER_ON = ((0, 0x4127), (0xFE, 0x5449), (0xFF, 0x2260))

    def _shunt_word(self) -> int:
        return signed_word(self._shunt_v() / 2.5e-6)

    def _bus_word(self) -> int:
        return signed_word(max(self._bus_v(), 0) / 1.25e-3)
