"""One fleet under one policy, against the same farm with none, in money."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import log1p
from typing import Self

import numpy as np

from controller.signals import Floats
from controller.units import DAYS_PER_YEAR, HOURS_PER_YEAR
from controller.yaw.losses import CORRECTED_DEG, REPAIR_DAYS, wear_rate
from controller.yaw.policy import WEEK_YEARS
from studies.lidar import lifetime
from studies.lidar.case import Case
from studies.lidar.circulation import Strategy
from studies.lidar.draws import MOST_ERROR_DEG, Draws, draw
from studies.lidar.lifetime import Model, Places, follow

# Turbines times runs. A block of this size stays in the processor's cache.
_BLOCK_SIZE = 10_000


@dataclass(frozen=True, slots=True)
class Prices:
    """What turns the MWh and the jobs of a fleet under one policy into money."""

    margin_per_mwh: float
    stop_share: float
    job_cost: float
    fleet_cost: float

    @classmethod
    def of(cls, case: Case, lidars: int, strategy: Strategy) -> Self:
        fleet_cost = lidars * _cost_of_owning(case)
        return cls(
            case.margin_per_mwh, strategy.stop_share(case), case.settings.job_cost, fleet_cost
        )


@dataclass(frozen=True, slots=True)
class Outcome:
    """For each run, the difference that the LIDARs make. Money is discounted."""

    change: Floats  # [column of `follow`, run]
    prices: Prices

    @property
    def energy(self) -> Floats:
        """Gained by facing the wind."""
        return self.prices.margin_per_mwh * self._column(lifetime.ENERGY_MWH)

    @property
    def repairs(self) -> Floats:
        """Saved in parts, crews and their downtime."""
        downtime = self.prices.margin_per_mwh * self._column(lifetime.REPAIR_MWH)
        return 0.0 - self._column(lifetime.REPAIR_COST) - downtime

    @property
    def stops(self) -> Floats:
        """Lost while LIDARs are fitted and removed."""
        return self.prices.margin_per_mwh * self._column(lifetime.JOB_MWH) * self.prices.stop_share

    @property
    def investment(self) -> Floats:
        """Spent on LIDARs, their service and their moves."""
        return self.prices.fleet_cost + self.prices.job_cost * self._column(lifetime.JOBS)

    @property
    def failures_avoided(self) -> Floats:
        return 0.0 - self._column(lifetime.FAILURES)

    @property
    def visits(self) -> Floats:
        return self._column(lifetime.VISITS)

    @property
    def delta_npv(self) -> Floats:
        return self.energy + self.repairs - self.stops - self.investment

    @property
    def roi(self) -> Floats:
        """NaN where nothing is invested."""
        return self.delta_npv / np.where(self.investment > 0, self.investment, np.nan)

    def _column(self, column: int) -> Floats:
        values: Floats = self.change[column]
        return values


class Trial:
    """A case with its draws, on which any number of fleets and policies can be tried."""

    def __init__(self, case: Case, draws: Draws) -> None:
        self._case, self._draws, self._model = case, draws, _model(case)
        self._no_places = np.empty((len(draws.error_deg), 0, 0), np.int16)
        self._without = self._follow(self._no_places, 1.0)

    def outcome(self, lidars: int, strategy: Strategy) -> Outcome:
        case = self._case
        places = strategy.circulate(case, self._draws, lidars) if lidars else self._no_places
        change = self._follow(places, strategy.step_weeks * WEEK_YEARS) - self._without
        return Outcome(change.T, Prices.of(case, lidars, strategy))

    def _follow(self, places: Places, step_years: float) -> Floats:
        draws = self._draws
        own_deg = np.abs(draws.error_deg)
        return follow(
            self._model, places, step_years, own_deg, draws.lives_years, draws.energy_factor
        )


def _model(case: Case) -> Model:
    settings, kinds = case.settings, list(dict.fromkeys(case.machines))
    error_deg = np.arange(0, MOST_ERROR_DEG + 1, lifetime.TABLE_STEP_DEG)
    return Model(
        years=float(settings.study.years),
        discount_per_year=log1p(case.discount_rate),
        corrected_deg=CORRECTED_DEG,
        measuring_years=settings.study.measuring_weeks * WEEK_YEARS,
        hold_years=float(settings.study.hold_years),
        drift_years=float(settings.drift_years),
        job_stop_years=settings.job_stop_hours / HOURS_PER_YEAR,
        kind=np.array([kinds.index(machine) for machine in case.machines]),
        mwh_per_year=HOURS_PER_YEAR * np.array([kind.mean_power_mw(error_deg) for kind in kinds]),
        wear_rate=wear_rate(error_deg),
        repair_cost=settings.repair_cost_scale * np.array([kind.repair_costs() for kind in kinds]),
        repair_years=REPAIR_DAYS / DAYS_PER_YEAR,
    )


def _cost_of_owning(case: Case) -> float:
    """One LIDAR, bought anew at the end of each life, and serviced in between."""
    study, service_years = case.settings.study, case.settings.service_years
    cost = 0.0
    for bought_years in np.arange(0, study.years, study.lidar_life_years).tolist():
        kept_years = min(study.lidar_life_years, study.years - bought_years)
        services_years = bought_years + np.arange(service_years, kept_years, service_years)
        cost += study.lidar_price * (1 + case.discount_rate) ** -bought_years
        cost += study.service_cost * float(((1 + case.discount_rate) ** -services_years).sum())
    return cost


@dataclass(frozen=True, slots=True)
class Experiment:
    """A case with its seed and number of runs: all that a worker needs to make the same draws."""

    case: Case
    seed: int
    runs: int

    def outcomes(self, plans: Sequence[tuple[int, Strategy]]) -> list[Outcome]:
        """For each fleet size and strategy. Ask for many at once: each call may draw anew."""
        blocks = [[trial.outcome(*plan) for plan in plans] for trial in self._trials()]
        return [
            replace(parts[0], change=np.hstack([part.change for part in parts]))
            for parts in zip(*blocks, strict=True)
        ]

    def _trials(self) -> Iterator[Trial]:
        size = max(_BLOCK_SIZE // len(self.case.machines), 1)
        for first in range(0, self.runs, size):
            yield _trial(self.case, self.seed, range(first, min(first + size, self.runs)))


@lru_cache(maxsize=2)
def _trial(case: Case, seed: int, runs: range) -> Trial:
    return Trial(case, draw(case.settings, len(case.machines), seed, runs))
