"""The wind speeds at which plans are made, and the design climate on them."""

import numpy as np

from controller.signals import Floats, Ints

WIND_STEP_M_S = 0.5
WIND_M_S: Floats = np.arange(72, dtype=np.float64) * WIND_STEP_M_S


def nearest_node(wind_speed_m_s: Floats) -> Ints:
    return np.clip(np.rint(wind_speed_m_s / WIND_STEP_M_S), 0, len(WIND_M_S) - 1).astype(np.int64)


def at_wind(table: Floats, row: Ints, wind_speed_m_s: Floats) -> Floats:
    """Interpolate a table by [row, node, ...] at one row and wind speed for each case."""
    position = np.clip(wind_speed_m_s / WIND_STEP_M_S, 0, len(WIND_M_S) - 1)
    below = np.minimum(position.astype(np.int64), len(WIND_M_S) - 2)
    low = table[row, below]
    part = (position - below).reshape(-1, *[1] * (low.ndim - 1))
    result: Floats = low + part * (table[row, below + 1] - low)
    return result


def rayleigh_shares(mean_m_s: float) -> Floats:
    """The share of the time that a Rayleigh wind spends nearest to each node."""
    edges_m_s = WIND_M_S[:-1] + WIND_STEP_M_S / 2
    below = 1 - np.exp(-np.pi / 4 * (edges_m_s / mean_m_s) ** 2)
    return np.diff(below, prepend=0.0, append=1.0)


def turbulence_m_s(wind_speed_m_s: Floats, reference_intensity: float | Floats) -> Floats:
    """The wind's standard deviation in the normal turbulence model: I (0.75 V + 5.6)."""
    return reference_intensity * (0.75 * wind_speed_m_s + 5.6)
