"""The report's three analyses, for one turbine (its sections 5.2 to 5.4).

Each says how a way of running is judged, and which budgets the planner gets.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from controller.signals import Floats
from studies.strategies.costs import (
    COMPONENT_SHARE,
    COMPONENTS,
    Costs,
    channels_of,
    redesigned_cost,
)
from studies.strategies.life import (
    DAYS_PER_YEAR,
    ENERGY,
    INCOME,
    Life,
    Totals,
    discounted,
    repeats_worth,
    whole_days,
)
from studies.strategies.planner import LifePlanner
from studies.strategies.turbine import Turbine

REDESIGN, VARIABLE_LIFE, EXISTING_DESIGN = "redesign", "variable_life", "existing_design"
# A component that falls due later than this before the end is not replaced: the turbine retires.
_LAST_REPLACEMENT_DAYS = 183
_LEAST_DAMAGE = 1e-12


@dataclass(frozen=True, slots=True)
class Scenario:
    analysis: str
    lifetime_years: float
    component: str | None = None  # the one that wears out, in the existing design
    component_life_years: float | None = None


@dataclass(frozen=True, slots=True)
class Machine:
    """What the analyses need to know of a turbine's type."""

    rated_mw: float
    wohler_exponents: Floats  # [channel]
    design_damage_per_day: Floats  # [channel], of the type's most loaded turbine


class Outcome(NamedTuple):
    energy_mwh: float
    income: float
    cost: float  # investment and replacements, as the report counts it
    npv: float  # with O&M and discounting
    replacements: float
    service_years: float
    damage_ratio: float  # of the worst channel, over the reference's


class Analysis(ABC):
    def __init__(
        self, scenario: Scenario, turbine: Turbine, machine: Machine, costs: Costs, years: float
    ) -> None:
        """The reference runs as normal for `years`."""
        self.days = whole_days(scenario.lifetime_years)
        self._scenario, self._turbine = scenario, turbine
        self._machine, self._costs = machine, costs
        self._reference_days = whole_days(years)
        self._budget = np.maximum(turbine.normal.until(self._reference_days).damage, _LEAST_DAMAGE)
        self._capex = costs.capex_per_mw * machine.rated_mw

    def reference(self) -> Outcome:
        return self.judge(self._turbine.normal, self._reference_days)

    @abstractmethod
    def judge(self, life: Life, days: int) -> Outcome:
        """A way of running, kept up for at most so many days."""

    def planned(self, planner: LifePlanner, by_npv: bool) -> Outcome:
        budget = self._planner_budget(planner, by_npv)
        life = planner.live(budget, self.days)
        return self.judge(life, life.days_within(budget, self.days))

    def _planner_budget(self, planner: LifePlanner, by_npv: bool) -> Floats:
        return self._budget

    def outcome(
        self, totals: Totals, cost_ratio: float = 1.0, replaced_days: tuple[int, ...] = ()
    ) -> Outcome:
        costs, part = self._costs, COMPONENT_SHARE * self._capex
        present_days = float(repeats_worth(totals.days, 1.0, costs.discount_rate))
        fixed = costs.fixed_opex_per_mw_year * self._machine.rated_mw * present_days / DAYS_PER_YEAR
        margin = totals.present[INCOME] - costs.opex_per_mwh * totals.present[ENERGY]
        parts = part * discounted(np.array(replaced_days), costs.discount_rate).sum()
        return Outcome(
            float(totals.sums[ENERGY]),
            float(totals.sums[INCOME]),
            self._capex * cost_ratio + part * len(replaced_days),
            float(margin - fixed - parts - self._capex * cost_ratio),
            len(replaced_days),
            totals.days / DAYS_PER_YEAR,
            float((totals.damage / self._budget).max()),
        )


class Redesign(Analysis):
    """The turbine is built for the loads that the strategy gives."""

    def judge(self, life: Life, days: int) -> Outcome:
        totals, names = life.until(days), self._turbine.tables[0].channel_names
        load_ratio = (totals.damage / self._budget) ** (1 / self._machine.wohler_exponents)
        sizing = [found for name in COMPONENTS if (found := channels_of(name, names)).any()]
        return self.outcome(totals, redesigned_cost(load_ratio, sizing))


class VariableLife(Analysis):
    """The turbine stays until a channel has the damage of the reference life."""

    def judge(self, life: Life, days: int) -> Outcome:
        return self.outcome(life.until(life.days_within(self._budget, days)))


class ExistingDesign(Analysis):
    """One component is replaced each time that it reaches its design damage."""

    def judge(self, life: Life, days: int) -> Outcome:
        replaced: list[int] = []
        while (due := life.days_within(self._of_sets(len(replaced) + 1), days)) < days:
            if days - due < _LAST_REPLACEMENT_DAYS:
                break
            replaced.append(due)
        return self.outcome(life.until(due), replaced_days=tuple(replaced))

    def _of_sets(self, sets: int) -> Floats:
        """The damage that so many of the component bear between them; inf on other channels."""
        component, years = self._scenario.component, self._scenario.component_life_years
        assert component
        assert years
        design = self._machine.design_damage_per_day * whole_days(years) * sets
        own = channels_of(component, self._turbine.tables[0].channel_names)
        return np.where(own, np.maximum(design, _LEAST_DAMAGE), np.inf)

    def _planner_budget(self, planner: LifePlanner, by_npv: bool) -> Floats:
        """For the number of sets that promises most. Other channels keep the reference's damage."""

        def budget(sets: int) -> Floats:
            return np.where(np.isfinite(worn := self._of_sets(sets)), worn, self._budget)

        def promise(sets: int) -> float:
            margin, part = planner.plan(budget(sets), 0, self.days).margin, COMPONENT_SHARE
            if not by_npv:
                return margin / (1 + part * (sets - 1))
            worth = repeats_worth(sets, self.days / sets, self._costs.discount_rate) - 1
            return margin - part * self._capex * float(worth)

        return budget(max(range(1, int(self.reference().replacements) + 2), key=promise))
