"""What a site can really do, in an owner's words."""

from collections.abc import Iterator

from controller.site.schema import Site
from controller.site.storage import Storage


def capabilities(site: Site) -> Iterator[tuple[str, str]]:
    daily_wh = sum(site.load.hourly_w) + 24 * site.load.controller_w
    yield "Array", f"{site.array.peak_w:g} W"
    if tracker := site.tracker:
        axes = "".join(f", {name} {axis.min_deg:g}° to {axis.max_deg:g}°" for name, axis in tracker.axes.items())
        policy = f", policy {tracker.policy}" if tracker.axes else ""
        yield "Tracker", f"{tracker.mount}{axes}{policy}"
    yield "Load", f"{daily_wh:,.0f} Wh a day, with the controller's {site.load.controller_w:g} W"
    if battery := site.battery:
        yield "Battery", f"{battery.usable_wh:,.0f} Wh usable, {battery.nominal_v} V {battery.chemistry}"
    if site.storage:
        yield from _storage(site.storage, daily_wh)


def _storage(storage: Storage, daily_wh: float) -> Iterator[tuple[str, str]]:
    upper, working_l, working_wh = storage.upper, storage.working_l, storage.working_wh
    whole_wh = upper.volume_l * storage.turbine_j_per_l / (1 - storage.pipe_loss) / 3600
    share = f", {working_wh / daily_wh:.0%} of a day's load" if daily_wh else ""
    yield "Tank", f"{upper.volume_l:,.0f} L at {storage.head_m:g} m gives back about {whole_wh:,.0f} Wh"
    yield "", f"after pipe loss, reserve and headroom that is {working_wh:,.0f} Wh{share}"
    pump_l_min = storage.pump.power_w * storage.pump_l_per_j * 60
    yield (
        "Pump",
        f"{pump_l_min:.0f} L/min at {storage.pump.power_w:g} W fills it in {working_l / pump_l_min / 60:.1f} h",
    )
    round_trip = storage.pump_l_per_j * storage.turbine_j_per_l
    run_h = working_wh / storage.turbine.max_w
    yield (
        "Turbine",
        f"{storage.turbine.max_w:g} W empties it in {run_h:.1f} h; the round trip is {round_trip:.0%}",
    )
