"""The plant's own sun, good to about 0.02°, so that it owes nothing to the controller's."""

from functools import lru_cache
from math import asin, atan2, cos, degrees, radians, sin, tan

_J2000_UTC_S = 946_728_000


@lru_cache(maxsize=4)
def _hour_angle_and_declination(utc_hour: int) -> tuple[float, float]:
    """At Greenwich in the middle of an hour, in radians (the Astronomical Almanac's short formulas)."""
    days = (utc_hour * 3600 + 1800 - _J2000_UTC_S) / 86400
    anomaly = radians(357.528 + 0.9856003 * days)
    longitude = radians(280.460 + 0.9856474 * days + 1.915 * sin(anomaly) + 0.020 * sin(2 * anomaly))
    obliquity = radians(23.439 - 4e-7 * days)
    right_ascension = atan2(cos(obliquity) * sin(longitude), cos(longitude))
    sidereal = radians(280.46061837 + 360.98564736629 * days)
    return sidereal - right_ascension, asin(sin(obliquity) * sin(longitude))


@lru_cache(maxsize=2048)  # the synthetic sky works out a day ahead of the plant
def sun_direction(utc_s: float, latitude_deg: float, longitude_deg: float) -> tuple[float, float, float]:
    """A unit vector east, north and up, towards where the sun is seen."""
    hour_angle, declination = _hour_angle_and_declination(int(utc_s // 3600))
    hour_angle += radians(longitude_deg + (utc_s % 3600 - 1800) / 240)
    latitude = radians(latitude_deg)
    outward, polar = cos(declination) * cos(hour_angle), sin(declination)
    east = -cos(declination) * sin(hour_angle)
    north = polar * cos(latitude) - outward * sin(latitude)
    up = polar * sin(latitude) + outward * cos(latitude)
    if not -0.0145 < up < 0.7:
        return east, north, up
    true_deg = degrees(asin(up))
    seen = radians(true_deg + 1.02 / 60 / tan(radians(true_deg + 10.3 / (true_deg + 5.11))))
    shrink = cos(seen) / cos(radians(true_deg))
    return east * shrink, north * shrink, sin(seen)


def extraterrestrial_w_m2(utc_s: float) -> float:
    return 1366.1 * (1 + 0.0334 * cos(radians(357.528 + 0.9856003 * (utc_s - _J2000_UTC_S) / 86400)))


def air_mass(sun_up: float) -> float:
    """Kasten and Young, from the sine of the sun's elevation."""
    return float(1 / (sun_up + 0.50572 * (6.07995 + degrees(asin(sun_up))) ** -1.6364))
