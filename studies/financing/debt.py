"""A debt that takes all of each day's margin until it is cleared (the thesis, section 7.2)."""

from dataclasses import dataclass

import numpy as np

from controller.signals import Floats

DAYS_PER_YEAR = 365


@dataclass(frozen=True, slots=True)
class Repayment:
    interest: Floats  # [day]
    balance: Floats  # at the end of each day: below zero while in debt, and the profit at the last
    payback_years: float  # NaN if the debt is never cleared

    @property
    def profit(self) -> float:
        return float(self.balance[-1])


def repay(debt: float, interest_rate: float, margin: Floats) -> Repayment:
    """A year of daily interest compounds to `interest_rate`, and cash earns none.

    Each day's margin is paid in before that day's interest is charged.
    """
    daily_rate = (1 + interest_rate) ** (1 / DAYS_PER_YEAR) - 1
    growth = np.exp(np.log1p(daily_rate) * np.arange(len(margin)))
    owed = growth * (debt - np.cumsum(margin / growth))
    if debt <= 0:
        days_owing, payback_days = 0, 0.0
    elif (owed <= 0).any():
        days_owing = int((owed <= 0).argmax())
        payback_days = days_owing + 1 + float(owed[days_owing] / margin[days_owing])
    else:
        days_owing, payback_days = len(margin), np.nan
    interest = daily_rate * owed
    interest[days_owing:] = 0.0
    return Repayment(interest, np.cumsum(margin - interest) - debt, payback_days / DAYS_PER_YEAR)
