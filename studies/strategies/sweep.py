"""One task of the study: every rule and scenario, for one turbine under one price swing."""

from dataclasses import dataclass

import numpy as np

from config.finance import Finance
from config.turbines import STOP
from controller.planning.modes_table import ModesTable
from controller.signals import Floats, Ints
from studies.strategies.analyses import (
    EXISTING_DESIGN,
    REDESIGN,
    VARIABLE_LIFE,
    Analysis,
    ExistingDesign,
    Machine,
    Outcome,
    Redesign,
    Scenario,
    VariableLife,
)
from studies.strategies.costs import Costs
from studies.strategies.history import History
from studies.strategies.life import whole_days
from studies.strategies.planner import LifePlanner
from studies.strategies.turbine import HourQuotas, Rule, Turbine

# The policies. A published rule only stops, and in a variable life keeps to the hours of each load
# case. An extended rule may de-rate instead, and keeps to the damage of each channel.
REFERENCE, PUBLISHED, EXTENDED = "reference", "published_rule", "extended_rule"
PLANNER_FOR_INCOME, PLANNER_FOR_NPV = "planner_for_income", "planner_for_npv"

_ANALYSES: dict[str, type[Analysis]] = {
    REDESIGN: Redesign,
    VARIABLE_LIFE: VariableLife,
    EXISTING_DESIGN: ExistingDesign,
}

Key = tuple[Scenario, str, Rule | None]


@dataclass(frozen=True, slots=True)
class Sweep:
    scenarios: tuple[Scenario, ...]
    rules: dict[float, tuple[Rule, ...]]  # for each swing
    reference_years: float  # of a variable life
    costs: Costs

    def planned(self, swing: float) -> list[Scenario]:
        """The planner is slow, so under scaled swings it runs only the longest variable life."""
        if swing == 1:
            return list(self.scenarios)
        variable = [scenario for scenario in self.scenarios if scenario.analysis == VARIABLE_LIFE]
        return sorted(variable, key=lambda scenario: scenario.lifetime_years)[-1:]


@dataclass(frozen=True, slots=True)
class Task:
    sweep: Sweep
    swing: float
    history: History
    machine: Machine
    tables: tuple[ModesTable, ...]
    degree: Ints


def run_task(task: Task) -> tuple[list[Key], Floats]:
    """The keys come in the same order for every turbine, and the array has an outcome for each."""
    sweep, costs = task.sweep, task.sweep.costs
    history = task.history.with_swing(task.swing)
    turbine = Turbine(task.tables, task.degree, history, costs.discount_rate)
    analyses = {scenario: _analysis(task, scenario, turbine) for scenario in sweep.scenarios}
    outcomes: dict[Key, Outcome] = {
        (scenario, REFERENCE, None): analysis.reference() for scenario, analysis in analyses.items()
    }
    outcomes |= _under_rules(task, turbine, analyses)
    full = Finance(opex_per_mwh=costs.opex_per_mwh, discount_rate=costs.discount_rate)
    for policy, finance in ((PLANNER_FOR_INCOME, Finance()), (PLANNER_FOR_NPV, full)):
        planner = LifePlanner(turbine, finance)
        for scenario in sweep.planned(task.swing):
            by_npv = policy == PLANNER_FOR_NPV
            outcomes[scenario, policy, None] = analyses[scenario].planned(planner, by_npv)
    return list(outcomes), np.array(list(outcomes.values()))


def _analysis(task: Task, scenario: Scenario, turbine: Turbine) -> Analysis:
    is_variable = scenario.analysis == VARIABLE_LIFE
    years = task.sweep.reference_years if is_variable else scenario.lifetime_years
    return _ANALYSES[scenario.analysis](scenario, turbine, task.machine, task.sweep.costs, years)


def _under_rules(
    task: Task, turbine: Turbine, analyses: dict[Scenario, Analysis]
) -> dict[Key, Outcome]:
    variable = [scenario for scenario in analyses if scenario.analysis == VARIABLE_LIFE]
    most_days = [analyses[scenario].days for scenario in variable]
    quotas = HourQuotas(turbine, whole_days(task.sweep.reference_years), most_days)
    outcomes: dict[Key, Outcome] = {}
    for rule in task.sweep.rules[task.swing]:
        life = turbine.under(rule)
        for scenario, analysis in analyses.items():
            policy = PUBLISHED if rule.mode == STOP and scenario not in variable else EXTENDED
            outcomes[scenario, policy, rule] = analysis.judge(life, analysis.days)
        if rule.mode == STOP and variable:
            for scenario, totals in zip(variable, quotas.totals(rule), strict=True):
                outcomes[scenario, PUBLISHED, rule] = analyses[scenario].outcome(totals)
    return outcomes
