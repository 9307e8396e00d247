"""One turbine in its place in the farm, hour by hour, and the simple rules that may run it."""

from dataclasses import dataclass

import numpy as np

from controller.fleet import NORMAL_MODE, STOP_MODE
from controller.planning.modes_table import ModesTable
from controller.signals import Bools, Floats, Ints
from controller.wind.wake_degree import FREE, WAKE_DEGREES
from studies.inputs.hourly import HOURS_PER_DAY
from studies.strategies.history import History
from studies.strategies.life import (
    DAMAGE,
    ENERGY,
    INCOME,
    MONEY,
    Life,
    Totals,
    discounted,
    repeats_worth,
)

LOAD_CASE_M_S = 2.0


@dataclass(frozen=True, slots=True)
class Rule:
    """Go into `mode` under the price limit, and in any wake of a degree above the wake limit."""

    price_limit: float  # -inf is below every price
    wake_limit: int
    mode: str


def by_day(hourly: Floats) -> Floats:
    daily: Floats = hourly.reshape(len(hourly), -1, HOURS_PER_DAY).sum(axis=2)
    return daily


class Turbine:
    def __init__(
        self, tables: tuple[ModesTable, ...], degree: Ints, history: History, discount_rate: float
    ) -> None:
        """`tables` is by wake degree, and `degree` by hour."""
        self.tables, self.degree, self.history = tables, degree, history
        self.discount_rate = discount_rate
        modes, _, channels = tables[0].relative_damage_rate.shape
        self.hourly: Floats = np.empty((modes, 2 + channels, len(degree)))  # [mode, row, hour]
        for its_degree, table in enumerate(tables, start=FREE):
            hours = degree == its_degree
            there = table.at(history.wind_m_s[hours])
            self.hourly[:, ENERGY, hours] = there.power_w / 1e6
            self.hourly[:, DAMAGE, hours] = there.relative_damage_rate.swapaxes(1, 2)
        self.hourly[:, INCOME] = self.hourly[:, ENERGY] * history.price_per_mwh
        self.normal = Life(by_day(self.hourly[NORMAL_MODE]), discount_rate)

    def held_back(self, rule: Rule) -> Bools:
        return (self.history.price_per_mwh < rule.price_limit) | (self.degree > rule.wake_limit)

    def under(self, rule: Rule) -> Life:
        """A turbine that lacks the rule's mode runs as normal."""
        names = self.tables[0].mode_names
        if rule.mode not in names:
            return self.normal
        held = self.hourly[names.index(rule.mode)]
        hourly = np.where(self.held_back(rule), held, self.hourly[NORMAL_MODE])
        return Life(by_day(hourly), self.discount_rate)


class HourQuotas:
    """The report's section 5.3: each load case may run for as many hours as in a reference life.

    A load case is a wind bin at a wake degree. Its hours are taken as they come, until they are
    used up. The history repeats, so it is enough to know in how many of its laps each hour runs.
    """

    def __init__(self, turbine: Turbine, reference_days: int, most_days: list[int]) -> None:
        """`most_days` has each longest life that is to be tried."""
        wind_bin = (turbine.history.wind_m_s // LOAD_CASE_M_S).astype(np.int64)
        case = wind_bin * WAKE_DEGREES + turbine.degree - FREE
        self._turbine = turbine
        self._hour = np.argsort(case, kind="stable")  # of one load case after another
        self._case = case[self._hour]
        self._quota = np.bincount(self._case, self._laps_within(reference_days))
        self._most_laps = [self._laps_within(days) for days in most_days]
        self._over_parked = (turbine.hourly[NORMAL_MODE] - turbine.hourly[STOP_MODE])[:, self._hour]
        day = (self._hour // HOURS_PER_DAY).astype(float)
        self._worth = discounted(day + 0.5, turbine.discount_rate)
        self._parked = Life(by_day(turbine.hourly[STOP_MODE]), turbine.discount_rate)

    def totals(self, rule: Rule) -> list[Totals]:
        """For each longest life."""
        runs = ~self._turbine.held_back(rule)[self._hour]
        case = self._case[runs]
        per_lap = np.bincount(case, minlength=len(self._quota))
        earlier = np.arange(len(case)) - (np.cumsum(per_lap) - per_lap)[case]
        laps = np.zeros(len(runs))
        laps[runs] = np.maximum(np.ceil((self._quota[case] - earlier) / per_lap[case]), 0)
        return [self._total(np.minimum(laps, most)) for most in self._most_laps]

    def _laps_within(self, days: int) -> Ints:
        laps, rest = divmod(days * HOURS_PER_DAY, len(self._hour))
        return laps + (self._hour < rest).astype(np.int64)

    def _total(self, laps: Floats) -> Totals:
        period_days, rate = self._turbine.history.days, self._turbine.discount_rate
        last_hour = np.max((laps - 1) * len(laps) + self._hour, initial=-1)
        parked = self._parked.until(int(last_hour // HOURS_PER_DAY) + 1)
        worth = self._worth * repeats_worth(laps, period_days, rate)
        # einsum, since the sums of a threaded BLAS differ with the machine's cores.
        return Totals(
            parked.days,
            parked.sums + np.einsum("rh,h->r", self._over_parked, laps),
            parked.present + np.einsum("rh,h->r", self._over_parked[MONEY], worth),
        )
