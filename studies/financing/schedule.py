"""The best split of a life into up-rated, normal and de-rated years.

The days are put in a ranking. Up-rating takes them from the top, and de-rating from the bottom.
Ranked by date this is front-loading, and ranked by price it is the thesis's two thresholds
(its section 7.7). A turbine whose fatigue cannot last its life retires early.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import linprog, minimize_scalar

from controller.signals import Floats, Ints
from studies.financing.asset import DOWN, MIDDLE, UP, Asset
from studies.financing.debt import DAYS_PER_YEAR, Repayment, repay
from studies.financing.fatigue import Limits

_PRECISION_DAYS = 0.05
_ROUNDING_DAYS = 1e-6


@dataclass(frozen=True)
class Schedule:
    asset: Asset
    price_per_mwh: Floats  # [day]
    share: Floats  # [mode, day]; all zero once it has retired

    @cached_property
    def energy_mwh(self) -> Floats:
        energy: Floats = (self.asset.daily_energy_mwh[:, None] * self.share).sum(axis=0)
        return energy

    @cached_property
    def margin(self) -> Floats:
        return self.energy_mwh * (self.price_per_mwh - self.asset.opex_per_mwh)

    @cached_property
    def repayment(self) -> Repayment:
        return repay(self.asset.debt, self.asset.interest_rate, self.margin)

    @property
    def profit(self) -> float:
        return self.repayment.profit

    @property
    def years(self) -> Floats:
        """[mode]"""
        years: Floats = self.share.sum(axis=1) / DAYS_PER_YEAR
        return years

    def thresholds(self) -> tuple[float, float]:
        """The lowest price that is up-rated and the highest that is de-rated; NaN for none."""
        up, down = (self.price_per_mwh[self.share[mode] >= 0.5] for mode in (UP, DOWN))
        return float(up.min()) if len(up) else np.nan, float(down.max()) if len(down) else np.nan

    def retired_on(self, day: int) -> "Schedule":
        running = np.arange(len(self.price_per_mwh)) < day
        return Schedule(self.asset, self.price_per_mwh, self.share * running)


@dataclass(frozen=True, slots=True)
class Problem:
    asset: Asset
    price_per_mwh: Floats  # [day]
    limits: Limits
    by_price: bool = False

    def ranking(self, running_days: int) -> Ints:
        if self.by_price:
            return np.argsort(-self.price_per_mwh[:running_days], kind="stable")
        return np.arange(running_days)

    def schedule(self, ranking: Ints, up_days: float, down_days: float) -> Schedule:
        place = np.arange(len(ranking))
        up, down = np.clip(up_days - place, 0, 1), np.clip(down_days - place[::-1], 0, 1)
        share = np.zeros((3, len(self.price_per_mwh)))
        share[:, ranking] = up, 1 - up - down, down
        return Schedule(self.asset, self.price_per_mwh, share)

    def split(self, up_years: float, down_years: float) -> Schedule:
        """Over the whole life, whether or not the limits permit it."""
        ranking = self.ranking(len(self.price_per_mwh))
        return self.schedule(ranking, up_years * DAYS_PER_YEAR, down_years * DAYS_PER_YEAR)

    def baseline(self) -> Schedule:
        return self.schedule(np.arange(self._normal_days), 0.0, 0.0)

    def best(self) -> Schedule:
        shortest = self._normal_days
        longest = len(self.price_per_mwh)
        if shortest < longest:
            bounds = (self.limits.use_per_year.T, self.limits.left * DAYS_PER_YEAR)
            possible = -linprog(-np.ones(3), *bounds).fun
            longest = min(longest, int(possible + _ROUNDING_DAYS))
        return _most_profitable(lambda days: self._best_over(round(days)), shortest, longest)

    def profit_by_up_years(self, running_days: int, points: int) -> tuple[Floats, Floats]:
        """Over every length of up-rating that the limits permit."""
        with_up = self._by_up_days(running_days)
        up_days = np.linspace(*self._up_range(running_days), points)
        return up_days / DAYS_PER_YEAR, np.array([with_up(days).profit for days in up_days])

    @property
    def _normal_days(self) -> int:
        lasts = self.limits.normal_years * DAYS_PER_YEAR + _ROUNDING_DAYS
        return int(min(len(self.price_per_mwh), lasts))

    def _best_over(self, running_days: int) -> Schedule:
        return _most_profitable(self._by_up_days(running_days), *self._up_range(running_days))

    def _extra(self, running_days: int) -> tuple[Floats, Floats, Floats]:
        """By channel, in normal days: what an up-rated and a de-rated day add, and what is free."""
        use = self.limits.use_per_year
        free = self.limits.left / use[MIDDLE] * DAYS_PER_YEAR - running_days + _ROUNDING_DAYS
        return use[UP] / use[MIDDLE] - 1, use[DOWN] / use[MIDDLE] - 1, free

    def _up_range(self, running_days: int) -> tuple[float, float]:
        up, down, free = self._extra(running_days)
        rows = np.vstack([np.column_stack([up, down]), [1.0, 1.0]])
        fewest, most = (
            float(linprog([sign, 0.0], rows, np.append(free, running_days)).x[0])
            for sign in (1, -1)
        )
        return fewest, most

    def _by_up_days(self, running_days: int) -> Callable[[float], Schedule]:
        """De-rating loses money unless the margin is negative, so it is kept to what is needed."""
        ranking = self.ranking(running_days)
        up, down, free = self._extra(running_days)
        margin = self.price_per_mwh[ranking[::-1]] - self.asset.opex_per_mwh
        wanted = float(np.cumsum(np.append(0.0, margin)).argmin())

        def with_up(up_days: float) -> Schedule:
            left = free - up * up_days
            fewest = np.max(left[down < 0] / down[down < 0], initial=0.0)
            most = np.min(left[down > 0] / down[down > 0], initial=running_days - up_days)
            return self.schedule(ranking, up_days, max(min(max(wanted, fewest), most), 0.0))

        return with_up


def _most_profitable(make: Callable[[float], Schedule], low: float, high: float) -> Schedule:
    """Profit is concave, or nearly, in the days of a mode. `low` wins a tie."""
    candidates = [low]
    if high - low > _PRECISION_DAYS:
        found = minimize_scalar(
            lambda days: -make(days).profit, bounds=(low, high), options={"xatol": _PRECISION_DAYS}
        )
        candidates += [high, float(found.x)]
    return max(map(make, candidates), key=lambda schedule: schedule.profit)
