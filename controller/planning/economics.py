"""What a megawatt-hour is worth to the owner, now and later."""

from dataclasses import dataclass
from datetime import date
from math import inf, log1p

import numpy as np

from config.finance import Finance
from config.market import Market
from controller.signals import Bools, Floats
from controller.units import SECONDS_PER_YEAR, midnight_utc_s


@dataclass(frozen=True, slots=True)
class Economics:
    market: Market
    finance: Finance
    payback_s: float = -inf  # until then, every coin earned also saves interest

    @property
    def tariff_until_s(self) -> float:
        if self.market.tariff == "spot":
            return -inf
        return midnight_utc_s(self.market.tariff_until) if self.market.tariff_until else inf

    def is_steady(self, time_s: float) -> bool:
        """Whether the same price will be worth the same at every later time."""
        return not (
            self.finance.discount_rate
            or self.market.long_range_price_per_mwh
            or self.payback_s > time_s
            or time_s < self.tariff_until_s < inf
        )

    def pays(self, tariff: str, time_s: float | Floats) -> Bools:
        return np.logical_and(self.market.tariff == tariff, time_s < self.tariff_until_s)

    def income_per_mwh(self, price_per_mwh: Floats, time_s: float | Floats) -> Floats:
        """What the tariff pays at a spot price. A fixed tariff needs no price."""
        amount = self.market.tariff_per_mwh
        if amount is None:
            return price_per_mwh
        earns_premium = (price_per_mwh >= 0) | self.market.premium_in_negative_hours
        with_premium = price_per_mwh + amount * (earns_premium & self.pays("premium", time_s))
        return np.where(self.pays("fixed", time_s), amount, with_premium)

    def margin_per_mwh(self, price_per_mwh: Floats, time_s: float | Floats) -> Floats:
        return self.income_per_mwh(price_per_mwh, time_s) - self.finance.opex_per_mwh

    def price_for_margin(self, margin_per_mwh: Floats, time_s: float) -> Floats:
        """The lowest spot price that gives a margin; under a fixed tariff, the income."""
        income = margin_per_mwh + self.finance.opex_per_mwh
        if not self.pays("premium", time_s):
            return income
        price = income - (self.market.tariff_per_mwh or 0.0)
        if self.market.premium_in_negative_hours:
            return price
        return np.where(price >= 0, price, np.minimum(income, 0.0))

    def worth(self, time_s: Floats, now_s: float) -> Floats:
        """What money earned at `time_s` is worth, over the same money earned now."""
        years = (time_s - now_s) / SECONDS_PER_YEAR
        years_in_debt = np.minimum(years, max(self.payback_s - now_s, 0.0) / SECONDS_PER_YEAR)
        discount, interest = log1p(self.finance.discount_rate), log1p(self.finance.interest_rate)
        # The discount rate already prices time, so interest counts only where it is the dearer.
        return np.exp(-discount * years - max(interest - discount, 0.0) * years_in_debt)

    def long_range_per_mwh(self, time_s: Floats) -> Floats:
        """The owner's own view of the mean price. It is NaN before its first year."""
        profile = sorted(self.market.long_range_price_per_mwh.items())
        if not profile:
            return np.full(len(time_s), np.nan)
        midyears_s = [midnight_utc_s(date(year, 7, 2)) for year, _ in profile]
        level = np.interp(time_s, midyears_s, [price for _, price in profile])
        return np.where(time_s >= midnight_utc_s(date(profile[0][0], 1, 1)), level, np.nan)


def repay(debt: float, interest_rate: float, time_s: Floats, earned: Floats) -> tuple[float, float]:
    """When a debt is cleared (inf for never), and the interest paid, if all margin goes to it.

    `earned` is the margin accumulated by each of the times, of which the first is now.
    """
    if debt <= 0:
        return -inf, 0.0
    growth = (1 + interest_rate) ** ((time_s - time_s[0]) / SECONDS_PER_YEAR)
    repaid = np.cumsum(np.diff(earned) / np.sqrt(growth[1:] * growth[:-1]))
    owed = growth * (debt - np.concatenate([[0.0], repaid]))
    if not (owed <= 0).any():
        return inf, float(owed[-1] + earned[-1] - debt)
    step = int((owed <= 0).argmax())
    part = owed[step - 1] / (owed[step - 1] - owed[step])
    payback_s = float(time_s[step - 1] + part * (time_s[step] - time_s[step - 1]))
    return payback_s, float(np.interp(payback_s, time_s, earned) - debt)
