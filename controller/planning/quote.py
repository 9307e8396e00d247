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
    until_s: float  # it holds until then, unless prices or a plan arrive
    price_per_mwh: float  # the fixed, published or expected one; NaN if there is none
    is_known: bool  # rather than expected
    is_placeholder: bool  # its margins are, so that thresholds in money mean nothing
    margin_per_mwh: float


def quote_at(market: MarketSeries, economics: Economics, plan: Plan | None, time_s: float) -> Quote:
    blind = plan is not None and plan.blind
    since_s = time_s - time_s % SECONDS_PER_HOUR
    until_s = since_s + SECONDS_PER_HOUR
    if economics.pays("fixed", time_s):
        income = float(economics.income_per_mwh(np.array(nan), time_s))
        return Quote(since_s, until_s, income, True, False, income - economics.finance.opex_per_mwh)
    price = history.price_at(market, time_s)
    if is_known := not isnan(price):
        row = market.end_s.searchsorted(time_s, "right")
        since_s = max(since_s, float(market.start_s[row]))
        until_s = min(until_s, float(market.end_s[row]))
    else:
        price, until_s = plan.expected_price_per_mwh if plan and not blind else nan, since_s
    is_placeholder = blind or isnan(price)
    margin = _acted_on(economics.margin_per_mwh(np.array(price), time_s), is_placeholder)
    return Quote(since_s, until_s, price, is_known, is_placeholder, float(margin))


def look_ahead(
    market: MarketSeries, economics: Economics, quote: Quote, time_s: float
) -> tuple[Floats, Floats]:
    """The margin and the hours of each coming interval, of which the first is the quote's."""
    if economics.pays("fixed", time_s) or not quote.is_known:
        return np.array([quote.margin_per_mwh]), np.array([LOOK_AHEAD_H])
    ahead = history.between(market, time_s, time_s + LOOK_AHEAD_H * SECONDS_PER_HOUR)
    margin = economics.margin_per_mwh(ahead.price_per_mwh, ahead.start_s)
    return _acted_on(margin, quote.is_placeholder), (ahead.end_s - ahead.start_s) / SECONDS_PER_HOUR


def _acted_on(margin_per_mwh: Floats, is_placeholder: bool) -> Floats:
    """While life has no price in real money, only a loss is taken as it is."""
    if not is_placeholder:
        return margin_per_mwh
    return np.where(margin_per_mwh < 0, margin_per_mwh, PLACEHOLDER_MARGIN_PER_MWH)
