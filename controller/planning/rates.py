"""Damage rates, which start from the design table and move towards what is measured.

A rate is the design rate times a factor for the turbine, wind bin, air, mode and channel. The
factor is a product of corrections, from the broadest (the whole type) to the narrowest (one cell
of one turbine). Each is measured damage over predicted damage, with some hours of agreement added
to both. Sums, not medians or logarithms: the rare worst ten minutes are most of a blade's damage.
"""

from dataclasses import dataclass

import numpy as np

from controller.fleet import NORMAL_MODE
from controller.kernel import kernel
from controller.planning.design import Design
from controller.planning.wind_grid import (
    WIND_M_S,
    WIND_STEP_M_S,
    at_wind,
    nearest_node,
    turbulence_m_s,
)
from controller.signals import Floats, Ints
from controller.units import SECONDS_PER_DAY, SECONDS_PER_HOUR

NODES_PER_BIN = 4
WIND_BINS = len(WIND_M_S) // NODES_PER_BIN
# The air is smooth, ordinary or rough against the design turbulence; and free or waked.
SMOOTH_UP_TO, ROUGH_ABOVE = 0.7, 1.0
TYPICAL_TURBULENCE = np.array([0.55, 0.85, 1.15, 0.55, 0.85, 1.15])
AIRS = len(TYPICAL_TURBULENCE)
ORDINARY_AIR = 1
WAKED_FROM_DEGREE = 3

# The time of agreement that a correction must outweigh: across all winds, and at one wind.
BROAD_PRIOR_S = 30 * SECONDS_PER_DAY
NARROW_PRIOR_S = 4 * SECONDS_PER_DAY
# A gauge that reads double shows a blade a thousand times the damage. It must not stop the farm.
MOST_OVER_MEDIAN = 5.0
# One storm must not rewrite a life. A cell counts as at most this many times its design rate, and
# once more for each hour measured in it, so that in the end the whole mean is learned.
MOST_AT_ONCE = 3.0

# Turbines are fitted this many at a time, which keeps the working arrays small and in the cache.
_GROUP = 8

_WIND, _AIR, _MODE = 1, 2, 3
_PARKED, _RUNNING = np.s_[..., :NORMAL_MODE, :], np.s_[..., NORMAL_MODE:, :]


@dataclass(frozen=True, slots=True)
class Rates:
    design: Design
    factor: Floats  # [turbine, wind bin, air, mode, channel]

    def air(self, wind_m_s: Floats, turbulence_intensity: Floats, wake_degree: Ints) -> Ints:
        """Each turbine's kind of air. Unknown turbulence is taken as ordinary."""
        reference = self.design.turbulence_intensity[self.design.type_of]
        wind_m_s = np.maximum(wind_m_s, WIND_STEP_M_S)
        design_m_s = turbulence_m_s(wind_m_s, reference)
        return _air(wind_m_s, turbulence_intensity, design_m_s, wake_degree)

    def power_w(self, turbine: Ints, wind_m_s: Floats) -> Floats:
        """[case, mode]"""
        return at_wind(self.design.power_w, self.design.type_of[turbine], wind_m_s)

    def design_damage_per_s(self, turbine: Ints, wind_m_s: Floats) -> Floats:
        """[case, mode, channel]"""
        return at_wind(self.design.damage_per_s, self.design.type_of[turbine], wind_m_s)

    def damage_per_s(self, turbine: Ints, wind_m_s: Floats, air: Ints) -> Floats:
        """[case, mode, channel]"""
        rate = self.design_damage_per_s(turbine, wind_m_s)
        _scale(rate, self.factor, turbine, wind_bin(wind_m_s), air)
        return rate


@kernel
def _scale(rate: Floats, factor: Floats, turbines: Ints, wind_bins: Ints, air: Ints) -> None:
    for case, turbine in enumerate(turbines):
        own = factor[turbine, wind_bins[case], air[case]]
        for mode in range(own.shape[0]):
            for channel in range(own.shape[1]):
                rate[case, mode, channel] *= own[mode, channel]


