"""An axis on a DC motor: where it is, whether it moves as told, and how to get it somewhere."""

import math

from controller.core.alarms import Alarms
from controller.core.axes import Axis
from controller.core.tick import Tick
from controller.site.schema import Site

_SOFT_START_S = 0.3
_CHECK_S = 3.0
_SWITCH_DEG = 3.0
"""A limit switch lets go within this of its end."""
_DRIFT = 0.15
"""Of the travel: how far off an estimate may be when a switch corrects it."""


class MotorAxis(Axis):
    """Works in travel, which keeps pace with the motor even through a linkage."""

    def __init__(self, name: str, site: Site, tick: Tick, alarms: Alarms, saved_deg: float | None) -> None:
        assert site.tracker
        super().__init__(name, site.tracker.axes[name], tick, None)
        self._alarms, self._proportional = alarms, site.is_proportional(name)
        self._feedback = next(
            (f"{name}_{k}" for k in ("angle", "stroke", "pulses") if f"{name}_{k}" in site.sensors), ""
        )
        self._counts = self._feedback.endswith("pulses")
        self.source = "measured" if self._feedback and not self._counts else "estimated"
        self._home, self._limit, self._stuck = f"{name}_home", f"{name}_limit", f"{name}_switch_stuck"
        self._per_deg = 1 / (self.settings.max_deg - self.settings.min_deg)
        self._play = self.settings.backlash_deg * self._per_deg
        self._travel: float | None = None
        self._set_travel(None if saved_deg is None else self.settings.travel_at(saved_deg))
        self._slack = self._play / 2
        """How far the motor can go up before the joint follows."""
        self._direction = 1.0
        self._count: float | None = None
        self._expected = self._seen = 0.0
        self._homing_left = self._heat_s = 0.0
        self._resting = False
        self._target_deg: float | None = None
        self._arrived = False
        self._heading, self._started_s = 0.0, 0.0

    def start_homing(self) -> None:
        if self.source == "estimated" and not self.homing:
            self.homing = True
            self._homing_left = (1.0 if self._travel is None else self._travel) + _DRIFT

    def observe(self) -> None:
        tick, settings = self._tick, self.settings
        applied = tick.applied[self.name]
        if self.name in tick.failed_outputs:
            if applied and not self._feedback:
                self._lose_position()
            applied = 0.0
        if applied:
            self._direction = math.copysign(1, applied)
            self.used_wh += settings.motor_w * abs(applied) * tick.elapsed_s / 3600
        expected = abs(applied) * tick.elapsed_s / settings.travel_s
        self._heat_s = max(0.0, self._heat_s + tick.elapsed_s * (bool(applied) - settings.duty_cycle))
        seen = self._measure(expected)
        self._mind_switches(applied, seen or 0.0)
        if applied and seen is not None and self._feedback:
            self._check_motion(expected, seen)
        if self.homing and applied < 0:
            self._homing_left -= expected if seen is None else seen
            if self._homing_left <= 0:
                self._end_homing_blind()

    def drive(self, target_deg: float | None, *, urgent: bool) -> float:
        tick, settings = self._tick, self.settings
        heading, distance = self._course(target_deg)
        self.moving = bool(heading)
        if settings.duty_cycle < 1:
            limit_s = settings.max_run_s * (1 - settings.duty_cycle)
            self._resting = self._heat_s > (limit_s / 2 if self._resting else limit_s)
        if not heading or (self._resting and not urgent):
            return 0.0
        if heading * tick.applied[self.name] <= 0:
            self._started_s = tick.now_s
        effort = 1.0 if not self._proportional or tick.reached(self._started_s + _SOFT_START_S) else 0.5
        # Near home the switch is polled fast, since the estimate can be no better than that.
        seeking = self.homing and (self._travel is None or distance * settings.travel_s < 2)
        tick.wake_in(0.1 if seeking else max(0.02, min(1.0, distance * settings.travel_s / effort)))
        return heading * effort

    def _course(self, target_deg: float | None) -> tuple[float, float]:
        """Which way to go, and how much travel that takes."""
        if target_deg is None or self.is_blind:
            return 0.0, 0.0
        if self._travel is None:
            self.start_homing()
        if self.homing or self._travel is None or self.angle_deg is None:
            return -1.0, self._travel or 0.0
        error_deg = target_deg - self.angle_deg
        if target_deg != self._target_deg or abs(error_deg) > 1.5:
            self._target_deg, self._arrived, self._heading = target_deg, False, math.copysign(1, error_deg)
        # Past the target counts as there: hunting back and forth would wear the drive for nothing.
        self._arrived |= error_deg * self._heading < 0.15
        at_switch = self._tick.values.get(self._limit if self._heading > 0 else self._home)
        if self._arrived or at_switch:
            return 0.0, 0.0
        slack = self._slack if self._heading > 0 else self._play - self._slack
        return self._heading, abs(self.settings.travel_at(target_deg) - self._travel) + slack

    def _measure(self, expected: float) -> float | None:
        """Update the position, and return how far it went in the driven direction."""
        reading = self._tick.values[self._feedback] if self._feedback else 0.0
        self.is_blind = reading is None
        if self.source == "measured":
            before = self._travel
            if reading is not None and self._feedback.endswith("angle"):
                reading = self.settings.travel_at(reading)
            self._set_travel(reading)
            if before is None or self._travel is None:
                return None
            return (self._travel - before) * self._direction + expected - self._past_slack(expected)
        moved = expected
        if self._counts:
            before, self._count = self._count, reading
            if reading is None or before is None:
                if expected:
                    self._lose_position()
                return None
            moved = max(0.0, reading - before) / (self.settings.travel_pulses or 1)
        if moved:
            turned = self._past_slack(moved)
            self._set_travel(None if self._travel is None else self._travel + turned * self._direction)
        return moved

    def _past_slack(self, moved: float) -> float:
        """Take up the backlash, and return what is left to turn the joint."""
        slack = min(max(self._slack - moved * self._direction, 0.0), self._play)
        taken, self._slack = abs(slack - self._slack), slack
        return moved - taken

    def _mind_switches(self, applied: float, step: float) -> None:
        values, stuck = self._tick.values, False
        was_stuck = self._stuck in self._alarms.active
        for switch, end, inward in ((self._home, 0.0, 1), (self._limit, 1.0, -1)):
            if not values.get(switch):
                continue
            away = 0.0 if self._travel is None else (self._travel - end) * inward
            arriving = applied * inward < 0 and away < _DRIFT
            if was_stuck or (away > _SWITCH_DEG * self._per_deg and not (arriving and self.source == "estimated")):
                stuck = True
                if not was_stuck and applied * inward > 0 and away > _DRIFT:
                    self._alarms.trip(f"{self.name}_wrong_way")  # it ran into the end that it was leaving
            elif self.source == "estimated" and (arriving or self._travel is None or (self.homing and not end)):
                # It tripped at some point during the last step.
                self._found_end(end - inward * step / 2)
        if stuck and not was_stuck:
            self._lose_position()
        self._alarms.follow(self._stuck, stuck)

    def _check_motion(self, expected: float, seen: float) -> None:
        self._expected, self._seen = self._expected + expected, self._seen + seen
        least = _CHECK_S / self.settings.travel_s
        if self._expected < (least if self._counts else max(least, 1.5 * self._per_deg)):
            return
        ratio, self._expected, self._seen = self._seen / self._expected, 0.0, 0.0
        if ratio >= (0.6 if self._counts else 0.3):
            return
        end = max(self._direction, 0.0)
        unswitched = (self._limit if end else self._home) not in self._tick.values
        near_end = self._travel is None or abs(self._travel - end) < _DRIFT
        if self._counts and self.settings.internal_limits and unswitched and near_end:
            self._found_end(end)
        elif ratio < -0.3:
            self._fail("wrong_way")
        else:
            self._fail("lost_pulses" if self._counts and seen > 0 else "jam")

    def _end_homing_blind(self) -> None:
        if self._home in self._tick.values or self._counts:
            self._fail("no_home")
        else:
            self._found_end(0.0)  # it has waited out its own limit switch

    def _found_end(self, travel: float) -> None:
        self._set_travel(travel)
        self._slack = self._play if travel < 0.5 else 0.0
        self.homing = self.homing and travel > 0.5
        self._expected = self._seen = 0.0

    def _fail(self, kind: str) -> None:
        self._alarms.trip(f"{self.name}_{kind}")
        self._lose_position()

    def _lose_position(self) -> None:
        if self.source == "estimated":
            self._set_travel(None)
            self.homing = False

    def _set_travel(self, travel: float | None) -> None:
        self._travel = travel
        self.angle_deg = None if travel is None else self.settings.angle_at(travel)
