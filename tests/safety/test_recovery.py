"""Faults that come at awkward moments, or on sites with fewer sensors than the presets."""

from itertools import groupby

import pytest

from controller.runtime.cycle import ControlLoop
from drivers.interfaces import DeviceError
from tests.support import command, preset, run_for, start_run, sunlift, times_of

MORNING, NIGHT, FOREVER = "2026-03-20T08:00:00", "2026-03-20T20:00:00", 9e9
NO_FLOATS = ("sensors.upper_full=", "sensors.upper_empty=")


def active(run):
    return run.loop.controller.alarms.active


def test_an_axis_on_a_switch_that_it_did_not_expect_still_stows():
    run = start_run("single-axis", "2026-03-20T04:30:00", "simulation.as_built.sensors.roll_angle.zero_deg=186")
    assert run_for(run, 240)[-1].tilt_deg < 7
    assert active(run) == {"roll_switch_stuck"}


@pytest.mark.parametrize(
    ("settings", "faults"),
    [
        (["sensors.tilt_home="], [("tilt:jam", 900, FOREVER)]),
        (["sensors.tilt_home="], [("tilt_pulses:stuck", 900, FOREVER)]),
        (["sensors.tilt_home="], [("tilt:jam", 900, FOREVER), ("power:cut", 900, 30)]),
        ([], [("tilt_home:on", 910, FOREVER), ("power:cut", 900, 30)]),
    ],
)
def test_a_stall_or_a_cut_wire_is_not_taken_for_home(settings, faults):
    run = start_run("slew-actuator", MORNING, *settings, faults=[*faults, ("wind:gust", 960, FOREVER)])
    assert run_for(run, 3600)[-1].tilt_deg > 30
    assert "stow_blocked" in active(run)
    assert run.loop.controller.status().tracker.axes["tilt"].source == "unknown"


def test_a_gust_during_the_nightly_homing_stows_a_timed_axis_flat():
    timed = (
        "sensors.roll_angle=",
        "sensors.roll_home=",
        "sensors.roll_limit=",
        "tracker.axes.roll.internal_limits=true",
    )
    calm = start_run("single-axis", "2026-03-20T15:00:00", *timed)
    run_for(calm, 2 * 3600)
    gust_s = times_of(calm, "tracker", "homing")[-1] + 132 - (calm.plant.utc_s - 2 * 3600)
    run = start_run("single-axis", "2026-03-20T15:00:00", *timed, faults=[("wind:gust", gust_s, FOREVER)])
    assert run_for(run, 2 * 3600)[-1].tilt_deg < 1


def test_saved_positions_do_not_outlive_a_recalibration():
    run = start_run("servo-hydro", NIGHT)
    run_for(run, 120)
    saved = run.loop.controller.saved(stopping=True)
    for settings, source in (((), "commanded"), (["tracker.axes.tilt.servo.pulse_max_us=2400"], "unknown")):
        loop = ControlLoop(preset("servo-hydro", *settings), run.rig, saved, automatic=False)
        loop.cycle(0.0)
        assert loop.controller.status().tracker.axes["tilt"].source == source


def test_a_mount_that_cannot_lie_flat_says_so():
    mount = ("tracker.mount=azimuth-only", "tracker.axes.tilt=")
    run = start_run("servo-hydro", MORNING, *mount, faults=[("wind:gust", 60, 60)])
    assert run_for(run, 180)[-1].alarms == "stow_blocked"


def test_the_tank_fills_again_after_a_dry_day():
    settings = ("storage.largest_draw_l=200", "simulation.upper_fill=0.085", "simulation.battery_charge=0.95")
    run = start_run("servo-hydro", "2026-03-20T02:00:00", *settings, faults=[("pump:dry", 0, 3 * 3600)])
    run_for(run, 3 * 3600)
    assert command(run, "clear").ok
    assert run_for(run, 2 * 3600)[-1].upper_l > 1100


@pytest.mark.parametrize("upset", [("power:cut", 900, 30), ("upper_level:silent", 500, 120)])
def test_a_false_echo_is_not_believed_after_a_restart_or_a_silence(upset):
    faults = [("upper_level:echo", 600, FOREVER), upset]
    run = start_run("servo-hydro", "2026-03-20T04:00:00", "simulation.upper_fill=0.965", *NO_FLOATS, faults=faults)
    run_for(run, 3 * 3600)
    assert (active(run), run.summary().pumped_l) == ({"upper_level_jump"}, 0)
    assert command(run, "clear", name="upper_level_jump").ok
    assert active(run) == set()


def test_the_pump_waits_for_a_valve_that_could_not_be_told_to_close():
    run = start_run("hillside-hydro", NIGHT, "storage.policy=off", "sensors.generator_voltage=")
    run_for(run, 120)
    command(run, "generate")
    valve, back_s = run.rig.outputs["valve"], run.plant.utc_s + 150
    write = valve.set

    def deaf_for_a_while(value):
        if run.plant.utc_s < back_s:
            raise DeviceError("no answer")
        write(value)

    valve.set = deaf_for_a_while
    command(run, "pump")
    assert run_for(run, 300)[-1].pump_w > 0
    assert run.summary().broken_promises == []


def test_a_slow_valve_is_no_fault():
    run = start_run("servo-hydro", NIGHT, "storage.turbine.valve_travel_s=120", "simulation.upper_fill=0.9")
    for second in range(600):
        run.loop.cycle(run.plant.utc_s)
        run.simulation.advance(1)
        assert not active(run), second
    assert run.plant.water.released_l > 500


@pytest.mark.parametrize(("l_per_min", "alarms"), [(2, set()), (30, {"pump_welded"})])
def test_rain_is_told_from_a_welded_pump_without_a_lower_sensor(l_per_min, alarms):
    run = start_run("servo-hydro", NIGHT, "storage.policy=off", "sensors.lower_level=", "simulation.upper_fill=0.1")
    run_for(run, 1800)
    run.run_until(run.plant.utc_s + 1200, lambda row: run.plant.water.upper.fill(l_per_min))
    assert active(run) == alarms


def test_a_slow_siphon_empties_without_chatter():
    run = start_run("hydrostatic", "2026-03-20T18:40:00", "tracker.hydrostatic.siphon_l_min=30")
    solenoid = []
    for _ in range(3000):
        solenoid.append(run.loop.cycle(run.plant.utc_s).outputs["solenoid"])
        run.simulation.advance(1)
    assert run.plant.float_drive.level_m < 0.1
    assert len(list(groupby(solenoid))) <= 7


def test_check_warns_of_a_dry_pump_that_nothing_would_notice():
    result = sunlift("check", "servo-hydro", "--set", "sensors.upper_level=", "--set", "sensors.lower_level=")
    assert "a dry pump can go unnoticed" in result.output
