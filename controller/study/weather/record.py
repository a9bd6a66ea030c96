"""A file's weather, minute by minute."""

from array import array
from collections.abc import Sequence
from typing import Any

from controller.study.weather.daylight import Location
from controller.study.weather.formats import QUANTITIES
from controller.study.weather.spreading import spread
from drivers.sim.weather import Weather

_BLOCK_INTERVALS = 240


class WeatherRecord:
    """A `Sky`. Minutes are worked out a block at a time, so a day of a long file costs no more than a day."""

    def __init__(
        self,
        columns: Sequence[Sequence[float]],
        first_utc_s: float,
        step_s: int,
        site: Location,
        notes: list[str],
        year_start_utc_s: float | None = None,
    ) -> None:
        """A typical year is a ring, which `year_start_utc_s` cuts open at New Year in UTC."""
        self._columns = [array("d", values) for values in columns]
        self._first_s, self._step_min, self._site = first_utc_s, step_s // 60, site
        self._minutes = len(columns[0]) * self._step_min
        self._block_min = _BLOCK_INTERVALS * self._step_min
        self._blocks: dict[int, list[array[float]]] = {}
        self.notes, self.typical = notes, year_start_utc_s is not None
        self.start_utc_s = first_utc_s if year_start_utc_s is None else year_start_utc_s
        self.end_utc_s = self.start_utc_s + self._minutes * 60

    def at(self, utc_s: float) -> Weather:
        """Outside the record, its first or last minute."""
        if not self.start_utc_s <= utc_s < self.end_utc_s:
            utc_s = self.start_utc_s if utc_s < self.start_utc_s else self.end_utc_s - 60
        block, i = divmod(int((utc_s - self._first_s) // 60) % self._minutes, self._block_min)
        ghi, dni, dhi, air, wind = self._blocks.get(block) or self._block(block)
        return Weather(ghi[i], dni[i], dhi[i], air[i], wind[i])

    def frame(self, step_min: int = 1) -> Any:
        """A pandas frame of means, indexed by each interval's start in UTC. The last interval may be short."""
        import numpy as np
        import pandas as pd

        blocks = [self._block(block) for block in range(-(-self._minutes // self._block_min))]
        minutes = np.roll(np.concatenate(blocks, axis=1), int(self._first_s - self.start_utc_s) // 60, axis=1)
        starts = np.arange(0, self._minutes, step_min)
        means = np.add.reduceat(minutes, starts, axis=1) / np.diff(starts, append=self._minutes)
        index = pd.to_datetime(int(self.start_utc_s) + starts * 60, unit="s", utc=True).as_unit("ns").rename("time")
        return pd.DataFrame(means.T, index=index, columns=list(QUANTITIES))

    def _block(self, block: int) -> "list[array[float]]":
        if block not in self._blocks:
            start, size = block * _BLOCK_INTERVALS, len(self._columns[0])
            stop = min(start + _BLOCK_INTERVALS, size)
            if self._step_min == 1:
                return self._blocks.setdefault(block, [values[start:stop] for values in self._columns])
            before, after = max(0, start - 1), min(stop, size - 1)
            padded = [[values[before], *values[start:stop], values[after]] for values in self._columns]
            minutes = spread(padded, self._first_s + (start - 1) * self._step_min * 60, self._step_min, self._site)
            self._blocks[block] = [array("d", values) for values in minutes]
        return self._blocks[block]
