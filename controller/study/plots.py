"""The report's pictures, as SVG."""

from datetime import UTC, datetime
from io import BytesIO
from typing import NamedTuple

import numpy as np
import pandas as pd
import pvlib
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from controller.site.schema import Place
from controller.study.climate import MONTH_NAMES, STEP_H, STEPS_A_DAY, Climate
from controller.study.compare import LABELS, Comparison
from controller.study.cost import Costing
from controller.study.sampling import Truth
from controller.study.tables import figure

# Okabe and Ito's colours, which the colour-blind can tell apart.
_BLUE, _ORANGE, _GREEN, _RED, _SKY, _GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#55616a"
_PURPLE = "#cc79a7"
_MOUNT_COLOURS = {
    "dual-axis-yield": _BLUE,
    "single-axis": _GREEN,
    "hydrostatic": _SKY,
    "passive-night-return": _ORANGE,
    "fixed": _GREY,
}


class Plot(NamedTuple):
    title: str
    caption: str
    svg: bytes


def sun_path(place: Place) -> Plot:
    page = _page()
    axes = page.add_subplot(projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    midnight = pd.Timedelta(hours=-place.longitude / 15)
    for day, label, colour in (("06-21", "21 June", _RED), ("03-20", "Equinox", _GREEN), ("12-21", "21 Dec", _BLUE)):
        times = pd.date_range(f"2026-{day}", periods=24 * 30 + 1, freq="2min", tz="UTC") + midnight
        sun = pvlib.solarposition.get_solarposition(times, place.latitude, place.longitude)
        zenith_deg = sun["zenith"].where(sun["zenith"] <= 90)
        axes.plot(np.radians(sun["azimuth"]), zenith_deg, "o-", markevery=30, markersize=4, color=colour, label=label)
    if place.horizon_deg:
        around_deg = np.arange(361)
        azimuths_deg, elevations_deg = np.transpose(place.horizon_deg)
        skyline_deg = np.interp(around_deg, azimuths_deg, elevations_deg, period=360)
        axes.fill_between(np.radians(around_deg), 90 - skyline_deg, 90, color=_GREY, alpha=0.3, label="Skyline")
    axes.set_ylim(0, 90)
    axes.set_yticks([30, 60], ["60°", "30°"])
    axes.set_xticks(np.radians([0, 90, 180, 270]), ["N", "E", "S", "W"])
    return _plot(page, "Sun path", "The centre is overhead and the rim is the horizon. A dot marks each hour.")


def monthly_yield(comparison: Comparison) -> Plot:
    page = _page()
    axes = _plain(page.add_subplot(), "Net kWh")
    names = [MONTH_NAMES[month - 1] for month in comparison.months]
    for mount, colour in _MOUNT_COLOURS.items():
        axes.plot(
            names, comparison.mounts[mount].monthly_net_kwh, "o-", markersize=4, color=colour, label=LABELS[mount]
        )
    axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))
    axes.tick_params("x", labelsize=9)
    return _plot(page, "Monthly yield", "After what motors and controller use. The tables have every mount.")


def typical_day(climate: Climate, truth: Truth) -> Plot:
    site, page = climate.site, _page()
    day = _median_day(climate, truth)
    hours = STEP_H * (climate.step_of_day[day.start] + np.arange(STEPS_A_DAY))
    power, level = page.subplots(2, sharex=True, height_ratios=(2, 1))
    _plain(power, "W").fill_between(hours, truth.available_w[day], color=_ORANGE, alpha=0.35, lw=0, label="Solar")
    served_w, demand_w = truth.served_w[day], climate.household_w[day]
    if (demand_w - served_w).max() > 0.5:
        power.fill_between(hours, served_w, demand_w, color=_RED, alpha=0.6, lw=0, label="Unserved")
    for watts, label, colour in (
        (demand_w, "Load", "black"),
        (truth.pump_w[day], "Pump", _SKY),
        (truth.turbine_w[day], "Turbine", _PURPLE),
    ):
        if watts.any():
            power.plot(hours, watts, color=colour, label=label)
    if site.storage:
        level.plot(hours, 100 * truth.upper_l[day] / site.storage.upper.volume_l, color=_BLUE, label="Upper tank")
    if site.battery:
        level.plot(hours, 100 * truth.battery_wh[day] / site.battery.usable_wh, color=_GREEN, label="Battery")
    _plain(level, "% full").set(ylim=(0, 105), xlabel="Mean solar time, h")
    level.set_xticks(ticks := range(int(hours[0] + 2) // 3 * 3, int(hours[-1]) + 2, 3), [str(t % 24) for t in ticks])
    noon = datetime.fromtimestamp(climate.utc_s[day].mean() + site.site.standard_offset_s, UTC)
    caption = f"The site file's design on {noon.day} {noon:%B}: of the simulated days, the median for sunshine."
    return _plot(page, "A typical day", caption)


def costs(costing: Costing) -> Plot:
    page = _page()
    axes = page.add_subplot()
    designs = costing.designs
    labels = [f"{design.label}\nserves {design.served_fraction:.0%}" for design in designs]
    amounts = np.array([(design.capital, design.replacements, design.upkeep) for design in designs])
    per_kwh = np.array([design.cost_per_kwh or 0.0 for design in designs])
    shares = amounts / np.maximum(amounts.sum(axis=1, keepdims=True), 1e-12)
    left = np.zeros(len(designs))
    for share, label, colour in zip(
        shares.T, ("Capital", "Replacements", "Upkeep"), (_BLUE, _ORANGE, _GREEN), strict=True
    ):
        bars = axes.barh(labels, share * per_kwh, 0.6, left, color=colour, label=label)
        left += share * per_kwh
    axes.bar_label(bars, [figure(value) for value in per_kwh], padding=3)
    axes.set_xlim(0, 1.15 * per_kwh.max() or 1)
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    return _plot(page, "Cost of each kWh served", f"In {costing.currency}, over {costing.years} years.")


def _median_day(climate: Climate, truth: Truth) -> slice:
    """From midnight, unless the weather holds no such day."""
    starts = np.flatnonzero(climate.step_of_day == 0).tolist()
    days = [slice(start, start + STEPS_A_DAY) for start in starts if start + STEPS_A_DAY <= len(climate.utc_s)]
    days = [day for day in days if not np.isnan(truth.available_w[day]).any()] or [slice(0, STEPS_A_DAY)]
    return sorted(days, key=lambda day: truth.available_w[day].sum())[len(days) // 2]


def _page() -> Figure:
    return Figure(figsize=(4.8, 4.2), layout="constrained")


def _plain(axes: Axes, label: str) -> Axes:
    axes.set_ylabel(label)
    axes.grid(axis="y", color="#dde3e7")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _plot(page: Figure, title: str, caption: str) -> Plot:
    page.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9, columnspacing=1, handlelength=1.5)
    svg = BytesIO()
    with rc_context({"svg.hashsalt": "sunlift"}):
        page.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return Plot(title, caption, svg.getvalue())
