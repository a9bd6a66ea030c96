"""What a plant is built from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class PlaceSpec:
    latitude_deg: float
    longitude_deg: float
    albedo: float = 0.2
    horizon_deg: Sequence[Sequence[float]] = ()


@dataclass(frozen=True)
class ArraySpec:
    peak_w: float
    noct_c: float
    power_per_kelvin: float
    system_efficiency: float


@dataclass(frozen=True)
class BatterySpec:
    lithium: bool
    nominal_v: float
    capacity_ah: float
    usable_fraction: float
    round_trip: float
    initial_charge: float


@dataclass(frozen=True)
class TankSpec:
    volume_l: float
    height_m: float
    lying: bool
    table_m_l: Sequence[Sequence[float]] | None
    initial_l: float
    low_float_l: float
    high_float_l: float
    series_low: bool
    """Whether a float switch there cuts the power to the pump or valve."""
    series_high: bool


@dataclass(frozen=True)
class WaterSpec:
    upper: TankSpec
    lower: TankSpec
    head_m: float
    pipe_loss: float
    reserve_l: float
    household_l_per_day: float
    pump_w: float
    pump_efficiency: float
    pump_min_duty: float
    turbine_min_w: float
    turbine_max_w: float
    turbine_efficiency: float
    valve_travel_s: float


@dataclass(frozen=True)
class ServoSpec:
    pulse_at_min_us: float
    pulse_at_max_us: float
    resolution_us: float
    self_locking: bool


@dataclass(frozen=True)
class AxisSpec:
    min_deg: float
    max_deg: float
    travel_s: float
    motor_w: float
    backlash_deg: float
    servo: ServoSpec | None
    linkage_mm: tuple[float, float, float] | None
    """Both arms, and the actuator's length at `min_deg`."""
    travel_pulses: float
    internal_limits: bool


@dataclass(frozen=True)
class FloatSpec:
    limit_deg: float
    panel_length_m: float
    tank_radius_m: float
    lift_off_m: float
    siphon_m: float
    inflow_l_min: float
    catch_up_l_min: float
    siphon_l_min: float
    header_l: float
    pump_w: float
    pump_start_w: float
    pump_l_min: float


@dataclass(frozen=True)
class MountSpec:
    kind: Literal["turntable", "roller"]
    """A turntable tilts about a level axis on an upright one; a roller turns about one sloping axis."""
    heading_deg: float
    tilt_deg: float
    """A turntable's tilt where it has no tilt axis; the slope of a roller's axis."""
    lean_deg: float
    lean_azimuth_deg: float
    axes: dict[str, AxisSpec]
    float_drive: FloatSpec | None = None


@dataclass(frozen=True)
class PlantSpec:
    place: PlaceSpec
    array: ArraySpec
    mount: MountSpec
    battery: BatterySpec | None
    water: WaterSpec | None
    household_w: Callable[[float], float]
    """By UTC, for the minute that starts then."""
    controller_w: float
    sheddable_fraction: float
