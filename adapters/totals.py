"""The store's running totals. What the farm made in a period is the difference between two."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from adapters.store.store import Store

Totals = dict[str, Any]

_NOT_TOTALS = ("price_per_mwh", "wind_speed_m_s", "turbines", "modes")


def farm_totals_at(store: Store, status: Mapping[str, Any], time_s: float) -> Totals:
    """The running totals at a quarter-hour. Beyond the last reading they are those of now."""
    reading = store.first_reading("farm", time_s)
    totals = reading[1] if reading else status["totals"]
    return {key: value for key, value in totals.items() if key not in _NOT_TOTALS}


def life_consumed(ledger_row: Mapping[str, Any]) -> float:
    return float(ledger_row["initial"] + ledger_row["measured"] + ledger_row["estimated"])


def difference(later: Totals, earlier: Totals) -> Totals:
    """Figure by figure, through nested tables. A total that had not begun stood at zero."""
    return {
        key: difference(value, earlier.get(key, {}))
        if isinstance(value, dict)
        else value - earlier.get(key, 0.0)
        for key, value in later.items()
    }


@dataclass(frozen=True, slots=True)
class Gain:
    """Following the plan, less plain operation. One of the two is always an estimate."""

    revenue: float
    running_cost_saved: float
    life_value_saved: float

    @classmethod
    def of(cls, totals: Totals, opex_per_mwh: float) -> Self:
        return cls(
            totals["planned_revenue"] - totals["plain_revenue"],
            opex_per_mwh * (totals["plain_energy_mwh"] - totals["planned_energy_mwh"]),
            totals["life_value_saved"],
        )

    @property
    def cash(self) -> float:
        return self.revenue + self.running_cost_saved

    @property
    def net(self) -> float:
        return self.cash + self.life_value_saved
