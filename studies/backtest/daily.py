"""The daemon's outlook, solver and choice, run once for each day of a case.

It is told the budgets, the total time, and each day's prices and wind when that day comes. As a
budget is what normal mode uses, it also tells how much normal mode has still to use. Each plan is
scaled to that figure, which stands in for the long-term wind assessment that a real site has.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from controller.fleet import NORMAL_MODE
from controller.planning import history
from controller.planning.choice import best_mode, net_per_h
from controller.planning.life_price import Options, solve
from controller.planning.outlook import make_outlook
from controller.planning.prospects import life_prospects
from controller.planning.wind_grid import WIND_M_S, rayleigh_shares
from controller.signals import Floats, Ints
from controller.units import SECONDS_PER_DAY, SECONDS_PER_HOUR
from studies.backtest.case import Case, by_wind
from studies.backtest.guard import Guard

MEAN_WINDS_M_S = np.arange(3.0, 14.0, 0.05)


def plan_daily(case: Case, on_progress: Callable[[float], None]) -> Ints:
    market, economics = case.market, case.economics
    hours_left = np.cumsum(case.hours[::-1])[::-1]
    options = Options(
        np.arange(len(WIND_M_S)), np.ones(len(WIND_M_S)), *by_wind(case.table, WIND_M_S)
    )
    climate = _design_climate(options, case.budget / hours_left[0])
    guard, least = Guard(case.table, case.budget, float(hours_left[0])), case.least_budget
    known = history.NO_HISTORY
    modes = np.empty(len(case.hours), dtype=np.int64)
    day_of_row = (market.start_s - market.start_s[0]) // SECONDS_PER_DAY
    first_rows = np.flatnonzero(np.diff(day_of_row, prepend=-1, append=np.inf))
    for first, beyond in pairwise(first_rows):
        day = slice(first, beyond)
        today = history.rows(market, day)
        known = history.merged(known, today)
        time_s = float(today.start_s[0])
        end_s = time_s + float(hours_left[first]) * SECONDS_PER_HOUR
        outlook = make_outlook(known, climate, time_s, end_s, np.nan)
        prospects = life_prospects(outlook, economics, time_s, end_s)
        normal_use = prospects.hours_by_wind @ options.damage_per_h[:, NORMAL_MODE]
        budget = np.maximum(guard.left_over_normal * normal_use, least)
        price_of_life = solve(prospects, options, budget).price_of_life
        modes[day] = _operate_day(case, day, price_of_life, guard)
        on_progress(beyond / len(modes))
    return modes


def _operate_day(case: Case, day: slice, price_of_life: Floats, guard: Guard) -> Ints:
    hours, power_mw, damage_per_h = case.hours[day], case.power_mw[day], case.damage_per_h[day]
    margin = case.economics.margin_per_mwh(case.market.price_per_mwh[day], case.market.start_s[day])
    wanted = best_mode(net_per_h(margin, power_mw, damage_per_h @ price_of_life))
    earned, damage = (hours * margin)[:, None] * power_mw, hours[:, None, None] * damage_per_h
    return guard.spend(wanted, earned, damage, float(hours.sum()))


def _design_climate(options: Options, budget_per_h: Floats) -> Floats:
    """The Rayleigh wind that the budgets imply, as a turbine's follow from its design wind."""
    climates = np.array([rayleigh_shares(mean_m_s) for mean_m_s in MEAN_WINDS_M_S])
    used_per_h = climates @ options.damage_per_h[:, NORMAL_MODE]
    misfit = np.abs(used_per_h - budget_per_h) / np.maximum(used_per_h + budget_per_h, 1e-300)
    best: Floats = climates[misfit.sum(axis=1).argmin()]
    return best
