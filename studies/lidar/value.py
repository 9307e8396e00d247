"""One fleet under one policy, against the same farm with none, in money."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import lru_cache
from math import log1p
from typing import Self

import numpy as np

from controller.signals import Floats
from controller.yaw.losses import (
    COMPONENTS,
    CORRECTED_DEG,
    DAYS_PER_YEAR,
    HOURS_PER_YEAR,
    wear_rate,
)
from controller.yaw.policy import WEEK_YEARS
from studies.lidar import lifetime
from studies.lidar.case import Case
from studies.lidar.circulation import Strategy
from studies.lidar.draws import MOST_ERROR_DEG, Draws, draw
from studies.lidar.lifetime import Model, Places, follow

# Turbines times runs. A block of this size stays in the processor's cache.
_BLOCK_SIZE = 10_000


@dataclass(frozen=True, slots=True)
class Outcome:
    """For each run, the difference that the LIDARs make. Money is discounted."""

    energy: Floats  # gained by facing the wind
    repairs: Floats  # saved in parts, crews and their downtime
    stops: Floats  # lost while LIDARs are fitted and removed
    investment: Floats  # spent on LIDARs, their service and their moves
    failures_avoided: Floats
    visits: Floats

    @property
    def delta_npv(self) -> Floats:
        return self.energy + self.repairs - self.stops - self.investment

    @property
    def roi(self) -> Floats:
        """NaN where nothing is invested."""
        return self.delta_npv / np.where(self.investment > 0, self.investment, np.nan)

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, it.name) for p in parts]) for it in fields(cls)))


class Trial:
    """A case with its draws, on which any number of fleets and policies can be tried."""

    def __init__(self, case: Case, draws: Draws) -> None:
        self._case, self._draws, self._model = case, draws, _model(case)
        self._no_places = np.empty((len(draws.error_deg), 0, 0), np.int16)
        self._without = self._follow(self._no_places, 1.0)

    def outcome(self, lidars: int, strategy: Strategy) -> Outcome:
        case = self._case
        places = strategy.circulate(case, self._draws, lidars) if lidars else self._no_places
        change = (self._follow(places, strategy.step_weeks * WEEK_YEARS) - self._without).T
        margin = case.margin_per_mwh
        return Outcome(
            energy=margin * change[lifetime.ENERGY_MWH],
            repairs=0.0 - change[lifetime.REPAIR_COST] - margin * change[lifetime.REPAIR_MWH],
            stops=margin * change[lifetime.JOB_MWH] * strategy.stop_share(case),
            investment=lidars * _cost_of_owning(case)
            + case.settings.job_cost * change[lifetime.JOBS],
            failures_avoided=0.0 - change[lifetime.FAILURES],
            visits=change[lifetime.VISITS],
        )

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
        repair_years=np.array([component.days_down for component in COMPONENTS]) / DAYS_PER_YEAR,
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

    def outcomes(self, lidars: int, strategies: list[Strategy]) -> list[Outcome]:
        blocks = [[trial.outcome(lidars, it) for it in strategies] for trial in self._trials()]
        return [Outcome.joined(list(parts)) for parts in zip(*blocks, strict=True)]

    def _trials(self) -> Iterator[Trial]:
        size = max(_BLOCK_SIZE // len(self.case.machines), 1)
        for first in range(0, self.runs, size):
            yield _trial(self.case, self.seed, range(first, min(first + size, self.runs)))


@lru_cache(maxsize=2)
def _trial(case: Case, seed: int, runs: range) -> Trial:
    return Trial(case, draw(case.settings, len(case.machines), seed, runs))
