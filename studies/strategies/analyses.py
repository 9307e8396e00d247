"""The report's three analyses, for one turbine (its sections 5.2 to 5.4).

Each says how a way of running is judged, and which budgets the planner gets.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from controller.signals import Floats
from controller.units import DAYS_PER_YEAR
from studies.strategies.costs import (
    COMPONENT_SHARE,
    COMPONENTS,
    Costs,
    channels_of,
    redesigned_cost,
)
from studies.strategies.life import (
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
_REDESIGN_BUDGET_SHARES = (1.0, 0.95, 0.9, 0.85, 0.8, 0.7)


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


class Offer(NamedTuple):
    """A budget that the planner could have, and its cost over the investment."""

    budget: Floats
    cost: float
    present_cost: float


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
        """The planner gets the budget that promises most on the first day."""

        def promise(offer: Offer) -> float:
            margin = planner.plan(offer.budget, 0, self.days).margin
            return margin - self._capex * offer.present_cost if by_npv else margin / offer.cost

        offers = self._offers()
        budget = (max(offers, key=promise) if len(offers) > 1 else offers[0]).budget
        life = planner.live(budget, self.days)
        return self.judge(life, life.days_within(budget, self.days))

    def _offers(self) -> list[Offer]:
        return [Offer(self._budget, 1.0, 1.0)]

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
        totals = life.until(days)
        return self.outcome(totals, self._cost_ratio(totals.damage))

    def _cost_ratio(self, damage: Floats) -> float:
        names = self._turbine.tables[0].channel_names
        sizing = [found for name in COMPONENTS if (found := channels_of(name, names)).any()]
        load_ratio = (damage / self._budget) ** (1 / self._machine.wohler_exponents)
        return redesigned_cost(load_ratio, sizing)

    def _offers(self) -> list[Offer]:
        budgets = [share * self._budget for share in _REDESIGN_BUDGET_SHARES]
        return [Offer(budget, cost := self._cost_ratio(budget), cost) for budget in budgets]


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

    def _offers(self) -> list[Offer]:
        """Up to as many sets as the reference needs. Other channels keep the reference's damage."""
        offers = []
        for sets in range(1, int(self.reference().replacements) + 2):
            worn = self._of_sets(sets)
            present_sets = float(repeats_worth(sets, self.days / sets, self._costs.discount_rate))
            cost, present_cost = (1 + COMPONENT_SHARE * (n - 1) for n in (sets, present_sets))
            offers.append(Offer(np.where(np.isinf(worn), self._budget, worn), cost, present_cost))
        return offers
