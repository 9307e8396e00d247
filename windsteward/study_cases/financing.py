"""The case that `study financing` and `study sensitivity` work on, from files and options."""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from config.errors import InputError
from config.market import Market
from controller.fleet import NORMAL_MODE, Fleet
from controller.signals import Floats
from studies.financing.asset import MIDDLE, Asset, published_asset, site_asset
from studies.financing.debt import DAYS_PER_YEAR, repay
from studies.financing.fatigue import per_channel_limits
from studies.financing.prices import (
    PUBLISHED_PRICE_PER_MWH,
    Prices,
    PriceShape,
    capture_rate,
    daily_prices,
    market_shape,
    seasonal_shape,
)
from studies.inputs.hourly import DAYS_FOR_SEASONS, HOURS_PER_DAY
from windsteward.study_cases.financing_options import Terms
from windsteward.study_cases.inputs import PUBLISHED_CURRENCY, StudyInputs, turbulence_notes


@dataclass(frozen=True, slots=True)
class FinancingCase:
    asset: Asset
    prices: Prices
    currency: str
    notes: list[str]


def financing_case(
    inputs: StudyInputs, terms: Terms, discount_rate: float | None = None
) -> FinancingCase:
    now_s, notes = time.time(), list[str]()
    asset, power_w = _asset(inputs, terms, now_s, notes)
    asset = _with_terms(asset, terms)
    if discount_rate is not None:
        asset = replace(asset, discount_rate=discount_rate)
    days = round((asset.life_years - asset.age_years) * DAYS_PER_YEAR)
    if days < 1:
        raise InputError(
            f"{asset.name} is {asset.age_years:.1f} years old, and its life of "
            f"{asset.life_years:g} years is over; give a longer one with --life-years"
        )
    market = inputs.site.market if inputs.site else Market()
    if terms.price_per_mwh:
        market = market.model_copy(update={"long_range_price_per_mwh": {}})
    shape = _shape(inputs, market, terms.price_per_mwh, asset.age_years, notes)
    captured = 1.0
    if inputs.price and power_w is not None:
        captured = capture_rate(inputs.price.value, power_w)
        notes.append(
            f"The wind earns {captured:.1%} of the mean price, so prices are scaled by it."
        )
    prices = daily_prices(shape, days, market, now_s, captured)
    if not inputs.site and terms.debt is None:
        asset = replace(asset, debt=_owed_by_now(asset, float(prices.steady[0])))
    return FinancingCase(asset, prices, inputs.currency, notes + _warnings(asset, days))


def parse_split(text: str, case: FinancingCase) -> tuple[float, float]:
    years = len(case.prices.steady) / DAYS_PER_YEAR
    try:
        up, down = map(float, text.split(","))
    except ValueError:
        up = down = np.nan
    if not (up >= 0 and down >= 0 and up + down <= years):
        raise InputError(
            f"--split: '{text}' will not do; give the years up-rated and the years de-rated, as in "
            f"5.7,5.7, and at most {years:.4g} together"
        )
    return up, down


def _asset(
    inputs: StudyInputs, terms: Terms, now_s: float, notes: list[str]
) -> tuple[Asset, Floats | None]:
    """With its power in each hour of the prices, if the wind of those hours is known."""
    site, wind, price = inputs.site, inputs.wind, inputs.price
    if site is None:
        if terms.turbine:
            raise InputError("--turbine names a turbine of a site; give --site too")
        if wind:
            notes.append("The published energies stand; the wind counts only with --site.")
        return published_asset(), None
    index = Fleet(site).turbine_index(terms.turbine) if terms.turbine else 0
    asset = site_asset(site, inputs.tables, index, wind.value if wind else None, now_s)
    notes.append(
        f"This is {asset.name} alone, in {'the given' if wind else 'its design'} wind and free of "
        "wakes. It bears the farm's debt by its rated power; --turbine picks another."
    )
    notes += turbulence_notes([site.type_of(site.turbines[index])])
    if wind and (days := len(wind.hour) // HOURS_PER_DAY) < DAYS_FOR_SEASONS:
        notes.append(f"A life's energy and wear are taken from only {days} days of wind.")
    if not (wind and price and wind.covers(price.hour)):
        return asset, None
    table = inputs.tables[site.turbines[index].type]
    return asset, np.interp(wind.at(price.hour), table.wind_speed_m_s, table.power_w[NORMAL_MODE])


def _with_terms(asset: Asset, terms: Terms) -> Asset:
    names = ("debt", "interest_rate", "opex_per_mwh", "life_years", "age_years")
    given: dict[str, Any] = {n: getattr(terms, n) for n in names if getattr(terms, n) is not None}
    if terms.life_consumed is not None:
        given["life_consumed"] = np.full(len(asset.channel_names), terms.life_consumed)
    return replace(asset, **given)


def _shape(
    inputs: StudyInputs, market: Market, level: float | None, age_years: float, notes: list[str]
) -> PriceShape:
    if inputs.price:
        if (mean := float(inputs.price.value.mean())) <= 0:
            raise InputError(f"the prices have a mean of {mean:.2f}; give a longer history")
        shape = market_shape(inputs.price, level or mean)
        if (days := len(shape.relative)) < DAYS_FOR_SEASONS:
            notes.append(f"The price profile repeats only {days} days, so it lacks seasons.")
        return shape
    if profile := market.long_range_price_per_mwh:
        level = profile[min(profile)]
    if inputs.site and level is None:
        if inputs.currency != PUBLISHED_CURRENCY:
            raise InputError(
                f"the site keeps its books in {inputs.currency}, and the published price is in "
                f"{PUBLISHED_CURRENCY}; give --price or --market"
            )
        notes.append("The prices are the published ones; give your own with --market or --price.")
    return seasonal_shape(level or PUBLISHED_PRICE_PER_MWH, age_years)


def _owed_by_now(asset: Asset, price_per_mwh: float) -> float:
    """Of the first debt, after running as normal until its present age."""
    margin = asset.daily_energy_mwh[MIDDLE] * (price_per_mwh - asset.opex_per_mwh)
    past = np.full(round(asset.age_years * DAYS_PER_YEAR), margin)
    return (
        max(-repay(asset.debt, asset.interest_rate, past).profit, 0.0) if len(past) else asset.debt
    )


def _warnings(asset: Asset, days: int) -> list[str]:
    notes = []
    if not (asset.debt and asset.interest_rate):
        notes.append(
            "No interest is paid, so there is none for front-loading to save; give --debt and "
            "--interest-rate, or set them under [finance]."
        )
    if (years := per_channel_limits(asset).normal_years) * DAYS_PER_YEAR < days - 1:
        notes.append(
            f"The fatigue that is left lasts {years:.1f} of the remaining "
            f"{days / DAYS_PER_YEAR:.1f} years in normal mode, so the baseline retires early."
        )
    return notes
