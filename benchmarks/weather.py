"""The weather reader against pvlib on hourly files, and its speed on long ones.

python -m benchmarks.weather [FOLDER of EPW files]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

from controller.site.schema import Place
from controller.study.weather import load_weather

PLACE = Place(id="benchmark", latitude=7.3, longitude=80.7)


def yearly_kwh_m2(sky: pd.DataFrame, place: Place, step_min: int) -> np.ndarray:
    """On a panel at the latitude's tilt and on one that faces the sun. The index is each interval's middle."""
    sun = pvlib.solarposition.spa_python(sky.index, place.latitude, place.longitude)
    zenith, azimuth = sun["apparent_zenith"], sun["azimuth"]
    light = sky["dni"], sky["ghi"], sky["dhi"], pvlib.irradiance.get_extra_radiation(sky.index)
    poses = (abs(place.latitude), place.equator_azimuth_deg), (zenith.clip(upper=90), azimuth)
    planes = (
        pvlib.irradiance.get_total_irradiance(*p, zenith, azimuth, *light, albedo=0.2, model="perez") for p in poses
    )
    return np.array([plane["poa_global"].sum() for plane in planes]) * step_min / 60_000


def against_pvlib(path: Path) -> None:
    hours, about = pvlib.iotools.read_epw(path, coerce_year=2025)
    place = Place(id="benchmark", latitude=about["latitude"], longitude=about["longitude"])

    def closure_w_m2(sky: pd.DataFrame) -> float:
        zenith = pvlib.solarposition.spa_python(sky.index, place.latitude, place.longitude)["apparent_zenith"]
        return (sky["ghi"] - sky["dni"] * np.cos(np.radians(zenith)).clip(0) - sky["dhi"]).abs().mean()

    # pvlib's sun stands at mid-hour or at the stamp, whichever makes the file's three parts of the light add up.
    theirs = yearly_kwh_m2(min((hours.shift(m, freq="min") for m in (30, 60)), key=closure_w_m2), place, 60)
    ours = yearly_kwh_m2(load_weather(path, place).frame().query("ghi > 0").shift(30, freq="s"), place, 1)
    for panel, our, their in zip(("fixed", "facing the sun"), ours, theirs, strict=True):
        print(f"{path.name}, {panel}: {our:.0f} kWh/m², pvlib {their:.0f}, {our / their - 1:+.2%}")


def speed(folder: Path, label: str, days: int, step_min: int) -> None:
    times = pd.date_range("2010-01-01", periods=days * 1440 // step_min, freq=f"{step_min}min", tz="UTC", name="time")
    sun = pvlib.solarposition.ephemeris(times + pd.Timedelta(minutes=step_min / 2), PLACE.latitude, PLACE.longitude)
    sky = (
        pvlib.clearsky.simplified_solis(sun["apparent_elevation"]).set_axis(times).assign(temp_air=25.0, wind_speed=3.0)
    )
    sky.round(1).to_csv(folder / "weather.csv", date_format="%Y-%m-%dT%H:%M:%SZ")
    started_s = time.process_time()
    record = load_weather(folder / "weather.csv", PLACE)
    loaded_s = time.process_time()
    for utc_s in range(int(record.start_utc_s), int(record.end_utc_s), 60):
        record.at(utc_s)
    each_us = (time.process_time() - loaded_s) / (days * 1440) * 1e6
    print(f"{label}: loads in {loaded_s - started_s:.2f} s of CPU, then {each_us:.1f} µs for each minute")


if __name__ == "__main__":
    for epw in sorted(Path(sys.argv[1]).glob("*.epw")) if sys.argv[1:] else ():
        against_pvlib(epw)
    with tempfile.TemporaryDirectory() as scratch:
        speed(Path(scratch), "a month of minutes", 30, 1)
        speed(Path(scratch), "a year of minutes", 365, 1)
        speed(Path(scratch), "a year of hours", 365, 60)
        speed(Path(scratch), "ten years of hours", 3650, 60)
