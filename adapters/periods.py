"""Calendar periods, and what the farm made in them: the difference between two readings."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from adapters.store.store import Store

Span = Literal["day", "month", "year"]
Totals = dict[str, Any]

QUARTER_HOUR_S = 900.0
_NOT_TOTALS = ("price_per_mwh", "wind_speed_m_s", "turbines", "modes")


@dataclass(frozen=True, slots=True)
class Period:
    """A day, month or year by the local calendar, so a day may have 23 or 25 hours."""

    span: Span
    first_day: date
    zone: ZoneInfo

    @classmethod
    def around(cls, time_s: float, span: Span, zone: ZoneInfo) -> Self:
        day = datetime.fromtimestamp(time_s, zone).date()
        first = {"day": day, "month": day.replace(day=1), "year": day.replace(month=1, day=1)}
        return cls(span, first[span], zone)

    def following(self) -> Self:
        beyond = self.first_day + timedelta(days={"day": 1, "month": 31, "year": 366}[self.span])
        return type(self)(
            self.span, beyond if self.span == "day" else beyond.replace(day=1), self.zone
        )

    @property
    def start_s(self) -> float:
        return datetime.combine(self.first_day, time(), self.zone).timestamp()

    @property
    def end_s(self) -> float:
        return self.following().start_s

    @property
    def name(self) -> str:
        return self.first_day.isoformat()[: {"day": 10, "month": 7, "year": 4}[self.span]]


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
    def net(self) -> float:
        return self.revenue + self.running_cost_saved + self.life_value_saved
