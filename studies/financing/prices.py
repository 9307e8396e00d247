"""What a megawatt-hour earns on each remaining day of a life."""

from dataclasses import dataclass

import numpy as np

from config.finance import Finance
from config.market import Market
from controller.planning.economics import Economics
from controller.signals import Bools, Floats
from controller.units import SECONDS_PER_DAY
from studies.financing.debt import DAYS_PER_YEAR
from studies.inputs.hourly import HOURS_PER_DAY, Hourly

PUBLISHED_PRICE_PER_MWH = 73.72
PUBLISHED_SIGMA_PER_MWH = 9.1


@dataclass(frozen=True, slots=True)
class PriceShape:
    level_per_mwh: float
    relative: Floats  # by day, over the level; it is repeated


@dataclass(frozen=True, slots=True)
class Prices:
    """By day, after the tariff."""

    steady: Floats
    varying: Floats
    on_spot: Bools  # a fixed tariff is not moved by the market


def seasonal_shape(level_per_mwh: float, age_years: float) -> PriceShape:
    """The thesis draws its profile without stating it. This one gives its baseline profit."""
    day = np.arange(DAYS_PER_YEAR) + round(age_years * DAYS_PER_YEAR)
    profile = 73.2 + 17 * np.cos(2 * np.pi * day / DAYS_PER_YEAR)
    return PriceShape(level_per_mwh, profile / PUBLISHED_PRICE_PER_MWH)


def market_shape(prices: Hourly, level_per_mwh: float) -> PriceShape:
    """The daily means of a market whose mean is above zero, scaled to a level.

    Days count from its first hour, which is a local midnight as a rule. One with few hours must
    not move the level.
    """
    _, day = np.unique((prices.hour - prices.hour[0]) // HOURS_PER_DAY, return_inverse=True)
    daily = np.bincount(day, prices.value) / np.bincount(day)
    return PriceShape(level_per_mwh, 1 + (daily - daily.mean()) / prices.value.mean())


def capture_rate(price_per_mwh: Floats, power_w: Floats) -> float:
    """The price that the wind earns, over the mean price. Windy hours tend to be cheap."""
    known = np.isfinite(power_w)
    if not power_w[known].any():
        return 1.0
    captured = np.average(price_per_mwh[known], weights=power_w[known])
    return float(captured / price_per_mwh[known].mean())


def daily_prices(
    shape: PriceShape, days: int, market: Market, now_s: float, captured: float = 1.0
) -> Prices:
    """The owner's long-range view of the price sets the level, from its first year on."""
    economics = Economics(market, Finance())
    time_s = now_s + SECONDS_PER_DAY * np.arange(days)
    level = captured * np.nan_to_num(economics.long_range_per_mwh(time_s), nan=shape.level_per_mwh)
    return Prices(
        economics.income_per_mwh(level, time_s),
        economics.income_per_mwh(level * np.resize(shape.relative, days), time_s),
        ~economics.pays("fixed", time_s),
    )
