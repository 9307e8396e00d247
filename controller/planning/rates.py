"""Damage rates, which start from the design table and move towards what is measured.

A rate is the design rate times a factor for the turbine, wind bin, air, mode and channel. The
factor is a product of corrections, from the broadest (the whole type) to the narrowest (one cell
of one turbine). Each is measured damage over predicted damage, with some hours of agreement added
to both. Sums, not medians or logarithms: the rare worst ten minutes are most of a blade's damage.
"""

from dataclasses import dataclass

import numpy as np

from controller.fleet import NORMAL_MODE, STOP_MODE
from controller.planning.design import Design
from controller.planning.wind_grid import WIND_M_S, between_nodes, nearest_node, turbulence_m_s
from controller.signals import Floats, Ints
from controller.units import SECONDS_PER_HOUR

NODES_PER_BIN = 4
WIND_BINS = len(WIND_M_S) // NODES_PER_BIN
# The air is smooth, ordinary or rough against the design turbulence; and free or waked.
TURBULENCE_EDGES = np.array([0.7, 1.0])
TYPICAL_TURBULENCE = np.array([0.55, 0.85, 1.15, 0.55, 0.85, 1.15])
AIRS = len(TYPICAL_TURBULENCE)
ORDINARY_AIR = 1
WAKED_FROM_DEGREE = 3

# The hours of agreement that each kind of correction must outweigh.
TYPE_PRIOR_S = 12 * SECONDS_PER_HOUR
TURBINE_PRIOR_S = 48 * SECONDS_PER_HOUR
# Noise must not invent a difference between modes, for the plan would trade on it.
MODE_PRIOR_S = 100 * SECONDS_PER_HOUR


@dataclass(frozen=True, slots=True)
class Rates:
    design: Design
    factor: Floats  # [turbine, wind bin, air, mode, channel]

    def air(self, wind_m_s: Floats, turbulence_intensity: Floats, wake_degree: Ints) -> Ints:
        """Each turbine's kind of air. Unknown turbulence is taken as ordinary."""
        reference = self.design.turbulence_intensity[self.design.type_of]
        ratio = turbulence_intensity * wind_m_s / turbulence_m_s(wind_m_s, reference)
        kind = np.where(np.isnan(ratio), ORDINARY_AIR, np.searchsorted(TURBULENCE_EDGES, ratio))
        return kind + AIRS // 2 * (wake_degree >= WAKED_FROM_DEGREE)

    def power_w(self, turbine: Ints, wind_m_s: Floats) -> Floats:
        """[case, mode]"""
        return _at_wind(self.design.power_w, self.design.type_of[turbine], wind_m_s)

    def design_damage_per_s(self, turbine: Ints, wind_m_s: Floats) -> Floats:
        """[case, mode, channel]"""
        return _at_wind(self.design.damage_per_s, self.design.type_of[turbine], wind_m_s)

    def damage_per_s(self, turbine: Ints, wind_m_s: Floats, air: Ints) -> Floats:
        """[case, mode, channel]"""
        factor = self.factor[turbine, wind_bin(wind_m_s), air]
        return self.design_damage_per_s(turbine, wind_m_s) * factor


def wind_bin(wind_m_s: Floats) -> Ints:
    return nearest_node(wind_m_s) // NODES_PER_BIN


def bin_damage_per_s(design: Design) -> Floats:
    """[type, wind bin, mode, channel]: the design rate across each bin."""
    types, _, modes, channels = design.damage_per_s.shape
    by_bin = design.damage_per_s.reshape(types, WIND_BINS, NODES_PER_BIN, modes, channels)
    mean: Floats = by_bin.mean(axis=2)
    return mean


def fit_rates(design: Design, measured_s: Floats, damage: Floats) -> Rates:
    """Both arrays are sums by [turbine, wind bin, air, mode, channel]."""
    factor = np.empty(damage.shape)
    for kind, rate in enumerate(bin_damage_per_s(design)):
        members = design.type_of == kind
        cell_rate = np.where(rate > 0, rate, 1.0)[:, None]
        mean_rate = float(design.mean_damage_per_s[kind])
        seen_s, seen = measured_s[members], damage[members]
        shared = _type_factor(cell_rate, mean_rate, seen_s.sum(axis=0), seen.sum(axis=0))
        factor[members] = shared * _own_factor(cell_rate * shared, mean_rate, seen_s, seen)
    return Rates(design, factor)


def _type_factor(rate: Floats, mean_rate: float, seen_s: Floats, seen: Floats) -> Floats:
    """[wind bin, air, mode, channel]. A parked turbine says nothing about a running one."""
    factor = np.ones(seen.shape)
    running = np.s_[:, :, NORMAL_MODE:]
    normal_rate = rate[:, :, NORMAL_MODE, None]
    for axes, prior in (
        ((0, 1, 2), TYPE_PRIOR_S * mean_rate),
        ((0, 2), TYPE_PRIOR_S * mean_rate),  # by air
        ((1, 2), TYPE_PRIOR_S * normal_rate),  # by wind
        ((2,), TYPE_PRIOR_S * normal_rate),  # by both
        ((1,), MODE_PRIOR_S * rate[running]),  # by wind and mode
    ):
        predicted = (seen_s * rate * factor)[running]
        factor[running] *= _correction(seen[running], predicted, axes, prior)
    parked = np.s_[:, :, STOP_MODE]
    predicted = (seen_s * rate)[parked]
    factor[parked] = _correction(seen[parked], predicted, (1,), TYPE_PRIOR_S * rate[parked])
    return factor


def _own_factor(rate: Floats, mean_rate: float, seen_s: Floats, seen: Floats) -> Floats:
    """How each turbine differs from its type: on the whole, and then cell by cell."""
    whole = _correction(seen, seen_s * rate, (1, 2, 3), TURBINE_PRIOR_S * mean_rate)
    return (seen / rate + MODE_PRIOR_S * whole) / (seen_s + MODE_PRIOR_S)


def _correction(
    seen: Floats, predicted: Floats, axes: tuple[int, ...], prior: float | Floats
) -> Floats:
    ratio: Floats = (seen.sum(axes, keepdims=True) + prior) / (
        predicted.sum(axes, keepdims=True) + prior
    )
    return ratio


def _at_wind(table: Floats, kind: Ints, wind_m_s: Floats) -> Floats:
    below, part = between_nodes(wind_m_s)
    low = table[kind, below]
    result: Floats = low + part.reshape(-1, *[1] * (low.ndim - 1)) * (table[kind, below + 1] - low)
    return result
