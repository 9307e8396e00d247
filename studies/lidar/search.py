"""The whole study: the search over fleet and stay, the sensitivities, and the daemon's policies."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from operator import call
from typing import Literal, Self

import numpy as np

from controller.signals import Floats
from studies.lidar.case import Case
from studies.lidar.circulation import Strategy
from studies.lidar.value import Experiment, Outcome, Prices
from studies.parallel import Workers

STAYS_WEEKS = (2, 4, 6, 8, 10, 12, 16, 20, 24, 32, 40, 52)

_FLEET_SIZES = 25
_ADAPTIVE_FLEET_SIZES = 4


@dataclass(frozen=True, slots=True)
class Point:
    lidars: int
    strategy: Strategy
    outcome: Outcome

    @property
    def stay_weeks(self) -> float | None:
        return None if self.strategy.name == "adaptive" else self.strategy.step_weeks

    @property
    def mean(self) -> float:
        return float(self.outcome.delta_npv.mean())

    def at_prices_of(self, case: Case) -> Self:
        prices = Prices.of(case, self.lidars, self.strategy)
        return replace(self, outcome=replace(self.outcome, prices=prices))


def best_of(points: list[Point]) -> Point:
    return max(points, key=lambda point: point.mean)


@dataclass(frozen=True, slots=True)
class Variant:
    name: str
    change: str
    case: Case
    # The published policy takes no notice of prices, so then the search's lives serve again.
    only_prices: bool = False


@dataclass(frozen=True, slots=True)
class Study:
    experiment: Experiment
    search: list[list[Point]]  # [fleet][stay], as published
    sensitivities: dict[Variant, list[Point]]  # the best stay of each fleet
    fixed: Point  # the daemon's fixed policy at its own best stay, with the best fleet
    adaptive_by_fleet: list[Point]

    @property
    def best_by_fleet(self) -> list[Point]:
        return [best_of(points) for points in self.search]

    @property
    def best(self) -> Point:
        return best_of(self.best_by_fleet)

    @property
    def adaptive(self) -> Point:
        lidars = self.best.lidars
        return next(point for point in self.adaptive_by_fleet if point.lidars == lidars)


def variants(case: Case) -> list[Variant]:
    """Section 5.4 of the dissertation, as ratios, so that they suit any site."""
    study, money = case.settings.study, case.currency
    cheap = case.with_study(lidar_price=study.lidar_price / 6, service_cost=study.service_cost / 6)
    margin_per_mwh = case.margin_per_mwh * 70 / 144
    rate = 0.0 if case.discount_rate else 0.07
    drift_years = case.settings.drift_years / 2
    return [
        Variant(
            "lidar_price",
            f"A LIDAR costs {study.lidar_price / 6:,.0f} {money}",
            cheap,
            only_prices=True,
        ),
        Variant(
            "energy_price",
            f"A MWh earns {margin_per_mwh:,.0f} {money}",
            replace(case, margin_per_mwh=margin_per_mwh),
            only_prices=True,
        ),
        Variant("wacc", f"WACC is {rate:.0%}", replace(case, discount_rate=rate)),
        Variant(
            "drift",
            f"Vanes drift back in {12 * drift_years:g} months",
            case.with_settings(drift_years=drift_years),
        ),
        Variant("turbine_size", "Turbines are 1.5 times as large", case.with_larger_turbines(1.5)),
    ]


def run_study(
    experiment: Experiment,
    lidars: int | None,
    stay_weeks: float | None,
    workers: Workers,
    on_progress: Callable[[float], None],
) -> Study:
    """What is None is searched for. `on_progress` is told the share that is done."""
    case = experiment.case
    fleets = _fleet_sizes(len(case.machines), _FLEET_SIZES) if lidars is None else [lidars]
    stays = [float(it) for it in STAYS_WEEKS if it >= case.settings.study.measuring_weeks]
    if stay_weeks is not None or lidars == 0:
        stays = [stay_weeks or case.settings.stay_weeks]
    if len(fleets) == 1 and experiment.runs * len(case.machines) <= 20_000:
        workers = replace(workers, processes=1)  # sooner done than another process is started

    with workers.kept() as workers:
        tasks = [
            partial(_points, experiment, [(fleet, Strategy("published", stay)) for stay in stays])
            for fleet in fleets
        ]
        search = workers.map(call, tasks, lambda done: on_progress(done / len(fleets) / 2))
        return _follow_up(experiment, search, workers, lambda share: on_progress((1 + share) / 2))


def _follow_up(
    experiment: Experiment,
    search: list[list[Point]],
    workers: Workers,
    on_progress: Callable[[float], None],
) -> Study:
    """The sensitivities and the daemon's policies, which start from what the search found."""
    stays = [point.strategy.step_weeks for point in search[0]]
    starts = [best_of(points) for points in search]
    guesses = {point.lidars: point.strategy.step_weeks for point in starts}
    best, changed = best_of(starts).lidars, variants(experiment.case)
    simulated = [it for it in changed if not it.only_prices]
    others = _fleet_sizes(len(experiment.case.machines), _ADAPTIVE_FLEET_SIZES, np.geomspace)
    adaptive_fleets = sorted({best, *(others if len(search) > 1 else ())})
    tasks = [
        *(
            partial(_best_stays, replace(experiment, case=it.case), "published", stays, guesses)
            for it in simulated
        ),
        partial(_best_stays, experiment, "fixed", stays, {best: guesses[best]}),
        *(partial(_points, experiment, [(it, Strategy("adaptive"))]) for it in adaptive_fleets),
    ]
    results = workers.map(call, tasks, lambda done: on_progress(done / len(tasks)))
    found = dict(zip(simulated, results, strict=False))
    sensitivities = {
        it: _repriced(search, it.case) if it.only_prices else found[it] for it in changed
    }
    fixed, *adaptive = (point for points in results[len(simulated) :] for point in points)
    return Study(experiment, search, sensitivities, fixed, adaptive)


def _fleet_sizes(
    turbines: int, most: int, spacing: Callable[..., Floats] = np.linspace
) -> list[int]:
    """Up to half of the turbines: with more, not every LIDAR has a turbine to move to."""
    return sorted({round(size) for size in spacing(1, max(turbines // 2, 1), most).tolist()})


def _points(experiment: Experiment, plans: list[tuple[int, Strategy]]) -> list[Point]:
    outcomes = experiment.outcomes(plans)
    return [Point(*plan, outcome) for plan, outcome in zip(plans, outcomes, strict=True)]


def _repriced(search: list[list[Point]], case: Case) -> list[Point]:
    return [best_of([point.at_prices_of(case) for point in points]) for points in search]


def _best_stays(
    experiment: Experiment,
    name: Literal["published", "fixed"],
    stays: list[float],
    guesses: dict[int, float],
) -> list[Point]:
    """The best stay of each fleet. Short stays are slow to simulate, and their value only falls
    away, so those under the guess are tried for as long as they do better. Long ones all are.
    """
    longest_first = [Strategy(name, stay) for stay in reversed(stays)]
    tried: dict[int, list[Point]] = {lidars: [] for lidars in guesses}
    plans = [
        (lidars, strategy)
        for lidars, guess in guesses.items()
        for strategy in longest_first[: len(stays) - stays.index(guess) + 1]
    ]
    while plans:
        for point in _points(experiment, plans):
            tried[point.lidars].append(point)
        plans = [
            (lidars, longest_first[len(points)])
            for lidars, points in tried.items()
            if len(points) < len(stays) and points[-1].mean > points[-2].mean
        ]
    return [best_of(points) for points in tried.values()]
