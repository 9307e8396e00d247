"""Conversions between the controller's SI units and those that people use."""

from datetime import UTC, date, datetime, time

SECONDS_PER_HOUR = 3600.0
SECONDS_PER_DAY = 86_400.0
DAYS_PER_YEAR = 365.25
HOURS_PER_YEAR = 24 * DAYS_PER_YEAR
SECONDS_PER_YEAR = DAYS_PER_YEAR * SECONDS_PER_DAY
JOULES_PER_MWH = 3.6e9


def midnight_utc_s(day: date) -> float:
    return datetime.combine(day, time(), UTC).timestamp()


def utc_day(time_s: float) -> date:
    return datetime.fromtimestamp(time_s, UTC).date()


def iso_utc(time_s: float) -> str:
    return datetime.fromtimestamp(time_s, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
