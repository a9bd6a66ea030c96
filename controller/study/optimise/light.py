"""Daylight in ten-minute steps, under Hottel's clear sky or a weather file, as terms that give it on any plane."""

from calendar import timegm
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pvlib.solarposition import declination_cooper69, equation_of_time_spencer71

from controller.site.schema import Place
from controller.study.weather import WeatherRecord
from controller.study.weather.loading import TYPICAL_YEAR
from drivers.sim.daylight import Daylight
from drivers.sim.spec import PlaceSpec
from drivers.sim.weather import Weather

Array = NDArray[np.float64]

STEP_S = 600
# Hottel's corrections to a0, a1 and k.
CLIMATES = {
    "tropical": (0.95, 0.98, 1.02),
    "midlatitude-summer": (0.97, 0.99, 1.02),
    "subarctic-summer": (0.99, 0.99, 1.01),
    "midlatitude-winter": (1.03, 1.01, 1.00),
}
_HOTTEL_HIGHEST_KM = 2.5


@dataclass(frozen=True)
class Light:
    """The last axis runs over the steps. Vectors are east, north and up along the first. Light is in W/m²."""

    utc_s: Array
    solar_s: Array
    """Apparent solar time, counted like POSIX time."""
    hours: Array
    """How long each step counts for."""
    sun: Array
    direct: Array
    dome: Array
    horizon: Array
    ground: Array

    def __len__(self) -> int:
        return len(self.hours)

    def where(self, wanted: Any) -> "Light":
        return Light(*(getattr(self, field.name)[..., wanted] for field in fields(self)))

    def between(self, first_h: float, last_h: float) -> "Light":
        """These hours of solar time. A step across either end counts in part."""
        hour = self.solar_s % 86400 / 3600
        if (first_h, last_h) == (0, 24):
            return self
        inside_h = np.minimum(hour + self.hours / 2, last_h) - np.maximum(hour - self.hours / 2, first_h)
        return replace(self, hours=inside_h).where(inside_h > 1e-9)

    @property
    def dates(self) -> NDArray[np.datetime64]:
        return (self.solar_s // 86400).astype(int).astype("datetime64[D]")

    @property
    def months(self) -> NDArray[np.int64]:
        return self.dates.astype("datetime64[M]").astype(np.int64) % 12 + 1

    def on_plane_w_m2(self, normal: Array) -> Array:
        east, north, up = normal
        facing = east * self.sun[0] + north * self.sun[1] + up * self.sun[2]
        sky = self.direct * np.maximum(facing, 0) + self.dome / 2 * (1 + up)
        if self.horizon.any():
            sky = np.maximum(sky + self.horizon * np.sqrt(east**2 + north**2), 0)
        total: Array = sky + self.ground / 2 * (1 - up)
        return total

    def caught_kwh_m2(self, normal: Array) -> float:
        return float((self.on_plane_w_m2(normal) * self.hours).sum()) / 1000


def hottel_light(place: Place, climate: str | None = None) -> Light:
    """A year of clear days with an even sky. The climate follows latitude and season unless named."""
    since_s = np.arange(0.0, 365 * 86400, STEP_S)
    day = since_s // 86400 + 1
    latitude, declination = np.radians(place.latitude), declination_cooper69(day)
    hour_angle = np.radians(since_s % 86400 / 240 - 180)
    outward, polar = np.cos(declination) * np.cos(hour_angle), np.sin(declination)
    east = -np.cos(declination) * np.sin(hour_angle)
    north = polar * np.cos(latitude) - outward * np.sin(latitude)
    up = polar * np.sin(latitude) + outward * np.cos(latitude)

    if climate is None and abs(place.latitude) < 23.45:
        climate = "tropical"
    summer = CLIMATES[climate or ("subarctic-summer" if abs(place.latitude) > 60 else "midlatitude-summer")]
    winter = CLIMATES[climate or "midlatitude-winter"]
    r0, r1, rk = np.where((declination * latitude > 0)[:, None], summer, winter).T
    km = min(place.altitude_m / 1000, _HOTTEL_HIGHEST_KM)
    a0 = r0 * (0.4237 - 0.00821 * (6 - km) ** 2)
    a1 = r1 * (0.5055 + 0.00595 * (6.5 - km) ** 2)
    k = rk * (0.2711 + 0.01858 * (2.5 - km) ** 2)
    beam = a0 + a1 * np.exp(-k / np.maximum(up, 1e-6))
    top_w_m2 = 1367 * (1 + 0.034 * np.cos(2 * np.pi * day / 365))
    direct, dome = top_w_m2 * beam, top_w_m2 * (0.271 - 0.294 * beam) * up
    if place.horizon_deg:
        azimuths_deg, elevations_deg = np.transpose(place.horizon_deg)
        skyline_deg = np.interp(np.degrees(np.arctan2(east, north)), azimuths_deg, elevations_deg, period=360)
        direct = direct * (up > np.sin(np.radians(skyline_deg)))

    solar_s = timegm((TYPICAL_YEAR, 1, 1, 0, 0, 0)) + since_s
    return Light(
        utc_s=solar_s - _solar_ahead_s(place, day),
        solar_s=solar_s,
        hours=np.full_like(up, STEP_S / 3600),
        sun=np.array([east, north, up]),
        direct=direct,
        dome=dome,
        horizon=np.zeros_like(up),
        ground=place.albedo * (direct * up + dome),
    ).where(up > 1e-9)


def recorded_light(record: WeatherRecord, place: Place) -> Light:
    """By the simulated plant's own Perez model, so that the figures agree with a simulation."""
    frame = record.frame(STEP_S // 60)
    starts_s = record.start_utc_s + STEP_S * np.arange(len(frame))
    spans_s = np.minimum(STEP_S, record.end_utc_s - starts_s)
    lit = frame["ghi"].to_numpy() > 0
    utc_s = (starts_s + spans_s / 2)[lit]
    spec = PlaceSpec(place.latitude, place.longitude, place.albedo, place.horizon_deg)
    steps = (
        Daylight(spec, t, Weather(*row)) for t, row in zip(utc_s.tolist(), frame[lit].values.tolist(), strict=True)
    )
    terms = np.reshape([(*s.sun, s.direct_w_m2, s.dome_w_m2, s.horizon_w_m2, s.ground_w_m2) for s in steps], (-1, 7)).T
    solar_s = utc_s + _solar_ahead_s(place, frame.index[lit].day_of_year.to_numpy())
    return Light(utc_s, solar_s, spans_s[lit] / 3600, terms[:3], *terms[3:]).where(terms[2] > 0)


def _solar_ahead_s(place: Place, day: Array) -> Array:
    ahead_s: Array = place.longitude * 240 + equation_of_time_spencer71(day) * 60
    return ahead_s
