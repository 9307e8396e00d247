"""The whole financing study."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from controller.signals import Floats
from studies.financing import uncertainty
from studies.financing.accounts import discount_rate, figures, wear
from studies.financing.asset import Asset
from studies.financing.fatigue import linear_limits, per_channel_limits
from studies.financing.prices import Prices
from studies.financing.schedule import Problem, Schedule
from studies.parallel import Workers


@dataclass(frozen=True, slots=True)
class Comparison:
    """The schedules under one series of prices."""

    problem: Problem  # with the linear model
    baseline: Schedule
    optimal: Schedule  # by the linear model
    per_channel: Schedule
    given: Schedule | None = None

    @property
    def schedules(self) -> dict[str, Schedule]:
        found = {
            "baseline": self.baseline,
            "optimal": self.optimal,
            "per_channel": self.per_channel,
        }
        return found | ({"given": self.given} if self.given else {})

    def summary(self) -> dict[str, Any]:
        return {name: self._describe(schedule) for name, schedule in self.schedules.items()}

    def _describe(self, schedule: Schedule) -> dict[str, Any]:
        result = figures(schedule) | {"gain": schedule.profit - self.baseline.profit}
        if self.problem.by_price:
            result["uprate_from_per_mwh"], result["derate_up_to_per_mwh"] = schedule.thresholds()
        channels = wear(schedule)
        return result | {
            "within_budgets": all(np.isnan(w.spent_after_years) for w in channels.values()),
            "channels": {name: asdict(w) for name, w in channels.items()},
        }


def compare(asset: Asset, price_per_mwh: Floats, *, by_price: bool) -> Comparison:
    linear = Problem(asset, price_per_mwh, linear_limits(asset), by_price)
    per_channel = Problem(asset, price_per_mwh, per_channel_limits(asset), by_price)
    return Comparison(linear, linear.baseline(), linear.best(), per_channel.best())


@dataclass(frozen=True, slots=True)
class Financing:
    steady: Comparison
    varying: Comparison
    sigma_per_mwh: float
    lasting: Floats  # profit by [percentile, baseline or optimal]
    yearly: Floats  # profit by [run, baseline or optimal]

    def percentiles(self) -> list[dict[str, Any]]:
        yearly = np.percentile(self.yearly, uncertainty.PERCENTILES, axis=0)
        return [
            {"draw": draw, "percentile": percentile, "baseline": row[0], "optimal": row[1]}
            for draw, profits in (("lasting", self.lasting), ("yearly", yearly))
            for percentile, row in zip(uncertainty.PERCENTILES, profits.tolist(), strict=True)
        ]

    def summary(self) -> dict[str, Any]:
        return {
            "case": describe_case(self.steady.baseline),
            **self.steady.summary(),
            "price_profile": self.varying.summary(),
            "uncertainty": {
                "sigma_per_mwh": self.sigma_per_mwh,
                "runs": len(self.yearly),
                "profit": self.percentiles(),
            },
        }


def describe_case(schedule: Schedule) -> dict[str, Any]:
    asset = schedule.asset
    return {
        "turbine": asset.name,
        "age_years": asset.age_years,
        "life_years": asset.life_years,
        "fatigue_budget": asset.budget,
        "debt": asset.debt,
        "interest_rate": asset.interest_rate,
        "discount_rate": discount_rate(schedule),
        "price_per_mwh": round(float(schedule.price_per_mwh.mean()), 9),
        "opex_per_mwh": asset.opex_per_mwh,
        "rating_mw": asset.rating_mw.tolist(),
        "daily_energy_mwh": asset.daily_energy_mwh.tolist(),
    }


def run_financing(
    asset: Asset,
    prices: Prices,
    sampling: uncertainty.Sampling,
    workers: Workers,
    split_years: tuple[float, float] | None = None,
    on_progress: Callable[[float], None] = lambda share_done: None,
) -> Financing:
    """`split_years` is a schedule to show beside the best: so many years up, and so many down."""
    steady = compare(asset, prices.steady, by_price=False)
    if split_years:
        steady = replace(steady, given=steady.problem.split(*split_years))
    sigma_per_mwh = np.where(prices.on_spot, sampling.sigma_per_mwh, 0.0)
    exposed = uncertainty.exposure(steady.baseline, steady.optimal, sigma_per_mwh)
    yearly = uncertainty.yearly_profits(exposed, sampling, workers, on_progress)
    varying = compare(asset, prices.varying, by_price=True)
    return Financing(
        steady, varying, sampling.sigma_per_mwh, uncertainty.lasting_percentiles(exposed), yearly
    )
