"""The passive bimetallic tracker: the sun warms one of two shaded strips, which bends and shifts a mass."""

from typing import NamedTuple

import numpy as np

from controller.study.optimise.light import Array

LIMIT_RAD = np.radians(60)
_STRIP_M, _LAYER_M, _MASS_KG = 0.83, 0.8e-3, 0.424
_EXPANSION_GAP_PER_K, _MODULUS_RATIO = (24 - 11) * 1e-6, 70 / 210
_HEAT_J_M2_K = _LAYER_M * (2700 * 900 + 7850 * 490)  # aluminium and steel
_ABSORPTANCE, _CONVECTION_W_M2_K, _RADIATION_W_M2_K4 = 0.96, 2 * 10.0, (0.95 + 0.04) * 5.670e-8
_INERTIA_KG_M2, _DAMPING_N_M_S, _FRICTION_N_M = 10.0, 3.6, 0.054
_STEP_S = 15.0


class Mechanics(NamedTuple):
    curvature_per_m_k: float
    lever_rolls: bool = False
    """Whether the mass shifts in the panel's plane, so that its lever shortens as the panel rolls."""


# For two layers of equal thickness.
TIMOSHENKO = Mechanics(12 * _EXPANSION_GAP_PER_K / (_LAYER_M * (14 + _MODULUS_RATIO + 1 / _MODULUS_RATIO)))
SIMPLIFIED = Mechanics(_EXPANSION_GAP_PER_K / _LAYER_M)


def roll_rad(
    beam_west_w_m2: Array,
    beam_up_w_m2: Array,
    air_k: Array,
    interval_s: float,
    dawn_rad: Array | float,
    mechanics: Mechanics = TIMOSHENKO,
) -> Array:
    """The mean roll, positive to the west, in each interval (a column) of each day (a row).

    Diffuse light warms both strips alike, so only the beam turns the panel. All the days are stepped at once.
    """
    days, intervals = air_k.shape
    steps = int(np.ceil(interval_s / _STEP_S))
    step_s = interval_s / steps
    n_m_per_k = _MASS_KG * 9.81 * mechanics.curvature_per_m_k * _STRIP_M**2 / 8
    sides = np.array([[1.0], [-1.0]])
    warmth_k, speed, roll = np.zeros((2, days)), np.zeros(days), np.zeros(days) + dawn_rad
    rolls = np.zeros((days, intervals))
    for interval in range(intervals):
        west, up, air = beam_west_w_m2[:, interval], beam_up_w_m2[:, interval], air_k[:, interval]
        if not up.any() and warmth_k.max() < 1:
            rolls[:, interval] = roll
            continue
        for _ in range(steps):
            absorbed = _ABSORPTANCE * np.maximum(0, sides * (west * np.cos(roll) - up * np.sin(roll)))
            radiated = _RADIATION_W_M2_K4 * (np.square(np.square(air + warmth_k)) - np.square(np.square(air)))
            warmth_k += (absorbed - _CONVECTION_W_M2_K * warmth_k - radiated) * step_s / _HEAT_J_M2_K
            torque = n_m_per_k * (warmth_k[0] - warmth_k[1]) * (np.cos(roll) if mechanics.lever_rolls else 1)
            # An implicit step, in which friction holds the panel until the push exceeds it.
            push = torque + _INERTIA_KG_M2 * speed / step_s
            push = np.sign(push) * np.maximum(0, np.abs(push) - _FRICTION_N_M)
            moved = np.clip(roll + push / (_INERTIA_KG_M2 / step_s + _DAMPING_N_M_S) * step_s, -LIMIT_RAD, LIMIT_RAD)
            speed, roll = (moved - roll) / step_s, moved
            rolls[:, interval] += roll / steps
    return rolls


def gain_on_test_day(night_return: bool, mechanics: Mechanics = TIMOSHENKO) -> float:
    """Over a level panel on the published day, when the sun crosses overhead from 5° to 175°."""
    height = np.radians(np.arange(5.125, 175, 0.25))[np.newaxis]
    beam = 1200 * np.sin(height)
    west, up = -beam * np.cos(height), beam * np.sin(height)
    dawn_rad = -LIMIT_RAD if night_return else LIMIT_RAD
    roll = roll_rad(west, up, 278.9 + 19.2 * np.sin(height), 60, dawn_rad, mechanics)
    return float(np.maximum(0, west * np.sin(roll) + up * np.cos(roll)).sum() / up.sum() - 1)
