"""NXP PCA9685."""

from collections.abc import Callable

_MODE1, _MODE2, _LED0, _LAST_LED_BYTE, _ALL_LED, _PRE_SCALE = 0x00, 0x01, 0x06, 0x45, 0xFA, 0xFE
_RESTART, _AI, _SLEEP = 0x80, 0x20, 0x10
_INVRT = _FULL = 0x10


class Pca9685:
    def __init__(self, oscillator_hz: float = 25e6, on_change: Callable[[], None] = lambda: None) -> None:
        self.oscillator_hz, self._on_change = oscillator_hz, on_change
        self.registers = _defaults()
        self._pointer = 0

    def power_on(self) -> None:
        self.registers = _defaults()
        self._on_change()

    def write(self, data: bytes) -> None:
        self._pointer = data[0]
        for byte in data[1:]:
            self._store(self._pointer, byte)
            self._step()
        if data[1:]:
            self._on_change()  # outputs change on STOP

    def read(self, count: int) -> bytes:
        data = bytearray()
        for _ in range(count):
            data.append(self.registers[self._pointer])
            self._step()
        return bytes(data)

    def duty(self, channel: int) -> float:
        """The part of each period that a pin is high, while OE is low."""
        on_low, on_high, off_low, off_high = self.registers[_LED0 + 4 * channel : _LED0 + 4 * channel + 4]
        if off_high & _FULL or self.registers[_MODE1] & _SLEEP:
            duty = 0.0
        elif on_high & _FULL:
            duty = 1.0
        else:
            duty = ((off_high << 8 | off_low) - (on_high << 8 | on_low)) % 4096 / 4096
        return 1 - duty if self.registers[_MODE2] & _INVRT else duty

    @property
    def period_us(self) -> float:
        return 4096 * (self.registers[_PRE_SCALE] + 1) / self.oscillator_hz * 1e6

    def _store(self, register: int, byte: int) -> None:
        if register == _MODE1:
            self.registers[register] = byte & ~_RESTART
        elif register == _PRE_SCALE:
            if self.registers[_MODE1] & _SLEEP:
                self.registers[register] = max(byte, 3)
        elif _ALL_LED <= register < _PRE_SCALE:
            for channel in range(16):
                self._store(_LED0 + 4 * channel + register - _ALL_LED, byte)
        elif register <= _LAST_LED_BYTE:
            five_bits = register == _MODE2 or (register > _LED0 and register % 2)
            self.registers[register] = byte & 0x1F if five_bits else byte

    def _step(self) -> None:
        if self.registers[_MODE1] & _AI:
            self._pointer = 0 if self._pointer == _LAST_LED_BYTE or self._pointer >= _PRE_SCALE else self._pointer + 1


def _defaults() -> bytearray:
    registers = bytearray(256)
    registers[: _LAST_LED_BYTE + 1] = bytes([0x11, 0x04, 0xE2, 0xE4, 0xE8, 0xE0, *[0, 0, 0, _FULL] * 16])
    registers[_PRE_SCALE] = 0x1E
    return registers
