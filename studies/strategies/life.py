"""Totals over a life, from the daily sums of a stretch of operation that is repeated."""

from dataclasses import dataclass
from math import log1p

import numpy as np

from controller.signals import Floats
from controller.units import DAYS_PER_YEAR

# The rows of a sum: income, energy in MWh, and then the damage of each channel.
INCOME, ENERGY = 0, 1
MONEY, DAMAGE = slice(2), slice(2, None)


def whole_days(years: float) -> int:
    return max(round(years * DAYS_PER_YEAR), 1)


def discounted(days: float | Floats, rate: float) -> Floats:
    """What money is worth today that comes after so many days."""
    worth: Floats = np.exp(-log1p(rate) * np.asarray(days) / DAYS_PER_YEAR)
    return worth


def repeats_worth(repeats: float | Floats, period_days: float, rate: float) -> Floats:
    """What an amount is worth today that comes now, and again each period: so many times in all."""
    if not rate:
        return np.asarray(repeats, dtype=np.float64)
    per_period = -log1p(rate) * period_days / DAYS_PER_YEAR
    worth: Floats = np.expm1(per_period * np.asarray(repeats)) / np.expm1(per_period)
    return worth


@dataclass(frozen=True, slots=True)
class Totals:
    days: float  # in service
    sums: Floats
    present: Floats  # income and energy, discounted to the first day

    @property
    def damage(self) -> Floats:
        return self.sums[DAMAGE]


class Life:
    def __init__(self, daily: Floats, discount_rate: float) -> None:
        """`daily` is by [row of a sum, day]."""
        self._period_days, self._rate = daily.shape[1], discount_rate
        worth = discounted(np.arange(self._period_days, dtype=float) + 0.5, discount_rate)
        self._sums, self._present = (
            np.cumsum(np.column_stack([np.zeros(len(rows)), rows]), axis=1)
            for rows in (daily, daily[MONEY] * worth)
        )

    def until(self, days: int) -> Totals:
        repeats, rest = divmod(days, self._period_days)
        whole = self._present[:, -1] * repeats_worth(repeats, self._period_days, self._rate)
        return Totals(
            days,
            repeats * self._sums[:, -1] + self._sums[:, rest],
            whole + self._present[:, rest] * discounted(days - rest, self._rate),
        )

    def days_within(self, budget: Floats, most_days: int) -> int:
        """How many whole days keep every channel within its budget."""
        days = most_days
        for sums, limit in zip(self._sums[DAMAGE], budget * (1 + 1e-12), strict=True):
            if limit < sums[-1] * (most_days / self._period_days + 1):
                repeats, rest = divmod(limit, sums[-1])
                day = int(np.searchsorted(sums, rest, side="right")) - 1
                days = min(days, int(repeats) * self._period_days + day)
        return days
