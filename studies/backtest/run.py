"""A whole backtest."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from config.finance import Finance
from controller.planning.modes_table import ModesTable
from controller.signals import MarketSeries
from studies.backtest.case import Case, Outcome, repeated
from studies.backtest.daily import plan_daily
from studies.backtest.rivals import hindsight_margin, simple_rules


@dataclass(frozen=True, slots=True)
class Backtest:
    case: Case
    planner: Outcome
    rules: dict[str, Outcome]
    bound_margin: float

    @property
    def bound_percent(self) -> float:
        return self.case.gain_percent(self.bound_margin)

    def summary(self) -> dict[str, Any]:
        return {
            **self._outcome_summary(self.planner),
            "bound_percent": self.bound_percent,
            "hours": float(self.case.hours.sum()),
            "rules": {name: self._outcome_summary(rule) for name, rule in self.rules.items()},
        }

    def _outcome_summary(self, outcome: Outcome) -> dict[str, Any]:
        names, hours = self.case.table.mode_names, self.case.hours
        shares = np.bincount(outcome.mode, hours, len(names)) / hours.sum()
        return {
            "gain_percent": outcome.gain_percent,
            "margin": outcome.margin,
            "energy_mwh": outcome.energy_mwh,
            "damage_ratio": outcome.damage_ratio,
            "time_share": dict(zip(names, shares.tolist(), strict=True)),
        }


def run_backtest(
    table: ModesTable,
    market: MarketSeries,
    opex_per_mwh: float,
    *,
    repeat: int = 1,
    discount_rate: float = 0.0,
    on_progress: Callable[[float], None] = lambda share_done: None,
) -> Backtest:
    """Each channel's budget is what normal mode uses on the same rows.

    Raises InputError if an interval lacks its price or its wind.
    """
    finance = Finance(opex_per_mwh=opex_per_mwh, discount_rate=discount_rate)
    case = Case.of(table, repeated(market, repeat), finance)
    return Backtest(
        case,
        case.outcome(plan_daily(case, on_progress)),
        {name: case.outcome(modes) for name, modes in simple_rules(case).items()},
        hindsight_margin(case),
    )
