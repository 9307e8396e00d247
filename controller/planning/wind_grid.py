"""The wind speeds at which plans are made, and the design climate on them."""

import numpy as np

from controller.kernel import kernel
from controller.signals import Floats, Ints

WIND_STEP_M_S = 0.5
WIND_M_S: Floats = np.arange(72, dtype=np.float64) * WIND_STEP_M_S

_LAST_NODE = len(WIND_M_S) - 1


def nearest_node(wind_speed_m_s: Floats) -> Ints:
    return _nearest(wind_speed_m_s.ravel()).reshape(wind_speed_m_s.shape)


@kernel
def _nearest(wind_speed_m_s: Floats) -> Ints:
    nodes = np.empty(len(wind_speed_m_s), np.int64)
    for case, wind_m_s in enumerate(wind_speed_m_s):
        nodes[case] = min(np.rint(wind_m_s / WIND_STEP_M_S), _LAST_NODE) if wind_m_s > 0 else 0
    return nodes


def at_wind(table: Floats, row: Ints, wind_speed_m_s: Floats) -> Floats:
    """Interpolate a table by [row, node, ...] at one row and wind speed for each case."""
    flat = np.ascontiguousarray(table).reshape(*table.shape[:2], -1)
    return _interpolated(flat, row, wind_speed_m_s).reshape(len(row), *table.shape[2:])


@kernel
def _interpolated(table: Floats, row: Ints, wind_speed_m_s: Floats) -> Floats:
    values = np.empty((len(row), table.shape[2]))
    for case, wind_m_s in enumerate(wind_speed_m_s):
        position = np.minimum(np.maximum(wind_m_s / WIND_STEP_M_S, 0.0), _LAST_NODE)
        below = min(int(position), _LAST_NODE - 1) if position > 0 else 0
        for column in range(table.shape[2]):
            low, high = table[row[case], below, column], table[row[case], below + 1, column]
            values[case, column] = low + (position - below) * (high - low)
    return values


def rayleigh_shares(mean_m_s: float) -> Floats:
    """The share of the time that a Rayleigh wind spends nearest to each node."""
    edges_m_s = WIND_M_S[:-1] + WIND_STEP_M_S / 2
    below = 1 - np.exp(-np.pi / 4 * (edges_m_s / mean_m_s) ** 2)
    return np.diff(below, prepend=0.0, append=1.0)


def turbulence_m_s(wind_speed_m_s: Floats, reference_intensity: float | Floats) -> Floats:
    """The wind's standard deviation in the normal turbulence model: I (0.75 V + 5.6)."""
    return reference_intensity * (0.75 * wind_speed_m_s + 5.6)
