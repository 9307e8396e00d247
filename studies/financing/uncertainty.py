"""Percentiles of profit when the price is a normal variable, with the schedules held fixed.

The thesis (section 7.6) draws one price for the whole life. Profit rises with it, so each
percentile of profit is the profit at that percentile of price. A fresh price for each year has no
such shortcut, and is sampled.
"""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from controller.signals import Floats
from studies.financing.debt import DAYS_PER_YEAR, repay
from studies.financing.schedule import Schedule
from studies.parallel import Workers

PERCENTILES = (1, 10, 25, 50, 75, 90, 99)
_FEWEST_RUNS_PER_TASK, _MOST_TASKS = 500, 200


@dataclass(frozen=True, slots=True)
class Sampling:
    sigma_per_mwh: float
    runs: int
    seed: int


@dataclass(frozen=True, slots=True)
class Exposure:
    """All that a profit depends on, when the price moves."""

    debt: float
    interest_rate: float
    margin: Floats  # [schedule, day]
    margin_per_sigma: Floats  # [schedule, day]

    def profits(self, sigmas: float | Floats) -> list[float]:
        margins = self.margin + sigmas * self.margin_per_sigma
        return [repay(self.debt, self.interest_rate, margin).profit for margin in margins]


def exposure(baseline: Schedule, optimal: Schedule, sigma_per_mwh: Floats) -> Exposure:
    return Exposure(
        baseline.asset.debt,
        baseline.asset.interest_rate,
        np.array([baseline.margin, optimal.margin]),
        np.array([baseline.energy_mwh, optimal.energy_mwh]) * sigma_per_mwh,
    )


def lasting_percentiles(exposed: Exposure) -> Floats:
    """[percentile, schedule]"""
    return np.array([exposed.profits(NormalDist().inv_cdf(p / 100)) for p in PERCENTILES])


def yearly_profits(
    exposed: Exposure, sampling: Sampling, workers: Workers, on_progress: Callable[[float], None]
) -> Floats:
    """[run, schedule]. Both schedules of a run meet the same prices."""
    per_task = max(_FEWEST_RUNS_PER_TASK, sampling.runs // _MOST_TASKS)
    tasks = [
        (exposed, sampling.seed, first, min(per_task, sampling.runs - first))
        for first in range(0, sampling.runs, per_task)
    ]
    return np.concatenate(workers.map(_sample, tasks, lambda done: on_progress(done / len(tasks))))


def _sample(task: tuple[Exposure, int, int, int]) -> Floats:
    exposed, seed, first, runs = task
    year = np.arange(exposed.margin.shape[1]) // DAYS_PER_YEAR
    draws = np.random.default_rng([seed, first]).standard_normal((runs, year[-1] + 1))
    return np.array([exposed.profits(sigmas[year]) for sigmas in draws])
