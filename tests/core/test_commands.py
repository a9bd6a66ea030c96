import json

import pytest

from controller.core.controller import Controller
from controller.runtime.cycle import ControlLoop
from tests.support import command, preset, run_for, start_run

MORNING, CUT = "2026-03-20T03:00:00", ("power:cut", 600, 30)


def mode(run):
    return run.loop.controller.status().tracker.mode


def test_pointing_by_hand_expires():
    run = start_run("servo-hydro", MORNING)
    assert command(run, "point", tilt_deg=30, azimuth_deg=300, duration_s=300).ok
    assert (mode(run), run.plant.pose_deg) == ("manual", pytest.approx((30, 300), abs=0.6))
    run_for(run, 300)
    assert mode(run) == "tracking"


@pytest.mark.parametrize(("action", "held"), [("stow", "stow"), ("stop", "stopped")])
def test_holds_outlast_a_power_cut_and_refuse_pointing_until_released(action, held):
    run = start_run("servo-hydro", MORNING, faults=[CUT])
    assert command(run, action).ok
    run_for(run, 7200)
    assert mode(run) == held
    assert "send auto first" in command(run, "pose", name="clean").message
    assert command(run, "auto").ok
    assert mode(run) == "tracking"


def test_stop_stops_the_water_too():
    run = start_run("hillside-hydro", MORNING)
    assert run_for(run, 1800)[-1].pump_w > 0
    command(run, "stop")
    assert not any(run.plant.outputs.values())
    assert command(run, "pump", duration_s=60) == (False, "stopped by the operator")


def test_from_pumping_to_generating_takes_a_minute_and_ends_on_time():
    run = start_run("hillside-hydro", "2026-03-20T20:00:00", "storage.policy=off")
    run_for(run, 120)
    command(run, "pump", duration_s=600)
    assert "pausing between pump and turbine" in command(run, "generate", duration_s=300).message
    assert run.plant.water.released_l == 0
    assert [row.turbine_w > 50 for row in run_for(run, 360)[1:]] == [True] * 3 + [False] * 2


@pytest.mark.parametrize(
    ("name", "action", "arguments", "why"),
    [
        ("servo-hydro", "pump", {}, "the upper tank is full"),
        ("servo-hydro", "pump", {"duration_s": float("nan")}, "the duration must be"),
        ("servo-hydro", "point", {"tilt_deg": 120, "azimuth_deg": 0}, "a tilt from 0 to 90"),
        ("servo-hydro", "pose", {"name": "model_dump"}, "the poses are"),
        ("servo-hydro", "jog", {"name": "tilt", "axis_deg": 91}, "from -90° to 90°"),
        ("servo-hydro", "pulse", {"name": "tilt", "duration_s": 1}, "pump, valve"),
        ("servo-hydro", "clear", {"name": "pump_no_flow"}, "no such alarm"),
        ("slew-actuator", "generate", {}, "no storage"),
        ("hydrostatic", "pose", {"name": "hail"}, "no motorised tracker"),
    ],
)
def test_refusals_say_why(name, action, arguments, why):
    run = start_run(name, MORNING, "simulation.upper_fill=0.98")
    run_for(run, 60)
    reply = command(run, action, **arguments)
    assert not reply.ok
    assert why in reply.message


def test_saved_state_is_json_and_keeps_the_counters():
    run = start_run("hillside-hydro", MORNING)
    run_for(run, 1800)
    before = run.loop.controller.status()
    restarted = ControlLoop(preset("hillside-hydro"), run.rig, json.loads(json.dumps(run.loop.controller.saved())))
    restarted.cycle(0.0)
    after = restarted.controller.status()
    assert before.today.pumped_wh > 0
    assert (after.today, after.lifetime) == (before.today, before.lifetime)


@pytest.mark.parametrize(
    "saved", [{"hold": "dance"}, {"utc_s": float("nan")}, {"alarms": {"nonsense": {"strikes": 1, "wait_s": None}}}]
)
def test_damaged_state_is_refused(saved):
    with pytest.raises(ValueError, match=next(iter(saved)).rstrip("s")):
        Controller(preset("servo-hydro"), saved)
