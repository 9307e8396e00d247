"""The margins to act on now and over the next hours, also when a price is missing."""

from dataclasses import dataclass
from math import isnan, nan

import numpy as np

from controller.planning import history
from controller.planning.economics import Economics
from controller.planning.plan import PLACEHOLDER_MARGIN_PER_MWH, Plan
from controller.signals import Floats, MarketSeries
from controller.units import SECONDS_PER_HOUR

# The wind is taken to hold for this long. A stop or a start must repay itself within it.
LOOK_AHEAD_H = 6.0


@dataclass(frozen=True, slots=True)
class Quote:
    since_s: float  # the start of the market interval, or of the hour if that is later
    price_per_mwh: float  # the fixed, published or expected one; NaN if there is none
    is_known: bool  # rather than expected
    is_placeholder: bool  # its margins are, so that thresholds in money mean nothing
    margin_per_mwh: Floats  # [coming interval], of which the first is this one
    hours: Floats  # [coming interval]


def quote_at(market: MarketSeries, economics: Economics, plan: Plan | None, time_s: float) -> Quote:
    blind = plan is not None and plan.blind
    since_s, hours = time_s - time_s % SECONDS_PER_HOUR, np.array([LOOK_AHEAD_H])
    if economics.pays("fixed", time_s):
        income = economics.income_per_mwh(np.array([nan]), time_s)
        margin = income - economics.finance.opex_per_mwh
        return Quote(since_s, float(income[0]), True, False, margin, hours)
    price = history.price_at(market, time_s)
    if is_known := not isnan(price):
        ahead = history.between(market, time_s, time_s + LOOK_AHEAD_H * SECONDS_PER_HOUR)
        since_s = max(since_s, float(market.start_s[market.end_s.searchsorted(time_s, "right")]))
        margin = economics.margin_per_mwh(ahead.price_per_mwh, ahead.start_s)
        hours = (ahead.end_s - ahead.start_s) / SECONDS_PER_HOUR
    else:
        price = plan.expected_price_per_mwh if plan and not blind else nan
        margin = economics.margin_per_mwh(np.array([price]), time_s)
    if is_placeholder := blind or isnan(price):
        # Life has no price in real money yet, so only a loss is taken as it is.
        margin = np.where(margin < 0, margin, PLACEHOLDER_MARGIN_PER_MWH)
    return Quote(since_s, price, is_known, is_placeholder, margin, hours)
