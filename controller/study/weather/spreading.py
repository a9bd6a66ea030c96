"""Spreads the means of longer intervals over their minutes."""

from collections.abc import Sequence
from math import exp
from operator import mul

from controller.study.weather.daylight import Location
from drivers.sim.sun import sun_direction

_BRIGHTEST_W_M2 = 1400.0


def spread(columns: Sequence[Sequence[float]], start_s: float, step_min: int, site: Location) -> list[list[float]]:
    """Minutes for all but the first and last interval, which are there as neighbours."""
    ghi, dni, dhi, air, wind = columns
    sun_up = [
        [max(0.0, sun_direction(start_s + (index * step_min + m + 0.5) * 60, *site)[2]) for m in range(step_min)]
        if any(light)
        else []
        for index, light in enumerate(zip(ghi, dni, dhi, strict=True))
    ]
    # Only the rough shape of a clear day matters here, since each interval keeps its own mean.
    direct = _following(dni, [[exp(-0.14 / (up + 0.04)) if up else 0.0 for up in ups] for ups in sun_up], step_min)
    diffuse = _following(dhi, [[up**0.7 for up in ups] for ups in sun_up], step_min)
    total = [
        _with_mean([b * up + d for b, up, d in zip(beam, ups, sky, strict=False)], mean, step_min)
        for mean, ups, beam, sky in zip(ghi[1:-1], sun_up[1:-1], direct, diffuse, strict=True)
    ]
    light = [[value for minutes in intervals for value in minutes] for intervals in (total, direct, diffuse)]
    return [*light, _between_middles(air, step_min), _between_middles(wind, step_min)]


def _following(means: Sequence[float], clear: list[list[float]], step_min: int) -> list[list[float]]:
    """The clear sky's shape times a clearness that runs on unbroken from each interval into the next."""
    clearness = [mean * step_min / sum(shape) if any(shape) else None for mean, shape in zip(means, clear, strict=True)]
    along = [(minute + 0.5) / step_min for minute in range(step_min)]
    arch = [x * (1 - x) for x in along]
    intervals = []
    for index in range(1, len(means) - 1):
        own, shape, minutes = clearness[index], clear[index], []
        if own:
            # The harmonic mean stays near the duller side, so that a dark hour beside a bright one stays positive.
            left, right = (own if c is None else 2 * own * c / (own + c) for c in clearness[index - 1 : index + 2 : 2])
            line = [light * (left + (right - left) * x) for light, x in zip(shape, along, strict=True)]
            bulge = list(map(mul, shape, arch))
            height = (means[index] * step_min - sum(line)) / sum(bulge)
            minutes = [max(0.0, base + height * extra) for base, extra in zip(line, bulge, strict=True)]
        intervals.append(_with_mean(minutes, means[index], step_min))
    return intervals


def _with_mean(shape: list[float], mean: float, step_min: int) -> list[float]:
    """Even, where the sun is down or is up too briefly to carry that much light."""
    scale = mean * step_min / sum(shape) if any(shape) else 0.0
    if not scale or max(shape) * scale > _BRIGHTEST_W_M2:
        return [mean] * step_min
    return [value * scale for value in shape]


def _between_middles(means: Sequence[float], step_min: int) -> list[float]:
    from_middle = [(minute + 0.5) / step_min - 0.5 for minute in range(step_min)]
    return [
        mean + x * (after - mean if x > 0 else mean - before)
        for before, mean, after in zip(means, means[1:], means[2:], strict=False)
        for x in from_middle
    ]
