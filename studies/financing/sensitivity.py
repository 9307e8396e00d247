"""One factor at a time, with the schedule optimised anew for each (the thesis, section 7.9)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from studies.financing.accounts import figures
from studies.financing.asset import DOWN, UP
from studies.financing.schedule import Problem
from studies.financing.study import describe_case
from studies.parallel import Workers

OUTPUTS = ("payback_years", "profit", "interest")


def _scale_asset(field: str, problem: Problem, by: float) -> Problem:
    scaled: dict[str, Any] = {field: getattr(problem.asset, field) * by}
    return replace(problem, asset=replace(problem.asset, **scaled))


def _scale_price(problem: Problem, by: float) -> Problem:
    return replace(problem, price_per_mwh=problem.price_per_mwh * by)


def _scale_fatigue(mode: int, problem: Problem, by: float) -> Problem:
    use = problem.limits.use_per_year.copy()
    use[mode] *= by
    return replace(problem, limits=replace(problem.limits, use_per_year=use))


# Each with its part of the step. A tenth would take all the difference out of a fatigue factor.
_FACTORS: dict[str, tuple[Callable[[Problem, float], Problem], float]] = {
    "capex": (partial(_scale_asset, "debt"), 1.0),
    "interest_rate": (partial(_scale_asset, "interest_rate"), 1.0),
    "price": (_scale_price, 1.0),
    "opex": (partial(_scale_asset, "opex_per_mwh"), 1.0),
    "energy": (partial(_scale_asset, "daily_energy_mwh"), 1.0),
    "uprated_fatigue": (partial(_scale_fatigue, UP), 0.5),
    "derated_fatigue": (partial(_scale_fatigue, DOWN), 0.5),
}


@dataclass(frozen=True, slots=True)
class Sensitivity:
    case: dict[str, Any]
    base: dict[str, Any]
    rows: list[dict[str, Any]]  # each factor up, and then down

    def summary(self) -> dict[str, Any]:
        return {"case": self.case, "base": self.base, "factors": self.rows}


def run_sensitivity(
    problem: Problem,
    step_percent: float,
    workers: Workers,
    on_progress: Callable[[float], None] = lambda share_done: None,
) -> Sensitivity:
    changes = [
        (factor, sign * part * step_percent)
        for factor, (_, part) in _FACTORS.items()
        for sign in (1, -1)
    ]
    tasks = [problem, *(_FACTORS[name][0](problem, 1 + change / 100) for name, change in changes)]
    base, *results = workers.map(_optimise, tasks, lambda done: on_progress(done / len(tasks)))
    rows = [
        {"factor": factor, "change_percent": change}
        | {f"{name}_change_percent": _change_percent(result[name], base[name]) for name in OUTPUTS}
        | result
        for (factor, change), result in zip(changes, results, strict=True)
    ]
    return Sensitivity(describe_case(problem.baseline()), base, rows)


def _optimise(problem: Problem) -> dict[str, Any]:
    best = problem.best()
    result = figures(best)
    gain = best.profit - problem.baseline().profit
    return {name: result[name] for name in (*OUTPUTS, "years")} | {"gain": gain}


def _change_percent(value: float, base: float) -> float:
    return 100 * (value - base) / abs(base) if base else np.nan
