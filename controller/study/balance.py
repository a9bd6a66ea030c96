"""An ideal dispatch with no controller: household, then battery, then tank. It covers a year in a moment."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from controller.site.schema import Site
from controller.study.climate import STEP_H
from controller.study.optimise.light import Array


class Balance(NamedTuple):
    """For each step; the stores as fractions of full, at its start."""

    served_w: Array
    battery: Array
    tank: Array


def balance(site: Site, solar_w: Array, household_w: Array) -> Balance:
    battery, storage = site.battery, site.storage
    battery_wh, one_way = (battery.usable_wh, sqrt(battery.round_trip)) if battery else (0.0, 1.0)
    water_wh, pump_wh, turbine_wh, round_trip = storage.working_wh if storage else 0.0, 0.0, 0.0, 1.0
    if storage and storage.policy != "off":
        pump_wh, turbine_wh = storage.pump.power_w * STEP_H, storage.turbine.max_w * STEP_H
        round_trip = storage.pump_l_per_j * storage.turbine_j_per_l
    charge, water = battery_wh * site.simulation.battery_charge, water_wh * site.simulation.upper_fill
    steps = []
    for spare in ((solar_w - household_w - site.load.controller_w) * STEP_H).tolist():
        before, short = (charge, water), 0.0
        if spare > 0:
            taken = min(spare, (battery_wh - charge) / one_way)
            charge += taken * one_way
            water = min(water_wh, water + min(spare - taken, pump_wh) * round_trip)
        else:
            given = min(-spare, charge * one_way)
            released = min(-spare - given, turbine_wh, water)
            charge, water, short = charge - given / one_way, water - released, -spare - given - released
        steps.append((short, *before))
    shorts, charges, waters = np.array(steps).T
    return Balance(np.maximum(0, household_w - shorts / STEP_H), charges / (battery_wh or 1), waters / (water_wh or 1))
