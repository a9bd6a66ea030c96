"""Variations on a site: the same place, array and household with another mount or another store."""

from typing import Any

from controller.site.loader import load_site
from controller.site.presets import preset_path
from controller.site.schema import Site
from controller.site.storage import Storage
from controller.site.tracker import MOUNT_AXES

_LIMITS_DEG = {"azimuth": (-270.0, 270.0), "tilt": (0.0, 90.0), "roll": (-60.0, 60.0)}
# What the DC drives of the presets use is 0.016 to 0.038.
_MOTOR_J_PER_DEG_W = 0.025
_SPEED_DEG_S = 1.5
_BUFFER_H = 1.0
_AXIS_DEVICES = ("azimuth", "tilt", "roll", "float_level", "solenoid")
_WATER_DEVICES = ("upper", "lower", "pump", "valve", "generator")


def with_fixed_array(site: Site, pose_deg: tuple[float, float]) -> Site:
    table = _without(site, "tracker", _AXIS_DEVICES)
    table["array"] |= {"tilt_deg": pose_deg[0], "azimuth_deg": pose_deg[1]}
    return Site.model_validate(table)


def with_mount(site: Site, mount: str, **settings: Any) -> Site:
    """The site's own tracker if it is of this kind, or else a typical one for an array of its size."""
    if site.tracker and site.tracker.mount == mount:
        table = _table(site)
    else:
        table = _without(site, "tracker", _AXIS_DEVICES)
        typical = _water_driven(site) if mount == "hydrostatic" else _motorised(site, mount)
        table["tracker"] = typical["tracker"]
        if site.tracker:
            table["tracker"]["wind_stow_m_s"] = site.tracker.wind_stow_m_s
        for devices in ("sensors", "outputs"):
            table[devices] = typical[devices] | table[devices]
    table["tracker"] |= settings
    return Site.model_validate(table)


def tracker_alone(site: Site) -> Site:
    """With no store and no household, so that an empty battery never parks it, and with a light sensor."""
    table = _without(site, "storage", (*_WATER_DEVICES, "battery", "load_shed", "charger"))
    table.pop("battery", None)
    table["load"] = {"controller_w": site.load.controller_w}
    table["sensors"].setdefault("irradiance", _preset("single-axis")["sensors"]["irradiance"])
    if "solar_power" in site.sensors and "charger_state" in site.sensors:
        # Its charger told it the light on the panel, and has gone with the battery.
        table["sensors"].setdefault("panel_irradiance", _preset("single-axis")["sensors"]["panel_irradiance"])
    return Site.model_validate(table)


def stores(site: Site) -> dict[str, Site]:
    """The site with each kind of store that it could have. Hydro needs `[storage]` to tell of the hill."""
    battery, storage = site.battery, site.storage
    if battery is None or storage is None:
        return {"battery" if battery else "no store": site}
    ah_per_wh = battery.capacity_ah / battery.usable_wh
    no_tanks, buffered = _without(site, "storage", (*_WATER_DEVICES, "flow")), _table(site)
    no_tanks["battery"]["capacity_ah"] += storage.working_wh * ah_per_wh
    buffered["battery"]["capacity_ah"] = min(battery.capacity_ah, storage.turbine.max_w * _BUFFER_H * ah_per_wh)
    return {"battery": Site.model_validate(no_tanks), "hydro": Site.model_validate(buffered), "both": site}


def typical_storage(head_m: float) -> Storage:
    return Storage.model_validate(_preset("hillside-hydro")["storage"] | {"head_m": head_m})


def _motorised(site: Site, mount: str) -> dict[str, Any]:
    model = _preset("single-axis")
    typical: dict[str, Any] = {
        "tracker": {"mount": mount, "axes": {}},
        "sensors": {name: model["sensors"][name] for name in ("irradiance", "wind")},
        "outputs": {},
    }
    for name in MOUNT_AXES[mount]:
        low_deg, high_deg = _LIMITS_DEG[name]
        typical["tracker"]["axes"][name] = {
            "min_deg": low_deg,
            "max_deg": high_deg,
            "travel_s": (high_deg - low_deg) / _SPEED_DEG_S,
            "motor_w": _MOTOR_J_PER_DEG_W * _SPEED_DEG_S * site.array.peak_w,
        }
        typical["sensors"][f"{name}_angle"] = model["sensors"]["roll_angle"]
        typical["outputs"][name] = model["outputs"]["roll"]
    return typical


def _water_driven(site: Site) -> dict[str, Any]:
    typical = _preset("hydrostatic")
    del typical["sensors"]["battery_voltage"]
    for key in ("pump_w", "pump_start_w"):
        typical["tracker"]["hydrostatic"][key] *= site.array.peak_w / typical["array"]["peak_w"]
    return typical


def _preset(name: str) -> dict[str, Any]:
    return _table(load_site(preset_path(name)))


def _table(site: Site) -> dict[str, Any]:
    """These sites are never built, so their pins are left unchecked and nothing differs from the drawing."""
    return site.model_dump(exclude_none=True, exclude={"simulation": {"as_built"}})


def _without(site: Site, equipment: str, device_prefixes: tuple[str, ...]) -> dict[str, Any]:
    table = _table(site)
    table.pop(equipment, None)
    for devices in ("sensors", "outputs"):
        table[devices] = {name: row for name, row in table[devices].items() if not name.startswith(device_prefixes)}
    return table
