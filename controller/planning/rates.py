"""Damage rates, which start from the design table and move towards what is measured.

A rate is the design rate times a factor for the turbine, wind bin, air, mode and channel. The
factor is a product of corrections, from the broadest (the whole type) to the narrowest (one cell
of one turbine). Each is measured damage over predicted damage, with some hours of agreement added
to both. Sums, not medians or logarithms: the rare worst ten minutes are most of a blade's damage.
"""

from dataclasses import dataclass

import numpy as np

from controller.fleet import NORMAL_MODE
from controller.planning.design import Design
from controller.planning.wind_grid import (
    WIND_M_S,
    WIND_STEP_M_S,
    at_wind,
    nearest_node,
    turbulence_m_s,
)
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
# A gauge that reads double shows a blade a thousand times the damage. It must not stop the farm.
MOST_OVER_MEDIAN = 5.0
# One storm says little about other winds. For them it counts as at most this many times the
# prediction, and once more for each hour that it has lasted.
MOST_AT_ONCE = 5.0

_WIND, _AIR, _MODE = 1, 2, 3


@dataclass(frozen=True, slots=True)
class Rates:
    design: Design
    factor: Floats  # [turbine, wind bin, air, mode, channel]

    def air(self, wind_m_s: Floats, turbulence_intensity: Floats, wake_degree: Ints) -> Ints:
        """Each turbine's kind of air. Unknown turbulence is taken as ordinary."""
        reference = self.design.turbulence_intensity[self.design.type_of]
        wind_m_s = np.maximum(wind_m_s, WIND_STEP_M_S)
        ratio = turbulence_intensity * wind_m_s / turbulence_m_s(wind_m_s, reference)
        kind = np.where(np.isnan(ratio), ORDINARY_AIR, np.searchsorted(TURBULENCE_EDGES, ratio))
        return kind + AIRS // 2 * (wake_degree >= WAKED_FROM_DEGREE)

    def power_w(self, turbine: Ints, wind_m_s: Floats) -> Floats:
        """[case, mode]"""
        return at_wind(self.design.power_w, self.design.type_of[turbine], wind_m_s)

    def design_damage_per_s(self, turbine: Ints, wind_m_s: Floats) -> Floats:
        """[case, mode, channel]"""
        return at_wind(self.design.damage_per_s, self.design.type_of[turbine], wind_m_s)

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
        cell_rate = np.where(rate > 0, rate, 1.0)[None, :, None]
        mean_rate = float(design.mean_damage_per_s[kind])
        seen_s, seen = measured_s[members], damage[members]
        typical = seen * _share_for_type(cell_rate, mean_rate, seen_s, seen)
        pooled = (sums.sum(axis=0, keepdims=True) for sums in (seen_s, typical))
        shared = _factor(cell_rate, mean_rate, TYPE_PRIOR_S, *pooled)
        own = _factor(cell_rate * shared, mean_rate, TURBINE_PRIOR_S, seen_s, seen)
        factor[members] = shared * own
    return Rates(design, factor)


def _share_for_type(rate: Floats, mean_rate: float, seen_s: Floats, seen: Floats) -> Floats:
    """How much of each turbine's damage speaks for its type. The rest is its own affair."""
    ratio = _correction(seen, seen_s * rate, (_WIND, _AIR, _MODE), SECONDS_PER_HOUR * mean_rate)
    measured = seen_s.any(axis=(_WIND, _AIR, _MODE), keepdims=True)
    middle = np.maximum(measured.sum(axis=0, keepdims=True) - 1, 0) // 2
    median = np.take_along_axis(np.sort(np.where(measured, ratio, np.inf), axis=0), middle, axis=0)
    return np.minimum(MOST_OVER_MEDIAN * median / ratio, 1.0)


def _factor(rate: Floats, mean_rate: float, prior_s: float, seen_s: Floats, seen: Floats) -> Floats:
    """How a type or each turbine departs from `rate`. Parking says nothing about running."""
    factor, predicted = np.empty(seen.shape), seen_s * rate
    parked, running = np.s_[..., :NORMAL_MODE, :], np.s_[..., NORMAL_MODE:, :]
    factor[parked] = _correction(
        seen[parked], predicted[parked], (_AIR,), prior_s * rate[parked].mean(_AIR, keepdims=True)
    )
    any_s, any_seen, any_predicted = (
        sums[running].sum(_MODE, keepdims=True) for sums in (seen_s, seen, predicted)
    )
    credible = np.minimum(any_seen, any_predicted * (MOST_AT_ONCE + any_s / SECONDS_PER_HOUR))
    cell_prior = prior_s * rate[..., NORMAL_MODE, None, :]
    common = np.ones(any_seen.shape)
    for evidence, axes, prior in (
        (credible, (_WIND, _AIR), prior_s * mean_rate),
        (credible, (_WIND,), prior_s * mean_rate),
        (any_seen, (_AIR,), cell_prior.mean(_AIR, keepdims=True)),
        (any_seen, (), cell_prior),
    ):
        common *= _correction(evidence, any_predicted * common, axes, prior)
    # Modes are compared only with each other, in the same wind and air.
    found = np.divide(any_seen, any_predicted, out=np.ones(common.shape), where=any_seen > 0)
    mode_prior = MODE_PRIOR_S * rate[running].mean(_AIR, keepdims=True)
    contrast = _correction(seen[running] / found, predicted[running], (_AIR,), mode_prior)
    factor[running] = common * contrast
    return factor


def _correction(
    seen: Floats, predicted: Floats, axes: tuple[int, ...], prior: float | Floats
) -> Floats:
    ratio: Floats = (seen.sum(axes, keepdims=True) + prior) / (
        predicted.sum(axes, keepdims=True) + prior
    )
    return ratio
