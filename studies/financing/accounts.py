"""A schedule's yearly pro-forma, and the figures that an investor takes from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from controller.signals import Floats
from studies.financing.debt import DAYS_PER_YEAR
from studies.financing.fatigue import life_consumed
from studies.financing.schedule import Schedule

_RATES_SEARCHED = (-0.99, 100.0)


def pro_forma(schedule: Schedule) -> dict[str, Floats]:
    """Columns by year from now. Each year's margin is its interest, principal and profit."""
    repayment, asset = schedule.repayment, schedule.asset
    first_days = np.arange(0, len(schedule.margin), DAYS_PER_YEAR)
    last_days = np.append(first_days[1:], len(schedule.margin)) - 1
    energy_mwh, margin, interest = (
        np.add.reduceat(daily, first_days)
        for daily in (schedule.energy_mwh, schedule.margin, repayment.interest)
    )
    cleared = (last_days + 1) / DAYS_PER_YEAR >= repayment.payback_years
    debt = np.where(cleared, 0.0, -repayment.balance[last_days])
    principal = np.append(asset.debt, debt[:-1]) - debt
    return {
        "year": (last_days + 1) / DAYS_PER_YEAR,
        "energy_mwh": energy_mwh,
        "revenue": margin + asset.opex_per_mwh * energy_mwh,
        "opex": asset.opex_per_mwh * energy_mwh,
        "interest": interest,
        "principal": principal,
        "profit": np.where(cleared, margin - interest - principal, 0.0),
        "debt": debt,
    }


def discount_rate(schedule: Schedule) -> float:
    given = schedule.asset.discount_rate
    return schedule.asset.interest_rate if given is None else given


def figures(schedule: Schedule) -> dict[str, Any]:
    """NPV, IRR and LCOE take the debt as the investment, and a year's money at its end."""
    yearly, investment = pro_forma(schedule), schedule.asset.debt
    margin = yearly["revenue"] - yearly["opex"]

    def present(amounts: Floats, rate: float = discount_rate(schedule)) -> float:
        return float(np.sum(amounts / (1 + rate) ** yearly["year"]))

    def npv(rate: float) -> float:
        return present(margin, rate) - investment

    has_irr = investment > 0 and npv(_RATES_SEARCHED[0]) > 0 > npv(_RATES_SEARCHED[1])
    energy_mwh = present(yearly["energy_mwh"])
    cost = investment + present(yearly["opex"])
    return {
        "profit": schedule.profit,
        "interest": float(yearly["interest"].sum()),
        "payback_years": schedule.repayment.payback_years,
        "years": schedule.years.round(6).tolist(),
        "npv": npv(discount_rate(schedule)),
        "irr": float(brentq(npv, *_RATES_SEARCHED)) if has_irr else np.nan,
        "lcoe_per_mwh": cost / energy_mwh if energy_mwh else np.nan,
    }


@dataclass(frozen=True, slots=True)
class Wear:
    """What a schedule does to one channel, with damage at its Wöhler exponent."""

    life_consumed: float  # the Miner sum at the end
    # Both are NaN if its budget lasts.
    spent_after_years: float = np.nan
    profit_if_retired: float = np.nan


def miner_sums(schedule: Schedule) -> Floats:
    """[day, channel], at the end of each day."""
    daily = schedule.share.T @ schedule.asset.damage_per_year / DAYS_PER_YEAR
    return life_consumed(schedule.asset) + np.cumsum(daily, axis=0)


def wear(schedule: Schedule) -> dict[str, Wear]:
    asset, result = schedule.asset, {}
    for name, sums in zip(asset.channel_names, miner_sums(schedule).T, strict=True):
        day = int(np.searchsorted(sums, asset.budget * (1 + 1e-6), side="right"))
        spent = (day / DAYS_PER_YEAR, schedule.retired_on(day).profit) if day < len(sums) else ()
        result[name] = Wear(float(sums[-1]), *spent)
    return result
