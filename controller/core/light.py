"""Estimates the sky from the light sensors, and from that the light on any pose."""

from bisect import bisect
from math import acos, exp, hypot

from controller.core.alarms import Alarms
from controller.core.geometry import UP, Vector, dot
from controller.core.tick import Tick
from controller.site.schema import Site
from drivers.perez_table import CLEARNESS_EDGES, COEFFICIENTS

SkyParts = tuple[float, float, float, float]
"""In W/m²: from the sun and the glow around it, from the dome, from the horizon and from the ground."""

_UPDATE_S = 10.0


def on_panel_w_m2(sky: SkyParts, sun: Vector, normal: Vector) -> float:
    direct, dome, horizon, ground = sky
    up = normal[2]
    return (
        direct * max(0.0, dot(sun, normal))
        + dome * (1 + up) / 2
        + horizon * hypot(normal[0], normal[1])
        + ground * (1 - up) / 2
    )


def brightest_direction(sky: SkyParts, sun: Vector) -> Vector:
    """Where `on_panel_w_m2` peaks: in the sun's azimuth it is a sinusoid of the tilt."""
    direct, dome, horizon, ground = sky
    level = hypot(sun[0], sun[1])
    outward, up = direct * level + horizon, max(0.0, direct * sun[2] + (dome - ground) / 2)
    if outward <= 0 or not level:
        return UP
    length = hypot(outward, up)
    return sun[0] / level * outward / length, sun[1] / level * outward / length, up / length


class LightMeter:
    def __init__(self, site: Site, tick: Tick, alarms: Alarms) -> None:
        self._site, self._tick, self._alarms = site, tick, alarms
        self.now: SkyParts = (0.0, 0.0, 0.0, 0.0)
        self.outlook: SkyParts = self.now
        self.measured = False

    def update(self, sun: Vector, hidden: bool, normal: Vector | None) -> None:
        tick = self._tick
        ghi = tick.values.get("irradiance")
        self._alarms.follow("clock_daylight", sun[2] < -0.15 and (ghi or 0) > 150, 600)
        up = sun[2]
        if up <= 0:
            self.now = self.outlook = (0.0, 0.0, 0.0, 0.0)
            return
        self.measured = ghi is not None
        top = 1366.0
        mass = 1 / (up + 0.025 * exp(-11 * up))
        if ghi is None:
            ghi = 0.7 * top * up
        ghi = max(ghi, 0.1)
        kt = min(1.0, ghi / top / max(up, 0.065))
        fraction = (
            1 - 0.09 * kt
            if kt <= 0.22
            else 0.165
            if kt > 0.8
            else 0.9511 - 0.1604 * kt + 4.388 * kt**2 - 16.638 * kt**3 + 12.336 * kt**4
        )
        dhi = ghi * fraction
        dni = (ghi - dhi) / max(up, 0.05)
        zenith = acos(up)
        bend = 1.041 * zenith**3
        f = COEFFICIENTS[bisect(CLEARNESS_EDGES, (1 + dni / dhi + bend) / (1 + bend))]
        b = dhi * mass / top
        glow = max(0.0, f[0] + f[1] * b + f[2] * zenith)
        self.now = (
            dni + dhi * glow / max(up, 0.087),
            dhi * (1 - glow),
            dhi * (f[3] + f[4] * b + f[5] * zenith),
            ghi * self._site.site.albedo,
        )
        w = tick.blend(300)
        self.outlook = tuple(o + (n - o) * w for o, n in zip(self.outlook, self.now))
