"""Periods of the local calendar."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Literal, Self
from zoneinfo import ZoneInfo

Span = Literal["day", "month", "year"]

QUARTER_HOUR_S = 900.0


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
