"""The price of life on each channel that spends its budget, and no more, for the most money.

Once life has a price, every hour takes its best mode by itself, and `operate` totals the result
from a few thresholds for each wind. `solve` finds the prices by column generation: a small simplex
mixes the policies tried so far within the budgets, and its dual values are the next prices to try.
The mix earns no more than the optimum and the Lagrangian no less, so their gap proves the answer.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from controller.planning.prospects import Prospects
from controller.signals import Floats, Ints

GAP = 1e-7  # of the margin with no budgets
ACCEPTED_GAP = 1e-4
MOST_POLICIES = 1000
MOST_PIVOTS = 500
# The fine for overspending by a whole budget, in margins with no budgets. It caps the prices.
FINE = 1e3


class SolverError(ArithmeticError):
    """No prices of life were found."""


@dataclass(frozen=True, slots=True)
class Options:
    """What each mode makes and costs in each situation: a wind, and a share of its hours."""

    wind: Ints  # [situation], into the prospects
    share: Floats  # [situation]
    power_mw: Floats  # [situation, mode]
    damage_per_h: Floats  # [situation, mode, channel]


@dataclass(frozen=True, slots=True)
class Operation:
    margin: float
    energy_mwh: float
    damage: Floats  # [channel]


@dataclass(frozen=True, slots=True)
class Solution:
    price_of_life: Floats  # [channel], money for a unit of damage
    margin: float
    bound: float  # no policy within the budgets earns more
    damage: Floats  # [channel]; over budget only where no operation can meet it


def operate(prospects: Prospects, options: Options, price_of_life: Floats) -> Operation:
    """The totals when every hour takes its best mode at these prices."""
    damage = np.empty(len(price_of_life))
    margin, energy_mwh = _operate(_arrays(prospects, options), price_of_life, damage)
    return Operation(margin, energy_mwh, damage)


def solve(prospects: Prospects, options: Options, budget: Floats) -> Solution:
    """Budgets are above zero. An infinite one leaves its channel free."""
    price, margin, bound, damage, gap = _solve(_arrays(prospects, options), budget)
    if not (gap <= ACCEPTED_GAP and np.isfinite(price).all() and np.isfinite(damage).all()):
        raise SolverError(f"the prices of life did not converge (relative gap {gap:.2g})")
    return Solution(price, margin, bound, damage)


def thresholds(power_mw: Floats, cost_per_h: Floats) -> Floats:
    """[situation, mode]: the margin from which each mode is best, or NaN if it never is."""
    result = np.full(power_mw.shape, np.nan)
    for power, cost, row in zip(power_mw, cost_per_h, result, strict=True):
        mode, margin = _lowest_mode(power, cost), -np.inf
        while mode >= 0:
            row[mode] = margin
            mode, margin = _next_mode(power, cost, mode)
    return result


_Arrays = tuple[Ints, Floats, Floats, Floats, Ints, Floats, Floats, Floats]


def _arrays(prospects: Prospects, options: Options) -> _Arrays:
    return (
        prospects.first_lot,
        prospects.margin_per_mwh,
        prospects.hours_before,
        prospects.margin_before,
        options.wind,
        options.share,
        np.ascontiguousarray(options.power_mw),
        np.ascontiguousarray(options.damage_per_h),
    )


@njit(cache=True, nogil=True)
def _lowest_mode(power: Floats, cost: Floats) -> int:
    best = 0
    for mode in range(1, len(power)):
        if power[mode] < power[best] or (power[mode] == power[best] and cost[mode] < cost[best]):
            best = mode
    return best


@njit(cache=True, nogil=True)
def _next_mode(power: Floats, cost: Floats, current: int) -> tuple[int, float]:
    """The mode that first overtakes `current` as the margin rises, and where; or -1."""
    best, at = -1, np.inf
    for mode in range(len(power)):
        if power[mode] > power[current]:
            crossing = (cost[mode] - cost[current]) / (power[mode] - power[current])
            if crossing < at or (crossing == at and power[mode] > power[best]):
                best, at = mode, crossing
    return best, at


@njit(cache=True, nogil=True)
def _first_above(values: Floats, low: int, high: int, limit: float) -> int:
    while low < high:
        middle = (low + high) // 2
        if values[middle] > limit:
            high = middle
        else:
            low = middle + 1
    return low


@njit(cache=True, nogil=True)
def _operate(arrays: _Arrays, price: Floats, damage: Floats) -> tuple[float, float]:
    first_lot, lot_margin, hours_before, margin_before, wind, share, power_mw, rate = arrays
    margin, energy_mwh = 0.0, 0.0
    damage[:] = 0.0
    cost = np.empty(rate.shape[1])
    for case in range(len(wind)):
        low, end, power = first_lot[wind[case]], first_lot[wind[case] + 1], power_mw[case]
        for mode in range(len(cost)):
            total = 0.0
            for channel in range(len(price)):
                total += price[channel] * rate[case, mode, channel]
            cost[mode] = total
        mode = _lowest_mode(power, cost)
        while low < end:
            following, threshold = _next_mode(power, cost, mode)
            high = end if following < 0 else _first_above(lot_margin, low, end, threshold)
            hours = share[case] * (hours_before[high] - hours_before[low])
            margin += share[case] * power[mode] * (margin_before[high] - margin_before[low])
            energy_mwh += hours * power[mode]
            for channel in range(len(price)):
                damage[channel] += hours * rate[case, mode, channel]
            low, mode = high, following
    return margin, energy_mwh


@njit(cache=True, nogil=True)
def _solve(arrays: _Arrays, budget: Floats) -> tuple[Floats, float, float, Floats, float]:
    # Rows: a budget for each channel, scaled to 1, and the mix summing to 1.
    # Columns: life left over, life overspent, and then the policies.
    size = len(budget)
    column = np.zeros((2 * size + MOST_POLICIES, size + 1))
    worth, damage = np.zeros(len(column)), np.zeros((len(column), size))
    inverse, basis = np.zeros((size + 1, size + 1)), np.zeros(size + 1, np.int64)
    dual, price, best_price = np.zeros(size + 1), np.zeros(size), np.zeros(size)
    scale, bound, gap = 1.0, np.inf, np.inf
    for new in range(2 * size, len(column)):
        margin = _operate(arrays, price, damage[new])[0]
        if new == 2 * size and margin != 0:
            scale = abs(margin)
        worth[new], column[new, size] = margin / scale, 1.0
        lagrangian = worth[new]
        for channel in range(size):
            column[new, channel] = damage[new, channel] / budget[channel]
            lagrangian += max(dual[channel], 0.0) * (1 - column[new, channel])
        if lagrangian < bound:
            bound, best_price = lagrangian, price.copy()
        if new == 2 * size:
            _start_simplex(column, worth, inverse, basis)
        gap = bound - _run_simplex(column, worth, new + 1, inverse, basis, dual)
        if not gap > GAP:
            break
        for channel in range(size):
            price[channel] = max(dual[channel], 0.0) * scale / budget[channel]
    margin, spent = 0.0, np.zeros(size)
    for row in range(size + 1):
        if basis[row] >= 2 * size:
            margin += _amount(inverse, row) * worth[basis[row]] * scale
            for channel in range(size):
                spent[channel] += _amount(inverse, row) * damage[basis[row], channel]
    return best_price, margin, bound * scale, spent, gap


@njit(cache=True, nogil=True)
def _start_simplex(column: Floats, worth: Floats, inverse: Floats, basis: Ints) -> None:
    """Start from the first policy, with each channel's life either left over or overspent."""
    size = len(basis) - 1
    basis[size], inverse[size, size] = 2 * size, 1.0
    for channel in range(size):
        column[channel, channel], column[size + channel, channel] = 1.0, -1.0
        worth[size + channel] = -FINE
        used = column[2 * size, channel]
        sign = 1.0 if used <= 1 else -1.0
        basis[channel] = channel if used <= 1 else size + channel
        inverse[channel, channel], inverse[channel, size] = sign, -sign * used


