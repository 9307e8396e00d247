"""The margins to act on now and over the next hours, also when a price is missing."""

from dataclasses import dataclass
from math import isnan, nan

import numpy as np

from controller.planning import history
from controller.planning.economics import Economics
from controller.planning.plan import PLACEHOLDER_MARGIN_PER_MWH, Plan
from controller.signals import Floats, MarketSeries
from controller.units import SECONDS_PER_HOUR

LOOK_AHEAD_H = 12.0


@dataclass(frozen=True, slots=True)
class Quote:
    price_per_mwh: float  # the fixed, published or expected one; NaN if there is none
    is_known: bool  # rather than expected
    is_placeholder: bool  # its margins are, so that thresholds in money mean nothing
    margin_per_mwh: Floats  # [coming interval], of which the first is this one
    hours: Floats  # [coming interval]


def quote_at(market: MarketSeries, economics: Economics, plan: Plan | None, time_s: float) -> Quote:
    blind = plan is not None and plan.blind
    whole_h = np.array([LOOK_AHEAD_H])
    if economics.pays("fixed", time_s):
        income = economics.income_per_mwh(np.array([nan]), time_s)
        return Quote(
            float(income[0]), True, False, income - economics.finance.opex_per_mwh, whole_h
        )
    price = history.price_at(market, time_s)
    if is_known := not isnan(price):
        until_s = time_s + LOOK_AHEAD_H * SECONDS_PER_HOUR
        ahead = history.rows(market, history.overlapping(market, time_s, until_s))
        margin = economics.margin_per_mwh(ahead.price_per_mwh, ahead.start_s)
        hours = (ahead.end_s - np.maximum(ahead.start_s, time_s)) / SECONDS_PER_HOUR
    else:
        price = plan.expected_price_per_mwh if plan and not blind else nan
        margin, hours = economics.margin_per_mwh(np.array([price]), time_s), whole_h
    if is_placeholder := blind or isnan(price):
        # Life has no price in real money yet, so only a loss is taken as it is.
        margin = np.where(margin < 0, margin, PLACEHOLDER_MARGIN_PER_MWH)
    return Quote(price, is_known, is_placeholder, margin, hours)