@kernel
def _air(wind_m_s: Floats, intensity: Floats, design_m_s: Floats, wake_degree: Ints) -> Ints:
    air = np.empty_like(wake_degree)
    for turbine, mean_m_s in enumerate(wind_m_s):
        ratio = intensity[turbine] * mean_m_s / design_m_s[turbine]
        kind = ORDINARY_AIR if np.isnan(ratio) else (ratio > SMOOTH_UP_TO) + (ratio > ROUGH_ABOVE)
        air[turbine] = kind + AIRS // 2 if wake_degree[turbine] >= WAKED_FROM_DEGREE else kind
    return air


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
        members = np.flatnonzero(design.type_of == kind)
        groups = [members[first : first + _GROUP] for first in range(0, members.size, _GROUP)]
        cell_rate = np.where(rate > 0, rate, 1.0)[None, :, None]
        mean_rate = float(design.mean_damage_per_s[kind])
        evidence = [_believed(cell_rate, measured_s[group], damage[group]) for group in groups]
        shared = _factor(cell_rate, cell_rate, mean_rate, *_pooled(cell_rate, mean_rate, evidence))
        for group, own in zip(groups, evidence, strict=True):
            factor[group] = shared * _factor(cell_rate * shared, cell_rate, mean_rate, *own)
    return Rates(design, factor)


def _believed(rate: Floats, seen_s: Floats, seen: Floats) -> tuple[Floats, Floats]:
    return seen_s, np.minimum(seen, seen_s * rate * (MOST_AT_ONCE + seen_s / SECONDS_PER_HOUR))


def _pooled(
    rate: Floats, mean_rate: float, evidence: list[tuple[Floats, Floats]]
) -> tuple[Floats, Floats]:
    """The time and damage that speak for a type. Damage far over its median is a turbine's own."""
    axes, prior = (_WIND, _AIR, _MODE), SECONDS_PER_HOUR * mean_rate
    ratios = [_correction(seen, seen_s * rate, axes, prior) for seen_s, seen in evidence]
    measured = np.concatenate([seen_s.any(axis=axes, keepdims=True) for seen_s, _ in evidence])
    middle = np.maximum(measured.sum(axis=0, keepdims=True) - 1, 0) // 2
    ranked = np.sort(np.where(measured, np.concatenate(ratios), np.inf), axis=0)
    most = MOST_OVER_MEDIAN * np.take_along_axis(ranked, middle, axis=0)
    pooled_s, pooled = np.zeros((2, 1, *evidence[0][0].shape[1:]))
    for (seen_s, seen), ratio in zip(evidence, ratios, strict=True):
        pooled_s += seen_s.sum(axis=0)
        pooled += (seen * np.minimum(most / ratio, 1.0)).sum(axis=0)
    return pooled_s, pooled


def _factor(rate: Floats, design: Floats, mean_rate: float, seen_s: Floats, seen: Floats) -> Floats:
    """How a type or each turbine departs from `rate`. Parking says nothing about running."""
    factor, predicted = np.empty(seen.shape), seen_s * rate
    parked_prior = NARROW_PRIOR_S * rate[_PARKED].mean(_AIR, keepdims=True)
    factor[_PARKED] = _correction(seen[_PARKED], predicted[_PARKED], (_AIR,), parked_prior)

    any_seen, any_predicted, any_design = (
        sums[_RUNNING].sum(_MODE, keepdims=True) for sums in (seen, predicted, seen_s * design)
    )
    found = np.divide(any_seen, any_predicted, out=np.zeros_like(any_seen), where=any_predicted > 0)
    # Across winds, each cell weighs by its design damage, which no storm can inflate.
    weighed = any_design * found
    common = _correction(weighed, any_design, (_WIND, _AIR), BROAD_PRIOR_S * mean_rate)
    common = common * _correction(weighed, any_design * common, (_WIND,), BROAD_PRIOR_S * mean_rate)
    cell_prior = NARROW_PRIOR_S * rate[..., NORMAL_MODE, None, :]
    for axes, prior in (((_AIR,), cell_prior.mean(_AIR, keepdims=True)), ((), cell_prior)):
        common = common * _correction(
            any_seen, any_predicted * common, axes, prior * common.mean(axes, keepdims=True)
        )

    # Modes are compared only with each other, in the same wind and air: the plan would trade on
    # any difference that noise invented.
    alike = np.divide(seen[_RUNNING], found, out=predicted[_RUNNING].copy(), where=found > 0)
    mode_prior = NARROW_PRIOR_S * rate[_RUNNING].mean(_AIR, keepdims=True)
    factor[_RUNNING] = common * _correction(alike, predicted[_RUNNING], (_AIR,), mode_prior)
    return factor


def _correction(
    seen: Floats, predicted: Floats, axes: tuple[int, ...], prior: float | Floats
) -> Floats:
    ratio: Floats = (seen.sum(axes, keepdims=True) + prior) / (
        predicted.sum(axes, keepdims=True) + prior
    )
    return ratio
