"""A battery behind a three-stage charger, a dump load and a low-voltage disconnect."""

from bisect import bisect
from math import sqrt
from typing import NamedTuple

from drivers.sim.spec import BatterySpec


class Chemistry(NamedTuple):
    """For 12 V and 1 Ah."""

    mean_v: float
    states_of_charge: tuple[float, ...]
    rest_v: tuple[float, ...]
    resistance_ohm: float
    polarisation_ohm: float
    """Divided by the room left, it makes a filling battery take less and less."""
    absorption_v: float
    float_v: float
    volts_per_kelvin: float


LEAD_ACID = Chemistry(12.0, (0, 1), (11.62, 12.8), 1.1, 1.0, 14.4, 13.65, -0.024)
LIFEPO4 = Chemistry(
    12.8,
    (0, 0.08, 0.2, 0.4, 0.7, 0.95, 1),
    (11.0, 12.6, 12.98, 13.1, 13.22, 13.34, 13.42),
    0.45,
    0.08,
    14.2,
    13.55,
    0,
)
_DUMP_ABOVE_ABSORPTION_V = 0.4


def interpolate(x: float, xs: tuple[float, ...], ys: tuple[float, ...]) -> float:
    i = bisect(xs, x, 1, len(xs) - 1)
    return ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1])


class Battery:
    def __init__(self, spec: BatterySpec) -> None:
        self._spec = spec
        self._chemistry = LIFEPO4 if spec.lithium else LEAD_ACID
        self._blocks = spec.nominal_v / 12
        self._one_way = sqrt(spec.round_trip)
        self.usable_wh = self._chemistry.mean_v * self._blocks * spec.capacity_ah * spec.usable_fraction
        self.stored_wh = self.usable_wh * spec.initial_charge
        self.lost_wh = 0.0
        self.floating = False
        self._discharge_ohm = self._chemistry.resistance_ohm * self._blocks / spec.capacity_ah
        self.exchange(0.0, 0.0, 25.0)

    def exchange(self, power_w: float, hours: float, temperature_c: float) -> None:
        """Charge, or discharge if negative, within the limits that this battery gave."""
        chemistry, blocks = self._chemistry, self._blocks
        gained_wh = power_w * hours * (self._one_way if power_w > 0 else 1 / self._one_way)
        self.lost_wh += power_w * hours - gained_wh
        stored_wh = self.stored_wh + gained_wh
        self.stored_wh = stored_wh if stored_wh > 0 else 0.0
        room = self._spec.usable_fraction * (1 - stored_wh / self.usable_wh)
        self.state_of_charge = 1 - room
        self.floating = room < (0.03 if self.floating else 0.005)
        self._rest_v = blocks * interpolate(1 - room, chemistry.states_of_charge, chemistry.rest_v)
        self._charge_ohm = self._discharge_ohm + chemistry.polarisation_ohm * blocks / self._spec.capacity_ah / (
            room + 0.01
        )
        shift_v = chemistry.volts_per_kelvin * (min(max(temperature_c, 0), 40) - 25)
        self._charger_v = blocks * (shift_v + (chemistry.float_v if self.floating else chemistry.absorption_v))
        self._dump_v = blocks * (shift_v + chemistry.absorption_v + _DUMP_ABOVE_ABSORPTION_V)

    def accepts_w(self, hours: float, *, from_turbine: bool = False) -> float:
        """What it takes at the voltage where the charger throttles, or where the dump load cuts in."""
        limit_v = self._dump_v if from_turbine else self._charger_v
        power_w = limit_v * (limit_v - self._rest_v) / self._charge_ohm
        room_wh = (self.usable_wh - self.stored_wh) / self._one_way
        return power_w if power_w * hours <= room_wh else room_wh / hours if room_wh > 0 else 0.0

    def gives_w(self, hours: float) -> float:
        if hours:
            return self.stored_wh * self._one_way / hours
        return self._rest_v**2 / self._discharge_ohm / 4 if self.stored_wh > 1e-9 else 0.0

    def voltage_v(self, power_w: float) -> float:
        ohm = self._charge_ohm if power_w > 0 else self._discharge_ohm
        return (self._rest_v + sqrt(max(0.0, self._rest_v**2 + 4 * ohm * power_w))) / 2
