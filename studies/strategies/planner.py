"""The daemon's outlook, solver and choice of mode, as a competitor over a whole life.

It knows the past and the present hour, and nothing later. Where the daemon plans every day, this
plans every year, and more often as the end nears, which keeps a sweep of lives affordable.
"""

import numpy as np

from config.finance import Finance
from config.market import Market
from controller.planning.choice import best_mode, net_per_h
from controller.planning.economics import Economics
from controller.planning.history import KEPT_S
from controller.planning.life_price import Options, Solution, solve
from controller.planning.outlook import make_outlook
from controller.planning.prospects import life_prospects
from controller.planning.wind_grid import WIND_M_S, nearest_node
from controller.signals import Floats, MarketSeries
from controller.units import SECONDS_PER_DAY, SECONDS_PER_HOUR
from controller.wind.wake_degree import FREE, WAKE_DEGREES
from studies.inputs.hourly import HOURS_PER_DAY
from studies.strategies.life import DAMAGE, ENERGY, Life
from studies.strategies.turbine import Turbine, by_day

_FEWEST_DAYS, _MOST_DAYS = 7, 365  # between plans
_SHARE_OF_LIFE_LEFT = 1 / 3
_LEAST_BUDGET = 1e-9  # of the whole; the solver needs one above zero


class LifePlanner:
    def __init__(self, turbine: Turbine, finance: Finance) -> None:
        self._turbine, self._economics = turbine, Economics(Market(), finance)
        self._margin = turbine.history.price_per_mwh - finance.opex_per_mwh
        hours = np.zeros((WAKE_DEGREES, len(WIND_M_S)))
        np.add.at(hours, (turbine.degree - FREE, nearest_node(turbine.history.wind_m_s)), 1)
        self._climate = hours.sum(axis=0) / hours.sum()
        degree, wind = np.nonzero(hours)
        power_mw = np.array([table.power_w for table in turbine.tables]) / 1e6
        damage = np.array([table.relative_damage_rate for table in turbine.tables])
        self._options = Options(
            np.ascontiguousarray(wind),
            hours[degree, wind] / hours.sum(axis=0)[wind],
            power_mw[degree, :, wind],
            damage[degree, :, wind],
        )

    def plan(self, budget: Floats, day: int, last_day: int) -> Solution:
        now_s, end_s = day * SECONDS_PER_DAY, last_day * SECONDS_PER_DAY
        outlook = make_outlook(self._past(day), self._climate, now_s, end_s, np.nan)
        return solve(life_prospects(outlook, self._economics, now_s, end_s), self._options, budget)

    def live(self, budget: Floats, days: int) -> Life:
        """Aims to spend the budget over so many days. It may run out on the last few."""
        day, left, stretches = 0, budget.copy(), []
        while day < days:
            length = int(np.clip((days - day) * _SHARE_OF_LIFE_LEFT, _FEWEST_DAYS, _MOST_DAYS))
            plan = self.plan(np.maximum(left, _LEAST_BUDGET * budget), day, days)
            stretches.append(self._operate(plan.price_of_life, day, min(day + length, days)))
            left -= stretches[-1][DAMAGE].sum(axis=1)
            day += length
        return Life(np.hstack(stretches), self._turbine.discount_rate)

    def _past(self, day: int) -> MarketSeries:
        """The history runs on backwards from the first day, as an owner has earlier prices."""
        history = self._turbine.history
        hours = min(max(history.days, 2 * _MOST_DAYS) * HOURS_PER_DAY, KEPT_S // SECONDS_PER_HOUR)
        hour = np.arange(-int(hours), 0) + day * HOURS_PER_DAY
        row = hour % len(history.wind_m_s)
        start_s = hour.astype(float) * SECONDS_PER_HOUR
        return MarketSeries(
            start_s, start_s + SECONDS_PER_HOUR, history.price_per_mwh[row], history.wind_m_s[row]
        )

    def _operate(self, price_of_life: Floats, first_day: int, last_day: int) -> Floats:
        hour = np.arange(first_day * HOURS_PER_DAY, last_day * HOURS_PER_DAY) % len(self._margin)
        hourly = self._turbine.hourly.take(hour, axis=2)
        life_cost = np.einsum("mch,c->hm", hourly[:, DAMAGE], price_of_life)
        mode = best_mode(net_per_h(self._margin[hour], hourly[:, ENERGY].T, life_cost))
        return by_day(hourly[mode, :, np.arange(len(mode))].T)
