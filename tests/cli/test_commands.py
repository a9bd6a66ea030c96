import csv
import json

import pytest

from controller.cli.main import COMMANDS
from controller.site.loader import load_site
from controller.site.presets import PRESETS
from tests.support import sunlift

TRACE_COLUMNS = (
    "time,tilt_deg,azimuth_deg,poa_w_m2,pv_w,load_w,unserved_w,pump_w,turbine_w,battery_wh,upper_l,lower_l,spilled_l,"
    "tracker_mode,storage_mode,alarms"
)
MORNING = ("--start", "2026-03-20T03:00:00Z", "--days", 1 / 24)


@pytest.fixture
def weather(tmp_path):
    path = tmp_path / "weather.csv"
    minutes = [f"2026-03-20T06:{minute:02}:00Z,800,700,120,28,2" for minute in range(30)]
    path.write_text("\n".join(["time,ghi,dni,dhi,temp_air,wind_speed", *minutes]))
    return path


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(name):
    assert sunlift(name, "--help").output.startswith("Usage:")


@pytest.mark.parametrize("preset", PRESETS)
def test_init_writes_a_working_commented_file_and_keeps_an_existing_one(tmp_path, preset):
    path = tmp_path / "site.toml"
    assert sunlift("init", path, "--lat", -33.9, "--lon", 18.4, "--preset", preset).exit_code == 0
    assert sunlift("init", path, "--lat", 0, "--lon", 0).exit_code == 2
    assert (load_site(path).site.latitude, path.read_text()[0]) == (-33.9, "#")
    assert sunlift("simulate", path, *MORNING).exit_code == 0


def test_a_local_file_is_not_mistaken_for_the_installed_one(tmp_path, monkeypatch):
    paths = (tmp_path / "site.toml", tmp_path / "installed.toml")
    monkeypatch.setattr("controller.cli.options.DEFAULT_SITES", paths)
    for path, status in zip(paths, (0, 2), strict=True):
        sunlift("init", path, "--lat", 0, "--lon", 0)
        assert sunlift("check").exit_code == status


def test_check_tells_the_truth_about_the_roof_tank_and_warns_of_wind():
    result = sunlift("check", "servo-hydro", "--set", "sensors.wind=")
    assert "gives back about 20 Wh" in result.output
    assert "no anemometer" in result.output


def test_sun_matches_the_example_in_nrels_spa_report():
    result = sunlift("sun", "--lat", 39.742476, "--lon", -105.1786, "--at", "2003-10-17T12:30:30-07:00", "--json")
    (sun,) = json.loads(result.output)
    assert sun["time"] == "2003-10-17T19:30:30Z"
    assert (sun["azimuth_deg"], sun["elevation_deg"]) == pytest.approx((194.34024, 39.872046), abs=0.001)


def test_the_trace_has_a_row_for_each_minute_of_the_weather(tmp_path, weather):
    trace = tmp_path / "trace.csv"
    fault = ("--fault", "clock:lost@2026-03-20T06:10:00Z+600")
    result = sunlift("simulate", "slew-actuator", "--weather", weather, "--trace", trace, "--json", *fault)
    rows = list(csv.DictReader(trace.read_text().splitlines()))
    assert trace.read_text().startswith(TRACE_COLUMNS)
    assert [row["time"] for row in rows] == [f"2026-03-20T06:{minute:02}:00Z" for minute in range(30)]
    assert [minute for minute, row in enumerate(rows) if "clock_lost" in row["alarms"]] == list(range(11, 20))
    assert {float(row["upper_l"]) for row in rows} == {0}
    assert json.loads(result.stdout)["pv_wh"] == pytest.approx(sum(float(row["pv_w"]) for row in rows) / 60, abs=0.01)


def test_a_site_may_have_neither_tracker_nor_storage_nor_battery(tmp_path):
    path = tmp_path / "site.toml"
    path.write_text('[site]\nid = "bare"\nlatitude = 7\nlongitude = 80\n[array]\npeak_w = 100\n')
    assert json.loads(sunlift("simulate", path, *MORNING, "--json").stdout)["available_wh"] > 5


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["check", "nowhere.toml"], "cannot read nowhere.toml"),
        (["check", "servo-hydro", "--set", "policy"], "expected KEY=VALUE"),
        (["check", "servo-hydro", "--set", "tracker.table_file=nowhere.csv"], "cannot read nowhere.csv"),
        (["sun", "--lat", "nan", "--lon", "0"], "not a finite number"),
        (["sun", "--lat", "0", "--lon", "0", "--at", "noon"], "not an ISO 8601 time"),
        (["simulate", "servo-hydro", "--days", "0"], "--days"),
        (["simulate", "servo-hydro", "--fault", "pump:dry"], "expected DEVICE:KIND@TIME"),
        (["simulate", "servo-hydro", "--fault", "pump:wet@05:00"], "one of dry, burst, welded"),
        (["simulate", "slew-actuator", "--fault", "pump:dry@05:00"], "this site has no pump"),
        (["simulate", "servo-hydro", *MORNING, "--fault", "pump:dry@2027-01-01"], "the simulation runs from"),
        (["simulate", "servo-hydro", "--trace", "nowhere/trace.csv"], "cannot write"),
    ],
)
def test_bad_input_exits_2_with_its_cause(arguments, cause):
    result = sunlift(*arguments)
    assert (result.exit_code, cause in result.stderr) == (2, True)


def test_simulate_keeps_to_the_weather_and_never_overwrites_it(weather):
    assert "within that" in sunlift("simulate", "servo-hydro", "--weather", weather, "--days", 2).stderr
    assert "would overwrite" in sunlift("simulate", "servo-hydro", "--weather", weather, "--trace", weather).stderr
