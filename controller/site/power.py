"""The electrical tables: `[array]`, `[battery]` and `[load]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from controller.site.section import (
    Azimuth,
    Efficiency,
    Fraction,
    NonNegative,
    Pair,
    Positive,
    Section,
    Tilt,
    require,
)

# For a 12 V bank at 25 °C, from the lowest to the highest.
THRESHOLD_NAMES = ("shutdown_v", "park_v", "pump_stop_v", "pump_start_v", "charged_v", "max_v")
DEFAULT_THRESHOLDS_V = {
    "lead-acid": (10.8, 11.2, 12.8, 13.2, 14.1, 14.4),
    "lifepo4": (11.2, 11.8, 13.3, 13.45, 13.9, 14.2),
}


class Array(Section):
    peak_w: Positive
    area_m2: Positive | None = None
    noct_c: Annotated[float, Field(ge=20, le=80)] = 45.0
    power_per_kelvin: Annotated[float, Field(ge=-0.01, le=0)] = -0.0038
    system_efficiency: Efficiency = 0.85
    tilt_deg: Tilt | None = None
    """Of a fixed array, or of the one that a tracker is compared with. The latitude unless set."""
    azimuth_deg: Azimuth | None = None


class Battery(Section):
    chemistry: Literal["lead-acid", "lifepo4"] = "lead-acid"
    nominal_v: Literal[12, 24, 48] = 12
    capacity_ah: Positive
    usable_fraction: Annotated[float, Field(ge=0.1, le=0.95)] = 0.5
    round_trip: Efficiency = 0.85
    shutdown_v: Positive | None = None
    park_v: Positive | None = None
    pump_stop_v: Positive | None = None
    pump_start_v: Positive | None = None
    charged_v: Positive | None = None
    max_v: Positive | None = None
    shutdown_when_empty: bool = False
    """Ask the system to power off below `shutdown_v`. Only with hardware that powers it on again."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        volts = self.thresholds_v
        require(
            list(volts.values()) == sorted(set(volts.values())),
            "expected " + " < ".join(f"{name} ({value:g})" for name, value in volts.items()),
        )
        return self

    @property
    def thresholds_v(self) -> dict[str, float]:
        defaults = zip(THRESHOLD_NAMES, DEFAULT_THRESHOLDS_V[self.chemistry], strict=True)
        return {name: getattr(self, name) or volts * self.nominal_v / 12 for name, volts in defaults}

    @property
    def usable_wh(self) -> float:
        mean_v = self.nominal_v * (12.8 / 12 if self.chemistry == "lifepo4" else 1)
        return mean_v * self.capacity_ah * self.usable_fraction


class Load(Section):
    profile_hour_w: Annotated[list[Pair], Field(max_length=24)] = Field(default_factory=list)
    """Rows of [local hour, watts]; each holds until the next, round midnight."""
    controller_w: NonNegative = 3.0
    sheddable_fraction: Fraction = 0.3
    shed_below_charge: Fraction = 0.15
    restore_above_charge: Fraction = 0.4

    @model_validator(mode="after")
    def _sensible(self) -> Self:
        hours = [hour for hour, _ in self.profile_hour_w]
        require(
            len(set(hours)) == len(hours)
            and all(hour in range(24) and watts >= 0 for hour, watts in self.profile_hour_w),
            "expected profile_hour_w rows of [whole hour from 0 to 23, watts from 0], each hour once",
        )
        require(
            self.shed_below_charge < self.restore_above_charge,
            "expected shed_below_charge below restore_above_charge",
        )
        return self

    @property
    def hourly_w(self) -> list[float]:
        """The household's load in each of the 24 local hours."""
        if not self.profile_hour_w:
            return [0.0] * 24
        return [min(self.profile_hour_w, key=lambda row: (hour - row[0]) % 24)[1] for hour in range(24)]
