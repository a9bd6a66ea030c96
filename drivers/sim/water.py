"""Two tanks, a pump and a turbine, with their float switches wired in series."""

from collections.abc import Container
from math import acos, pi, sin

from drivers.sim.battery import interpolate
from drivers.sim.spec import TankSpec, WaterSpec

_NEWTONS_PER_L = 9.81
_DRY_PUMP_POWER = 0.4
_LEAK_OF_TANK_PER_S = 0.25 / 3600


class Tank:
    def __init__(self, spec: TankSpec) -> None:
        self.spec = spec
        self.litres = spec.initial_l
        rows = spec.table_m_l or [(0.0, 0.0), (spec.height_m, spec.volume_l)]
        if spec.lying:
            arcs = [2 * acos(1 - step / 100) for step in range(201)]
            rows = [
                (spec.height_m * step / 200, spec.volume_l * (arc - sin(arc)) / (2 * pi))
                for step, arc in enumerate(arcs)
            ]
        self._levels_m, self._volumes_l = zip(*rows, strict=True)

    @property
    def level_m(self) -> float:
        return interpolate(self.litres, self._volumes_l, self._levels_m)

    @property
    def floats(self) -> tuple[float, float]:
        """Whether the high and the low float switch have tripped."""
        return float(self.litres >= self.spec.high_float_l - 1e-6), float(self.litres <= self.spec.low_float_l + 1e-6)

    def take(self, litres: float) -> float:
        litres = min(litres, self.litres)
        self.litres -= litres
        return litres

    def fill(self, litres: float) -> float:
        """Return what overflows."""
        spilled_l = max(0.0, self.litres + litres - self.spec.volume_l)
        self.litres += litres - spilled_l
        return spilled_l


def _until_a_float_trips_l(source: Tank, sink: Tank) -> float:
    room_l = float("inf")
    if source.spec.series_low:
        room_l = source.litres - source.spec.low_float_l
    if sink.spec.series_high:
        room_l = min(room_l, sink.spec.high_float_l - sink.litres)
    return room_l if room_l > 1e-9 else 0.0


class Waterworks:
    def __init__(self, spec: WaterSpec, faults: Container[str]) -> None:
        self.spec, self._faults = spec, faults
        self.upper, self.lower = Tank(spec.upper), Tank(spec.lower)
        self.opening = 0.0
        self.flow_l_s = 0.0
        self.pumped_l = self.released_l = self.spilled_l = self.leaked_l = self.drawn_l = 0.0
        self._pump_l_per_j = spec.pump_efficiency / (_NEWTONS_PER_L * spec.head_m * (1 + spec.pipe_loss))
        self._turbine_j_per_l = spec.turbine_efficiency * _NEWTONS_PER_L * spec.head_m * (1 - spec.pipe_loss)

    def pump_demand_w(self, duty: float, seconds: float) -> float:
        """The mean over the time ahead, or the present demand if that is 0."""
        if "pump:welded" in self._faults:
            duty = 1.0
        if not duty:
            return 0.0
        power_w, room_l = duty * self.spec.pump_w, _until_a_float_trips_l(self.lower, self.upper)
        if not room_l:
            return 0.0
        if self._is_dry():
            return power_w * _DRY_PUMP_POWER
        return min(power_w, room_l / self._pump_l_per_j / seconds) if seconds else power_w

    def pump(self, power_w: float, duty: float, seconds: float) -> None:
        turning = duty >= 0.9 * self.spec.pump_min_duty or "pump:welded" in self._faults
        self.flow_l_s = power_w * self._pump_l_per_j if power_w and turning and not self._is_dry() else 0.0
        if self.flow_l_s:
            litres = self.lower.take(self.flow_l_s * seconds)
            if "pump:burst" in self._faults:
                self.leaked_l += litres
            else:
                self.pumped_l += litres
                self.spilled_l += self.upper.fill(litres)

    def release(self, command: float, seconds: float) -> float:
        """Move the valve, let water down and return the turbine's mean power in watts."""
        if "valve:stuck_open" in self._faults:
            command, room_l = 1.0, self.upper.litres
        elif command or self.opening:
            room_l = _until_a_float_trips_l(self.upper, self.lower)
            command = command if room_l else 0.0
        else:
            return 0.0
        start, travel_s = self.opening, self.spec.valve_travel_s
        needed_s = abs(command - start) * travel_s
        moving_s = min(seconds, needed_s)
        self.opening = command if moving_s == needed_s else start + (command - start) * moving_s / needed_s
        open_s = (start + self.opening) / 2 * moving_s + self.opening * (seconds - moving_s)
        full_l_s = self.spec.turbine_max_w / self._turbine_j_per_l
        # A float that trips on the way ends the flow there; the valve then shuts on the next step.
        litres = self.upper.take(min(open_s * full_l_s, room_l) if command else open_s * full_l_s)
        self.released_l += litres
        self.spilled_l += self.lower.fill(litres)
        return litres * self._turbine_j_per_l / seconds if self._generates(max(start, self.opening)) else 0.0

    @property
    def turbine_w(self) -> float:
        if self.opening and self.upper.litres and self._generates(self.opening):
            return self.opening * self.spec.turbine_max_w
        return 0.0

    def drain(self, seconds: float) -> None:
        """The household's steady draw, and any leak."""
        if self.spec.household_l_per_day:
            self.drawn_l += self.upper.take(self.spec.household_l_per_day * seconds / 86400)
        for fault, tank in (("upper:leak", self.upper), ("lower:leak", self.lower)):
            if fault in self._faults:
                self.leaked_l += tank.take(tank.spec.volume_l * _LEAK_OF_TANK_PER_S * seconds)

    def _is_dry(self) -> bool:
        return self.lower.litres <= 0 or "pump:dry" in self._faults

    def _generates(self, opening: float) -> bool:
        faults = self._faults
        loaded = "turbine:stalled" not in faults and "turbine:overvoltage" not in faults
        return loaded and opening * self.spec.turbine_max_w >= 0.9 * self.spec.turbine_min_w
