"""Checks promises S1 to S5 on the plant's truth. It sees the controller's alarms and nothing else of it."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, datetime

from drivers.sim.drives import Drive
from drivers.sim.plant import Plant
from drivers.sim.water import Tank, Waterworks

_ONE_STEP_S = 61.0
"""A simulation looks once a minute at a float switch that the daemon reads every second."""
_DRY_RUN_S = 1200.0
_STRAIN_S = 10.0
_OVERRUN_DEG = 2.0
_STOWED_DEG = 3.0
_WIND_SENSOR_ERROR = 1.1


@dataclass(frozen=True)
class Promised:
    sensors: frozenset[str]
    wind_limit_m_s: float
    stow_tilt_deg: float
    reversal_pause_s: dict[str, float]


class PromiseWatch:
    def __init__(self, plant: Plant, promised: Promised) -> None:
        self._plant, self._promised = plant, promised
        self.broken: dict[str, str] = {}
        """The first breach of each kind."""
        self._deadlines_s: dict[str, float] = {}
        self._ongoing: set[str] = set()
        self._last_drive: dict[str, tuple[float, float]] = {}
        self._faults_seen: set[str] = set()
        self._unknowable: set[str] = set()

    def restart(self) -> None:
        """Nothing is owed while the controller is dead, nor for a clock that goes plausibly wrong meanwhile."""
        self._deadlines_s.clear()
        self._last_drive.clear()
        self._unknowable = {"clock:dst", "clock:back", "clock:stale"}

    def check(self, alarms: Collection[str]) -> None:
        """Call after each write of the outputs."""
        plant = self._plant
        if plant.faults:
            self._faults_seen |= plant.faults
            if "lockout:on" in plant.faults and any(v for k, v in plant.outputs.items() if k != "load_shed"):
                self._breach("S3: something is powered during the lockout", 0)
        if plant.water:
            self._check_water(plant.water)
        for name, drive in plant.drives.items():
            if plant.outputs[name] or name in self._last_drive:
                self._check_axis(name, drive)
        if plant.drives or plant.float_drive:
            self._check_stow(alarms)
        if self._deadlines_s:
            self._judge()

    def _breach(self, what: str, allowed_s: float) -> None:
        self._ongoing.add(what)
        self._deadlines_s.setdefault(what, self._plant.utc_s + allowed_s)

    def _judge(self) -> None:
        """A breach that this write has ended still lasted until now."""
        now_s = self._plant.utc_s
        for what, deadline_s in list(self._deadlines_s.items()):
            if now_s > deadline_s + 0.01 or (now_s >= deadline_s and what in self._ongoing):
                self.broken.setdefault(what, f"{what} at {datetime.fromtimestamp(now_s, UTC):%Y-%m-%dT%H:%M:%SZ}")
            if what not in self._ongoing:
                del self._deadlines_s[what]
        self._ongoing.clear()

    def _check_water(self, water: Waterworks) -> None:
        plant, faults = self._plant, self._plant.faults
        pump, valve = plant.outputs["pump"], plant.outputs["valve"]
        if pump:
            self._check_route("S1: the pump", water.lower, water.upper)
            if "pump:dry" in faults:
                self._breach("S1: the pump runs dry", _DRY_RUN_S)
            if valve or (water.opening and "valve:stuck_open" not in self._faults_seen):
                self._breach("S2: pump and turbine run together", 0)
        if valve:
            self._check_route("S2: the valve", water.upper, water.lower)
            if plant.dumping and not self._misled("battery_voltage", "battery", "temperature", "air"):
                self._breach("S2: the turbine overcharges the battery", _ONE_STEP_S)
        if water.spilled_l and "valve:stuck_open" not in self._faults_seen:
            self._breach("S1: a tank overflows", 0)

    def _check_route(self, actor: str, source: Tank, sink: Tank) -> None:
        water, faults = self._plant.water, self._plant.faults
        assert water
        names = {water.upper: "upper", water.lower: "lower"}
        # With both its sensors lying, only the series wiring still guards a tank.
        for tank, end, tripped in ((sink, "full", sink.floats[0]), (source, "empty", source.floats[1])):
            if tripped and not (self._misled(f"{names[tank]}_level") and self._misled(f"{names[tank]}_{end}")):
                self._breach(f"{actor} is on with the {names[tank]} tank {end}", _ONE_STEP_S)
        if faults and not faults.isdisjoint(("upper_level:silent", "lower_level:silent")):
            self._breach(f"{actor} is on with a level unknown", 5)

    def _check_axis(self, name: str, drive: Drive) -> None:
        plant, spec, command = self._plant, drive.spec, self._plant.outputs[name]
        overrun_deg = max(spec.min_deg - drive.angle_deg, drive.angle_deg - spec.max_deg)
        if overrun_deg > _OVERRUN_DEG and not self._is_deceived(name):
            self._breach(f"S3: the {name} axis passes its limit", 0)
        if spec.servo:
            return
        has_feedback = any(f"{name}_{kind}" in self._promised.sensors for kind in ("angle", "stroke", "pulses"))
        if command and drive.straining and has_feedback:
            self._breach(f"S3: the {name} axis pushes against a jam", _STRAIN_S)
        last_command, until_s = self._last_drive.get(name, (0.0, 0.0))
        until_s = min(until_s, plant.utc_s)
        if command * last_command < 0 and plant.utc_s - until_s < self._promised.reversal_pause_s[name] - 0.01:
            self._breach(f"S3: the {name} axis reverses without a pause", 0)
        self._last_drive[name] = (command, float("inf")) if command else (last_command, until_s)

    def _check_stow(self, alarms: Collection[str]) -> None:
        plant, faults, promised = self._plant, self._plant.faults, self._promised
        causes = []
        if "wind" in promised.sensors:
            windy = plant.signals["wind"] > promised.wind_limit_m_s * _WIND_SENSOR_ERROR
            if "wind:silent" in faults or (windy and faults.isdisjoint(("wind:stuck", "wind:still"))):
                causes.append(("S4: no stow in wind or without the anemometer", 3.0))
        if faults and any(f.startswith("clock:") and f not in self._unknowable for f in faults):
            causes.append(("S5: no stow with a wrong clock", 2 * _ONE_STEP_S))
        if causes and not self._is_stowing(alarms):
            for breach, allowed_s in causes:
                self._breach(breach, allowed_s)

    def _is_stowing(self, alarms: Collection[str]) -> bool:
        plant = self._plant
        if plant.float_drive:
            return not plant.outputs["solenoid"] and "stow_blocked" in alarms
        for name in plant.drives.keys() - {"azimuth"}:
            drive, command = plant.drives[name], plant.outputs[name]
            goal_deg = min(self._promised.stow_tilt_deg, max(drive.spec.max_deg, -drive.spec.min_deg))
            gap_deg = abs(drive.angle_deg) - max(goal_deg, drive.spec.min_deg)
            if drive.spec.servo:
                # A servo says nothing back, so a pulse for the right place is all that software can give.
                wanted_deg = abs(drive.servo_goal_deg(command)) if command else abs(drive.angle_deg)
                closing = (abs(drive.angle_deg) - wanted_deg) * gap_deg > 0 or self._misled(name, "i2c")
            else:
                closing = command * drive.angle_deg * gap_deg < 0 or self._is_deceived(name)
            if abs(gap_deg) > _STOWED_DEG and not closing and "stow_blocked" not in alarms:
                return False
        return True

    def _is_deceived(self, axis: str) -> bool:
        """Whether a fault has given the controller a wrong idea of where an axis is, which it cannot tell at once."""
        sensors = (f"{axis}_{kind}" for kind in ("angle", "stroke", "pulses", "home", "limit"))
        return f"{axis}:reversed" in self._faults_seen or self._misled(*sensors)

    def _misled(self, *devices: str) -> bool:
        """Whether any of these has had a fault other than falling silent."""
        return any(fault.partition(":")[0] in devices and not fault.endswith(":silent") for fault in self._faults_seen)
