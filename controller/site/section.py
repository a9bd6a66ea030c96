"""What every table of the site file has in common."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Positive = Annotated[float, Field(gt=0, le=1e9)]
NonNegative = Annotated[float, Field(ge=0, le=1e9)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(ge=0.01, le=1)]
Azimuth = Annotated[float, Field(ge=0, le=360)]
Tilt = Annotated[float, Field(ge=0, le=90)]
Hour = Annotated[float, Field(ge=0, le=24)]
Pair = Annotated[list[float], Field(min_length=2, max_length=2)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)


def require(condition: bool, expectation: str) -> None:
    if not condition:
        raise ValueError(expectation)
