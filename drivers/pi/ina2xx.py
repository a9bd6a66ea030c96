"""The INA219 and INA226 power monitors."""

from typing import NamedTuple

from drivers.interfaces import DeviceError
from drivers.pi.i2c import I2cChip

_CONFIG, _SHUNT, _BUS, _MAKER = 0x00, 0x01, 0x02, 0xFE


class Model(NamedTuple):
    signature: tuple[int, int]
    """A register and what it holds after power-on."""
    config: int
    """Continuous, and averaged over about 0.14 s so that a PWM load reads as its mean."""
    shunt_step_v: float
    shunt_full_scale: int
    bus_shift: int
    bus_step_v: float


MODELS = {
    "ina219": Model((_CONFIG, 0x399F), 0x3FFF, 10e-6, 32000, 3, 0.004),
    "ina226": Model((_MAKER, 0x5449), 0x4727, 2.5e-6, 32767, 0, 0.00125),
}


class Ina2xx:
    def __init__(self, chip: I2cChip, model: str, quantity: str, shunt_ohm: float) -> None:
        self._chip, self._model, self._quantity, self._shunt_ohm = chip, MODELS[model], quantity, shunt_ohm

    def read(self) -> float:
        """Volts, amperes or watts."""
        value = self._bus_v() if self._quantity != "current" else 1.0
        if self._quantity != "voltage":
            value *= self._current_a()
        self._check_config()
        return value

    def _bus_v(self) -> float:
        return (self._chip.read_word(_BUS) >> self._model.bus_shift) * self._model.bus_step_v

    def _current_a(self) -> float:
        # The chip's own current register reads zero after every reset, until it is calibrated.
        count = self._chip.read_word(_SHUNT, signed=True)
        if abs(count) >= self._model.shunt_full_scale:
            self._check_config()
            raise DeviceError(f"the shunt of {self._chip.name} is out of range: check its wires, or fit a smaller one")
        return count * self._model.shunt_step_v / self._shunt_ohm

    def _check_config(self) -> None:
        config = self._chip.read_word(_CONFIG)
        if config != self._model.config:
            # Write only to a chip that proves itself, since a PCA9685 has the same default address.
            register, signature = self._model.signature
            if self._chip.read_word(register) != signature:
                raise self._chip.nonsense(all_ones=config == 0xFFFF)
            self._chip.write_word(_CONFIG, self._model.config)
