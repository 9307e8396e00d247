"""What prices and winds the rest of a life will bring.

Published intervals are taken as they are. Beyond them the future resembles the past: each past
interval keeps its wind, and its price is carried from the level of its day to the level expected
now. Each season counts as often as it will still occur. What has not been seen yet is filled
from the wind climate and the prices at large.
"""

from dataclasses import dataclass
from math import nan

import numpy as np
from numba import njit

from controller.planning.history import between, columns, overlapping, rows
from controller.planning.level import PRIOR_YEARLY_LOG_ERROR, price_level
from controller.planning.wind_grid import WIND_M_S, WIND_STEP_M_S
from controller.signals import Floats, Ints, MarketSeries
from controller.units import SECONDS_PER_DAY, SECONDS_PER_YEAR

PUBLISHED_AHEAD_S = 3 * SECONDS_PER_DAY
SEASONS = 12
SEASON_S = SECONDS_PER_YEAR / SEASONS
CELLS = 256
# One day says little about how far prices swing, so a bell curve stands in for a few more.
PRIOR_SWING = 0.35
PRIOR_SWING_S = 3 * SECONDS_PER_DAY


@dataclass(frozen=True, slots=True)
class Outlook:
    published: MarketSeries  # from now on
    share: Floats  # [cell, wind] of the time after that; it sums to 1
    price_per_mwh: Floats  # [cell]
    persistence: float
    log_error: float

    @property
    def mean_price_per_mwh(self) -> float:
        return float(self.share.sum(axis=1) @ self.price_per_mwh)


@njit(cache=True, nogil=True)
def cell_of(ratio: float) -> int:
    """A cell for any number at all, about 3% wide near 1, so that no price cap is needed."""
    return min(int(CELLS / 2 * (1 + ratio / (1 + abs(ratio)))), CELLS - 1)


def _prior_swing() -> tuple[Floats, Floats]:
    """The ratio in the middle of each cell, and the bell curve's seconds in it."""
    middle = (np.arange(CELLS) + 0.5) / (CELLS / 2) - 1
    ratio = middle / (1 - np.abs(middle))
    density = np.exp(-0.5 * ((ratio - 1) / PRIOR_SWING) ** 2) * np.gradient(ratio)
    density[density < 1e-4 * density.max()] = 0.0
    return ratio, PRIOR_SWING_S * density / density.sum()


_CELL_RATIO, _PRIOR_CELL_S = _prior_swing()


def make_outlook(
    history: MarketSeries, climate: Floats, time_s: float, end_s: float, assumed_per_mwh: float
) -> Outlook:
    """The outlook from `time_s` to `end_s`. `assumed_per_mwh` serves only an empty history."""
    published_until_s = min(end_s, time_s + PUBLISHED_AHEAD_S)
    published = between(history, time_s, published_until_s)
    past = rows(history, overlapping(history, -np.inf, published_until_s))
    if not len(past.start_s):
        share = np.outer(_PRIOR_CELL_S / PRIOR_SWING_S, climate)
        return Outlook(published, share, assumed_per_mwh * _CELL_RATIO, nan, PRIOR_YEARLY_LOG_ERROR)

    first_row, day_s, size = _days(past.start_s, past.end_s, past.price_per_mwh)
    level = price_level(size, (end_s - time_s) / SECONDS_PER_DAY)
    season = (past.start_s[first_row[:-1]] // SEASON_S).astype(np.int64) % SEASONS
    seen_s = np.bincount(season, day_s, SEASONS)
    weight = _season_shares(time_s, end_s) / np.maximum(seen_s, SEASON_S)
    share, any_season_s, ratio_sum_s = _tally(
        *columns(past), first_row, level.expected_per_mwh, weight[season]
    )
    prior_s = _PRIOR_CELL_S * max(1 - day_s.sum() / SECONDS_PER_YEAR, 0.0)
    cell_s = any_season_s + prior_s
    ratio = np.divide(
        ratio_sum_s + prior_s * _CELL_RATIO, cell_s, out=_CELL_RATIO.copy(), where=cell_s > 0
    )
    unseen = max(1 - share.sum(), 0.0) * cell_s / cell_s.sum()
    share = share[:, :-1] + np.outer(share[:, -1] + unseen, climate)
    price_per_mwh = ratio * level.expected_per_mwh[-1] * level.growth
    return Outlook(published, share, price_per_mwh, level.persistence, level.log_error)


def _season_shares(from_s: float, until_s: float) -> Floats:
    def time_in_season_s(time_s: float) -> Floats:
        years, rest_s = divmod(time_s, SECONDS_PER_YEAR)
        this_year_s: Floats = np.clip(rest_s - SEASON_S * np.arange(SEASONS), 0, SEASON_S)
        return years * SEASON_S + this_year_s

    return (time_in_season_s(until_s) - time_in_season_s(from_s)) / (until_s - from_s)


@njit(cache=True, nogil=True)
def _days(start_s: Floats, end_s: Floats, price: Floats) -> tuple[Ints, Floats, Floats]:
    """Each day's first row (and one past the last), length and mean absolute price."""
    first_row = np.empty(len(start_s) + 1, np.int64)
    length_s, size = np.empty(len(start_s)), np.empty(len(start_s))
    day, row = 0, 0
    while row < len(start_s):
        first_row[day] = row
        next_day_s = start_s[row] + SECONDS_PER_DAY
        seconds, total = 0.0, 0.0
        while row == first_row[day] or (row < len(start_s) and start_s[row] < next_day_s):
            seconds += end_s[row] - start_s[row]
            total += (end_s[row] - start_s[row]) * abs(price[row])
            row += 1
        length_s[day], size[day] = seconds, total / seconds
        day += 1
    first_row[day] = row
    return first_row[: day + 1], length_s[:day], size[:day]


_NO_WIND = len(WIND_M_S)


@njit(cache=True, nogil=True)
def _tally(
    start_s: Floats,
    end_s: Floats,
    price: Floats,
    wind_m_s: Floats,
    first_row: Ints,
    level: Floats,
    weight: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Weighted time by [cell, wind], with a last column for no wind; and by cell, unweighted,
    the time and its sum of price ratios."""
    share = np.zeros((CELLS, _NO_WIND + 1))
    cell_s, ratio_sum_s = np.zeros(CELLS), np.zeros(CELLS)
    for day in range(len(level)):
        per_level = 1 / level[day]
        for row in range(first_row[day], first_row[day + 1]):
            seconds, ratio, wind = end_s[row] - start_s[row], price[row] * per_level, wind_m_s[row]
            node = int(min(wind / WIND_STEP_M_S + 0.5, _NO_WIND - 1)) if wind >= 0 else _NO_WIND
            cell = cell_of(ratio)
            share[cell, node] += seconds * weight[day]
            cell_s[cell] += seconds
            ratio_sum_s[cell] += seconds * ratio
    return share, cell_s, ratio_sum_s