@njit(cache=True, nogil=True)
def _amount(inverse: Floats, row: int) -> float:
    """How much of a basic column the mix holds. Every right-hand side is 1."""
    total = 0.0
    for index in range(len(inverse)):
        total += inverse[row, index]
    return max(total, 0.0)


@njit(cache=True, nogil=True)
def _run_simplex(
    column: Floats, worth: Floats, count: int, inverse: Floats, basis: Ints, dual: Floats
) -> float:
    """Pivot to the best mix of the first `count` columns. Sets `dual`, and returns the value."""
    for _ in range(MOST_PIVOTS):
        for index in range(len(dual)):
            dual[index] = 0.0
            for row in range(len(dual)):
                dual[index] += worth[basis[row]] * inverse[row, index]
        entering, most = -1, GAP / 10
        for candidate in range(count):
            gain = worth[candidate]
            for index in range(len(dual)):
                gain -= dual[index] * column[candidate, index]
            if gain > most:
                entering, most = candidate, gain
        if entering < 0:
            break
        basis[_pivot(inverse, column[entering])] = entering
    value = 0.0
    for row in range(len(dual)):
        value += worth[basis[row]] * _amount(inverse, row)
    return value


@njit(cache=True, nogil=True)
def _pivot(inverse: Floats, entering: Floats) -> int:
    """Bring a column into the basis, and return the row that it takes."""
    size = len(inverse)
    step = np.zeros(size)
    leaving, least = 0, np.inf
    for row in range(size):
        for index in range(size):
            step[row] += inverse[row, index] * entering[index]
        if step[row] > 1e-11 and _amount(inverse, row) / step[row] < least:
            leaving, least = row, _amount(inverse, row) / step[row]
    for index in range(size):
        inverse[leaving, index] /= step[leaving]
        for row in range(size):
            if row != leaving:
                inverse[row, index] -= step[row] * inverse[leaving, index]
    return leaving
