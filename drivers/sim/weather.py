"""The sky that a plant is handed."""

from typing import NamedTuple, Protocol


class Weather(NamedTuple):
    ghi_w_m2: float
    dni_w_m2: float
    dhi_w_m2: float
    air_c: float
    wind_m_s: float


class Sky(Protocol):
    def at(self, utc_s: float) -> Weather:
        """The mean over the whole minute that starts at `utc_s`: finite, and no light or wind below zero."""
