"""The whole strategies study: a task for each turbine and swing, summed over the farm."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from config.errors import InputError
from config.site import Site
from controller.fleet import Fleet
from controller.planning.modes_table import ModesTable
from controller.signals import Floats, Ints
from controller.wind.wake_degree import FREE, WAKE_DEGREES, WakeDegrees
from studies.parallel import Workers
from studies.strategies.analyses import Machine, Outcome, Scenario
from studies.strategies.history import History
from studies.strategies.life import ENERGY, INCOME, Totals
from studies.strategies.sweep import (
    EXTENDED,
    PLANNER_FOR_INCOME,
    PLANNER_FOR_NPV,
    PUBLISHED,
    REFERENCE,
    Key,
    Sweep,
    Task,
    run_task,
)
from studies.strategies.turbine import Rule, Turbine
from studies.strategies.wakes import BEARING_EXPONENT, waked_tables


@dataclass(frozen=True, slots=True)
class Row:
    """One way to run the farm, beside the reference of the same scenario."""

    policy: str
    rule: Rule | None
    farm: Outcome
    reference: Outcome

    @property
    def income_per_cost_ratio(self) -> float:
        return self.farm.income / self.farm.cost / (self.reference.income / self.reference.cost)

    @property
    def npv_gain(self) -> float:
        return self.farm.npv - self.reference.npv

    def record(self) -> dict[str, Any]:
        rule, farm, reference = self.rule, self.farm, self.reference
        return {
            "policy": self.policy,
            "mode": rule and rule.mode,
            "price_limit": rule.price_limit if rule and rule.price_limit > -np.inf else None,
            "wake_limit": rule and rule.wake_limit,
            "energy_ratio": farm.energy_mwh / reference.energy_mwh,
            "income_ratio": farm.income / reference.income,
            "cost_ratio": farm.cost / reference.cost,
            "income_per_cost_ratio": self.income_per_cost_ratio,
            "npv_gain": self.npv_gain,
            **farm._asdict(),
        }


@dataclass(frozen=True, slots=True)
class Trial:
    """All the policies of one scenario under one swing. The reference comes first."""

    scenario: Scenario
    swing: float
    rows: list[Row]

    def label(self) -> dict[str, Any]:
        return asdict(self.scenario) | {"swing": self.swing}

    def best(self, by_npv: bool) -> dict[str, Row]:
        """Of the published rules, of all the rules, and the planner where it ran."""
        groups = {
            PUBLISHED: {PUBLISHED},
            EXTENDED: {PUBLISHED, EXTENDED},
            "planner": {PLANNER_FOR_NPV if by_npv else PLANNER_FOR_INCOME},
        }

        # Rounded, so that of two equal rules the one that holds back less wins.
        def merit(row: Row) -> float:
            return round(row.npv_gain) if by_npv else round(row.income_per_cost_ratio, 9)

        return {
            name: max(rows, key=merit)
            for name, policies in groups.items()
            if (rows := [row for row in self.rows if row.policy in policies])
        }

    def summary(self) -> dict[str, Any]:
        return self.label() | {
            "reference": self.rows[0].farm._asdict(),
            "best_income_per_cost": {name: row.record() for name, row in self.best(False).items()},
            "best_npv": {name: row.record() for name, row in self.best(True).items()},
        }


@dataclass(frozen=True, slots=True)
class Strategies:
    sweep: Sweep
    history: History
    wake_shares: dict[str, Floats]  # by turbine, the share of the hours at each degree
    trials: list[Trial]

    def summary(self) -> dict[str, Any]:
        return {
            "days": self.history.days,
            "mean_price_per_mwh": float(self.history.price_per_mwh.mean()),
            "mean_wind_m_s": float(self.history.wind_m_s.mean()),
            "reference_years": self.sweep.reference_years,
            "costs": asdict(self.sweep.costs),
            "wake_degree_shares": {name: row.tolist() for name, row in self.wake_shares.items()},
            "scenarios": [trial.summary() for trial in self.trials],
        }


def run_strategies(
    site: Site,
    tables: Mapping[str, ModesTable],
    history: History,
    sweep: Sweep,
    workers: Workers,
    on_progress: Callable[[float], None] = lambda share_done: None,
) -> Strategies:
    """`tables` has each type's modes table. Every turbine is taken from new."""
    fleet = Fleet(site)
    by_direction = WakeDegrees(fleet.x_m, fleet.y_m, fleet.rotor_diameter_m).by_direction
    degrees = by_direction.T.astype(np.int8)[:, np.rint(history.direction_deg).astype(int) % 360]
    waked = {name: waked_tables(site.turbine_types[name], table) for name, table in tables.items()}
    machines = {
        name: _machine(
            site, name, waked[name], degrees[np.array(fleet.type_names) == name], history, sweep
        )
        for name in tables
    }
    tasks = [
        Task(sweep, swing, history, machines[name], waked[name], degree)
        for swing in sweep.rules
        for name, degree in zip(fleet.type_names, degrees, strict=True)
    ]
    results = workers.map(run_task, tasks, lambda done: on_progress(done / len(tasks)))
    trials = []
    for index, swing in enumerate(sweep.rules):
        trials += _trials(swing, results[index * fleet.count : (index + 1) * fleet.count])
    shares = [np.bincount(row - FREE, minlength=WAKE_DEGREES) / len(row) for row in degrees]
    return Strategies(sweep, history, dict(zip(fleet.names, shares, strict=True)), trials)


