"""What the planner is measured against."""

import numpy as np

from controller.fleet import NORMAL_MODE, STOP_MODE
from controller.planning.life_price import Options, solve
from controller.planning.prospects import Prospects
from controller.signals import Ints
from studies.backtest.case import Case, by_wind

# The published rule up-rates for this share of the time, and de-rates for as long.
PUBLISHED_SHARE = 0.466


def hindsight_margin(case: Case) -> float:
    """The most that any schedule can earn within the budgets: the linear programme's value."""
    winds_m_s, wind, count = np.unique(
        case.market.wind_speed_m_s, return_inverse=True, return_counts=True
    )
    order = np.lexsort((case.margin_per_mwh, wind))
    prospects = Prospects.of_sorted(count, case.margin_per_mwh[order], case.hours[order])
    options = Options(np.arange(len(count)), np.ones(len(count)), *by_wind(case.table, winds_m_s))
    return solve(prospects, options, np.maximum(case.budget, case.least_budget)).bound


def simple_rules(case: Case) -> dict[str, Ints]:
    """Schedules by the price alone. They take no notice of the budgets."""
    rules = {"stop_below_opex": np.where(case.margin_per_mwh < 0, STOP_MODE, NORMAL_MODE)}
    peak_w = case.table.power_w.max(axis=1)
    higher = np.where(peak_w > peak_w[NORMAL_MODE], peak_w, np.inf)
    lower = np.where((peak_w < peak_w[NORMAL_MODE]) & (peak_w > 0), peak_w, 0.0)
    if np.isfinite(higher).any() and lower.any():
        price = case.market.price_per_mwh
        shares = [PUBLISHED_SHARE, 1 - PUBLISHED_SHARE]
        low, high = np.quantile(price, shares, weights=case.hours, method="inverted_cdf")
        rules["two_thresholds"] = np.select(
            [price > high, price < low], [higher.argmin(), lower.argmax()], NORMAL_MODE
        )
    return rules
