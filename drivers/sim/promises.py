"""Checks promises S1 to S5 on the plant's truth. It sees the controller's alarms and nothing else of it."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, datetime

from drivers.sim.drives import Drive
from drivers.sim.frame import panel_normal
from drivers.sim.plant import Plant
from drivers.sim.water import Tank, Waterworks

_ONE_STEP_S = 61.0
"""A simulation looks once a minute at a float switch that the daemon reads every second."""
_DRY_RUN_S = 1200.0
_UNTIL_HOMED_S = 86400.0
_STRAIN_S = 10.0
_OVERRUN_DEG = 2.0
_STOWED_DEG = 3.0
_WIND_SENSOR_ERROR = 1.01


@dataclass(frozen=True)
class Promised:
    sensors: frozenset[str]
    wind_limit_m_s: float
    stow_tilt_deg: float
    stow_azimuth_deg: float | None
    reversal_pause_s: dict[str, float]


class PromiseWatch:
    def __init__(self, plant: Plant, promised: Promised) -> None:
        self._plant, self._promised = plant, promised
        self.broken: dict[str, str] = {}
        """The first breach of each kind."""
        self._deadlines_s: dict[str, float] = {}
        self._ongoing: set[str] = set()
        self._last_drive: dict[str, tuple[float, float]] = {}
        self._fault_seen_s: dict[str, float] = {}
        self._spilled_l = 0.0
        self._stow_angles_deg = {name: self._find_stow_angles_deg(name) for name in plant.drives if name != "azimuth"}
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
            self._fault_seen_s |= dict.fromkeys(plant.faults, plant.utc_s)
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
            if valve or (water.opening and not self._misled("valve")):
                self._breach("S2: pump and turbine run together", 0)
        if valve:
            self._check_route("S2: the valve", water.upper, water.lower)
            if plant.dumping and not self._misled("battery_voltage", "battery", "temperature", "air"):
                self._breach("S2: the turbine overcharges the battery", _ONE_STEP_S)
        if water.spilled_l > self._spilled_l and not self._misled("valve"):
            self._breach("S1: a tank overflows", 0)
        self._spilled_l = water.spilled_l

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
        if overrun_deg > _OVERRUN_DEG and not self._is_deceived(name, f"{name}_home", f"{name}_limit"):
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
        return "stow_blocked" in alarms or all(self._is_closing(name) for name in self._stow_angles_deg)

    def _is_closing(self, name: str) -> bool:
        drive, command = self._plant.drives[name], self._plant.outputs[name]
        gaps_deg = [goal_deg - drive.angle_deg for goal_deg in self._stow_angles_deg[name]]
        if drive.spec.servo:
            # A servo says nothing back, so after a jam nothing tells the controller where it is.
            if self._misled(name, for_s=math.inf):
                return True
            command = drive.servo_goal_deg(command) - drive.angle_deg if command else 0.0
        closing = any(abs(gap_deg) < _STOWED_DEG or command * gap_deg > 0 for gap_deg in gaps_deg)
        return closing or self._is_deceived(name)

    def _find_stow_angles_deg(self, name: str) -> list[float]:
        """By trying every whole degree."""
        mount, promised = self._plant.spec.mount, self._promised
        tilt, azimuth_deg = math.radians(promised.stow_tilt_deg), promised.stow_azimuth_deg

        def miss(angle_deg: int) -> float:
            if azimuth_deg is None or "azimuth" in mount.axes:
                return abs(abs(angle_deg) - promised.stow_tilt_deg)
            facing = math.radians(azimuth_deg)
            wanted = (math.sin(tilt) * math.sin(facing), math.sin(tilt) * math.cos(facing), math.cos(tilt))
            return math.dist(panel_normal(mount, {name: angle_deg}), wanted)

        angles_deg = range(round(mount.axes[name].min_deg), round(mount.axes[name].max_deg) + 1)
        least = min(map(miss, angles_deg))
        return [angle_deg for angle_deg in angles_deg if miss(angle_deg) == least]

    def _is_deceived(self, axis: str, *switches: str) -> bool:
        """A false position sensor misleads while it is false; a false count or direction, until the next homing."""
        counted = self._misled(f"{axis}_pulses", *switches, for_s=_UNTIL_HOMED_S)
        backwards = self._plant.utc_s - self._fault_seen_s.get(f"{axis}:reversed", -math.inf) < _UNTIL_HOMED_S
        return counted or backwards or self._misled(f"{axis}_angle", f"{axis}_stroke")

    def _misled(self, *devices: str, for_s: float = 2 * _ONE_STEP_S) -> bool:
        """Whether any of these has lately had a fault other than falling silent."""
        return any(
            fault.partition(":")[0] in devices and not fault.endswith(":silent") and self._plant.utc_s - seen_s < for_s
            for fault, seen_s in self._fault_seen_s.items()
        )