def _machine(
    site: Site,
    name: str,
    tables: tuple[ModesTable, ...],
    degrees: Ints,
    history: History,
    sweep: Sweep,
) -> Machine:
    kind = site.turbine_types[name]
    normal = [
        Turbine(tables, degree, history, 0.0).normal.until(history.days) for degree in degrees
    ]
    if min(totals.sums[ENERGY] for totals in normal) <= 0:
        raise InputError(
            f"a wind with a mean of {history.wind_m_s.mean():.1f} m/s gives the type '{name}' no "
            "energy; check that the wind is in m/s and at hub height"
        )
    _require_income(normal, float(history.price_per_mwh.mean()), sweep.rules)
    exponents = [channel.wohler_exponent for channel in kind.channels.values()]
    return Machine(
        kind.rated_power_w / 1e6,
        np.array([*exponents, BEARING_EXPONENT]),
        np.max([totals.damage for totals in normal], axis=0) / history.days,
    )


def _require_income(normal: list[Totals], mean_per_mwh: float, swings: Iterable[float]) -> None:
    """Gains are ratios to normal running, and a ratio to a loss would rank the worst rule first."""
    income = np.array([totals.sums[INCOME] for totals in normal])
    at_mean = mean_per_mwh * np.array([totals.sums[ENERGY] for totals in normal])
    if income.min() <= 0:
        raise InputError("normal running earns nothing at these prices; give a longer history")
    for swing in swings:
        if (at_mean + swing * (income - at_mean)).min() <= 0:
            raise InputError(
                f"normal running earns nothing when the price's swings are scaled by {swing:g}; "
                "give a --swing nearer to 1"
            )


def _trials(swing: float, by_turbine: list[tuple[list[Key], Floats]]) -> list[Trial]:
    stacked = np.array([outcomes for _, outcomes in by_turbine])  # [turbine, key, field]
    columns = dict(zip(Outcome._fields, stacked.sum(axis=0).T, strict=True))
    columns["service_years"] /= len(by_turbine)
    columns["damage_ratio"] = stacked[:, :, Outcome._fields.index("damage_ratio")].max(axis=0)
    farms = map(Outcome._make, np.array(list(columns.values())).T.tolist())
    outcomes = dict(zip(by_turbine[0][0], farms, strict=True))
    rows = defaultdict(list)
    for (scenario, policy, rule), farm in outcomes.items():
        rows[scenario].append(Row(policy, rule, farm, outcomes[scenario, REFERENCE, None]))
    return [Trial(scenario, swing, its_rows) for scenario, its_rows in rows.items()]
