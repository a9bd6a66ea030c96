"""How large each part must be for a site's demand, head and weather, beside what its site file has."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from controller.site.schema import Site
from controller.site.storage import Storage
from controller.site.tracker import Tracker
from controller.study import designs, formulas
from controller.study.balance import balance
from controller.study.climate import MONTH_NAMES, Climate
from controller.study.ideal import ideal_w_m2
from controller.study.optimise.light import Array
from controller.study.tables import Table, figure

_MOST_UNSERVED = 0.02
_SIMULTANEOUS_LOAD = 0.7
_BORES_MM = (15, 20, 25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300, 400, 500)
_MODULE_W_M2, _PANEL_KG_M2 = 200.0, 12.0
_ACTUATOR_MARGIN = 1.5
_NOZZLE_HEAD_M, _CATCH_UP_MIN, _ROLLING_FRICTION_M = 1.0, 5.0, 0.01


class Choices(NamedTuple):
    """What a site file does not say."""

    module_w: float = 280.0
    autonomy_days: float = 1.0
    connected_w: float = 0.0
    head_m: float | None = None
    pipe_m: float | None = None
    lever_m: float | None = None


class Size(NamedTuple):
    key: str
    label: str
    value: float
    unit: str
    basis: str = ""
    installed: float | None = None


@dataclass(frozen=True)
class Sizing:
    sections: dict[str, list[Size]]
    warnings: list[str]

    def as_json(self) -> dict[str, object]:
        sizes = [size for section in self.sections.values() for size in section]
        return {
            "sizes": {size.key: size.value for size in sizes},
            "installed": {size.key: size.installed for size in sizes if size.installed is not None},
            "warnings": self.warnings,
        }

    def tables(self) -> list[Table]:
        def row(size: Size) -> list[str]:
            amounts = ("" if n is None else f"{figure(n)} {size.unit}".strip() for n in (size.value, size.installed))
            return [size.label, *amounts, size.basis]

        header = ["", "Result", "Site file", "Basis"]
        return [Table(title, header, list(map(row, sizes)), numeric=False) for title, sizes in self.sections.items()]


def size(climate: Climate, choices: Choices) -> Sizing:
    site = climate.site
    if site.tracker is None:
        site = designs.with_fixed_array(site, climate.fixed_pose_deg)
    sizer = _Sizer(climate, site, choices)
    sections = {"Array, battery and inverter": list(sizer.electrical())}
    if storage := site.storage or (designs.typical_storage(choices.head_m) if choices.head_m else None):
        sections["Pumped storage"] = list(sizer.hydro(storage))
    sections["Wind"] = list(sizer.wind())
    if site.tracker and site.tracker.mount == "hydrostatic":
        sections["Water-driven mount"] = list(sizer.water_drive(site.tracker))
    return Sizing(sections, sizer.warnings)


class _Sizer:
    def __init__(self, climate: Climate, site: Site, choices: Choices) -> None:
        self._climate, self._site, self._choices = climate, site, choices
        self._light_w_m2 = ideal_w_m2(climate, site)
        self._solar_w = climate.array_w(self._light_w_m2)
        self._load_w = climate.household_w + site.load.controller_w
        self._area_m2 = site.array.area_m2 or site.array.peak_w / _MODULE_W_M2
        sun_hours = climate.monthly_kwh(self._light_w_m2) / climate.month_days
        self._sun_hours, self._dullest = float(sun_hours.min()), MONTH_NAMES[climate.months[sun_hours.argmin()]]
        self.warnings: list[str] = []

    def electrical(self) -> Iterator[Size]:
        site, choices, battery = self._site, self._choices, self._site.battery
        daily_wh, household_w = _daily_wh(self._load_w), self._climate.household_w
        yield Size("demand_wh", "Demand a day", daily_wh, "Wh", "household and controller")
        yield Size(
            "sun_hours", "Sun hours", self._sun_hours, "h", f"on this mount in {self._dullest}, the dullest month"
        )
        if self._sun_hours < 0.01:
            self.warnings.append(f"There is no sun to speak of in {self._dullest}, so no array can meet the demand.")
        else:
            array_w = formulas.array_w(daily_wh, self._sun_hours)
            yield Size("array_w", "Array", array_w, "W", "demand ÷ 0.75 ÷ (sun hours × 0.8)", site.array.peak_w)
            yield Size("modules", "Modules", ceil(array_w / choices.module_w), "", f"of {choices.module_w:g} W")
            if array_w > site.array.peak_w:
                self.warnings.append(f"The array is too small for {self._dullest}, which needs {array_w:,.0f} W.")
        volts, depth = (battery.nominal_v, battery.usable_fraction) if battery else (12, 0.5)
        needed_ah = formulas.battery_ah(daily_wh, choices.autonomy_days, volts, depth)
        basis = f"alone, for {choices.autonomy_days * 24:g} h at {volts} V and {depth:.0%} depth of discharge"
        yield Size("battery_ah", "Battery", needed_ah, "Ah", basis, battery.capacity_ah if battery else None)
        if inverter_w := max(float(household_w.max()), _SIMULTANEOUS_LOAD * choices.connected_w):
            yield Size("inverter_w", "Inverter", inverter_w, "W", "the peak load, or 0.7 × the connected load if more")
        if household_w.any():
            unserved = float(1 - balance(site, self._solar_w, household_w).served_w.sum() / household_w.sum())
            yield Size("unserved_percent", "Unserved", 100 * unserved, "%", "by the site file's design, ideally run")
            if unserved > _MOST_UNSERVED:
                self.warnings.append(
                    f"The design cannot meet its demand: even ideally run, {unserved:.0%} is unserved."
                )

    def hydro(self, storage: Storage) -> Iterator[Size]:
        built, head_m = self._site.storage, storage.head_m
        deficit_w = np.maximum(0, self._load_w - self._solar_w)
        night_wh, turbine_w = _daily_wh(deficit_w), float(deficit_w.max())
        night_l = night_wh * 3600 / storage.turbine_j_per_l
        tank_l = (night_l + storage.reserve_l) / (storage.upper.full_fraction - storage.upper.empty_fraction)
        lift_wh = (night_l + storage.household_l_per_day) / storage.pump_l_per_j / 3600
        pump_w = lift_wh / max(self._sun_hours, 1)
        yield Size("night_wh", "Demand without sun", night_wh, "Wh", "on a mean day")
        basis = f"to carry that alone from {head_m:g} m"
        yield Size("tank_l", "Upper tank", tank_l, "L", basis, built.upper.volume_l if built else None)
        yield Size(
            "pump_w", "Pump", pump_w, "W", "to fill that in the sun hours", built.pump.power_w if built else None
        )
        yield Size(
            "turbine_w", "Turbine", turbine_w, "W", "the peak load without sun", built.turbine.max_w if built else None
        )
        if built:
            pump_w, turbine_w, tank_wh = built.pump.power_w, built.turbine.max_w, built.working_wh
            held_wh = formulas.water_wh(built.upper.volume_l, head_m)
            yield Size("water_wh", "The site's tank holds", held_wh, "Wh", "volume × gravity × head")
            yield Size("tank_wh", "It gives back", tank_wh, "Wh", "after turbine, pipe, reserve and headroom")
            if tank_wh < night_wh / 2:
                self.warnings.append(
                    f"The tank gives back {tank_wh:,.0f} Wh of the {night_wh:,.0f} Wh needed without sun; "
                    f"all of it would take {tank_l / 1000:,.1f} m³ at this head."
                )
        if lift_wh > (spare_wh := _daily_wh(np.maximum(0, self._solar_w - self._load_w))):
            self.warnings.append(
                f"Water alone cannot carry the night: lifting it takes {lift_wh:,.0f} Wh a day, "
                f"and the array has {spare_wh:,.0f} Wh to spare."
            )
        if l_min := 60 * max(pump_w * storage.pump_l_per_j, turbine_w / storage.turbine_j_per_l):
            yield from self._pipe(storage, l_min)

    def _pipe(self, storage: Storage, l_min: float) -> Iterator[Size]:
        length_m = self._choices.pipe_m or 2 * storage.head_m
        losses = {mm: formulas.pipe_loss_m(l_min, mm / 1000, length_m) / storage.head_m for mm in _BORES_MM}
        bore_mm = next((mm for mm, loss in losses.items() if loss <= storage.pipe_loss), _BORES_MM[-1])
        yield Size("flow_l_min", "Greatest flow", l_min, "L/min", "through pump or turbine")
        yield Size("pipe_bore_mm", "Pipe bore", bore_mm, "mm", f"plastic, {length_m:g} m long")
        yield Size("pipe_loss_percent", "Pipe loss", 100 * losses[bore_mm], "%", "of the head", 100 * storage.pipe_loss)
        if losses[bore_mm] > storage.pipe_loss:
            self.warnings.append(f"No pipe up to {bore_mm} mm keeps the loss within storage.pipe_loss.")

    def wind(self) -> Iterator[Size]:
        tracker, area_m2 = self._site.tracker, self._area_m2
        yield Size("drag_n", "Drag at 10 m/s", formulas.drag_n(10, area_m2), "N", f"on {area_m2:g} m², face on")
        if tracker is None:
            return
        stow_m_s, lever_m = tracker.wind_stow_m_s, self._choices.lever_m or sqrt(area_m2) / 4
        drag_n = formulas.drag_n(stow_m_s, area_m2)
        yield Size("stow_drag_n", f"Drag at {stow_m_s:g} m/s", drag_n, "N", "the stow speed")
        yield Size("stow_torque_n_m", "Torque on the drive", drag_n * lever_m, "N·m", f"{lever_m:.2f} m from the pivot")
        for name, axis in tracker.axes.items():
            if (link := axis.linkage) is None:
                continue
            arm_m = min(formulas.actuator_arm_m(link, turn) for turn in (0, axis.max_deg - axis.min_deg))
            force_n, basis = drag_n * lever_m / arm_m, f"on its shortest arm, {arm_m * 1000:.0f} mm"
            yield Size(f"{name}_force_n", f"Force on the {name} actuator", force_n, "N", basis, link.rated_force_n)
            if link.rated_force_n:
                safe_m_s = stow_m_s * sqrt(link.rated_force_n / _ACTUATOR_MARGIN / force_n)
                basis = f"for its rating, with a margin of {_ACTUATOR_MARGIN:g}"
                yield Size(f"{name}_stow_m_s", "Highest stow speed", safe_m_s, "m/s", basis, stow_m_s)
                if safe_m_s < stow_m_s:
                    self.warnings.append(f"The {name} actuator needs tracker.wind_stow_m_s below {safe_m_s:.1f}.")

    def water_drive(self, tracker: Tracker) -> Iterator[Size]:
        drive = tracker.hydrostatic
        travel_m = 2 * formulas.float_travel_m(drive.panel_length_m, drive.limit_deg)
        inflow = formulas.filling_l_min(drive.tank_radius_m, travel_m, 2 * drive.limit_deg * 4)
        catch_up = formulas.filling_l_min(drive.tank_radius_m, travel_m, _CATCH_UP_MIN)
        nozzle_mm = 1000 * formulas.nozzle_bore_m(inflow, _NOZZLE_HEAD_M)
        siphon_mm = 1000 * formulas.siphon_bore_m(drive.siphon_l_min, drive.siphon_m / 2, 2 * drive.siphon_m)
        weight_n_m = _PANEL_KG_M2 * 9.81 * self._area_m2 / drive.panel_length_m
        mass_kg = formulas.float_mass_kg(_ROLLING_FRICTION_M, weight_n_m, min(tracker.axis_tilt_deg, 80))
        radius_m = formulas.float_radius_m(mass_kg, _ROLLING_FRICTION_M, weight_n_m, drive.limit_deg)
        yield Size("float_travel_m", "Float travel", travel_m, "m", f"for ±{drive.limit_deg:g}°")
        yield Size("inflow_l_min", "Inflow", inflow, "L/min", "to turn 15° an hour", drive.inflow_l_min)
        yield Size("nozzle_mm", "Nozzle bore", nozzle_mm, "mm", f"under {_NOZZLE_HEAD_M:g} m of water")
        yield Size("float_kg", "Least float mass", mass_kg, "kg", f"for panels of {_PANEL_KG_M2:g} kg/m²")
        yield Size("float_radius_m", "Least float radius", radius_m, "m", "a sphere")
        yield Size("siphon_mm", "Siphon bore", siphon_mm, "mm", f"for {drive.siphon_l_min:g} L/min when half empty")
        basis = f"the whole travel in {_CATCH_UP_MIN:g} min"
        yield Size("catch_up_l_min", "Catch-up flow", catch_up, "L/min", basis, drive.catch_up_l_min)
        if drive.inflow_l_min > 1.05 * inflow:
            self.warnings.append("The inflow turns the panel faster than the sun, and it cannot turn back.")
        if drive.siphon_l_min <= drive.catch_up_l_min:
            self.warnings.append("The siphon is no faster than the catch-up flow, so it may not empty the tank.")
        if radius_m >= drive.tank_radius_m:
            self.warnings.append("The float does not fit in its tank.")


def _daily_wh(watts: Array) -> float:
    return float(watts.mean() * 24)
