"""The prices of a replay, and when the controller comes to know them."""

from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from config.errors import InputError
from config.market import Market
from controller.planning.history import overlapping, rows
from controller.signals import MarketSeries
from controller.units import iso_utc, midnight_utc_s
from windsteward.plan_timing import PlanTiming


def prices_over(
    series: MarketSeries, path: Path, from_s: float, until_s: float, price_year: int | None
) -> MarketSeries:
    """`series` with 1 January of `price_year` moved onto that of the export's first year."""
    shift_s = 0.0
    if price_year is not None:
        shift_s = _new_year_s(_first_year(from_s)) - _new_year_s(price_year)
    # The file's wind is that of another place, or another year.
    no_wind = np.full(len(series.start_s), np.nan)
    moved = MarketSeries(
        series.start_s + shift_s, series.end_s + shift_s, series.price_per_mwh, no_wind
    )
    if not len(moved.start_s[overlapping(moved, from_s, until_s)]):
        raise InputError(
            f"{path}: its prices run from {iso_utc(series.start_s[0])[:10]} to "
            f"{iso_utc(series.end_s[-1] - 1)[:10]}, and none falls on the export's "
            f"{iso_utc(from_s)[:10]} to {iso_utc(until_s - 1)[:10]}; give prices of that time, or "
            f"lay another year's on it, as with --price-year {_first_year(series.start_s[0])}"
        )
    return moved


def _first_year(start_s: float) -> int:
    """A year in local time may begin on 31 December in UTC."""
    return (datetime.fromtimestamp(start_s, UTC) + timedelta(hours=14)).year


def _new_year_s(year: int) -> float:
    return midnight_utc_s(date(year, 1, 1))


class Publisher:
    """Hands out each day's prices at the time of the daily plan, so that no plan sees further."""

    def __init__(self, series: MarketSeries, market: Market) -> None:
        self._series = series
        self._timing, self._zone = PlanTiming(market), ZoneInfo(market.timezone)
        self._published = 0

    def news(self, time_s: float) -> MarketSeries | None:
        day_after = self._timing.delivery_day(time_s) + timedelta(days=1)
        until_s = datetime.combine(day_after, time(), self._zone).timestamp()
        first, self._published = self._published, int(self._series.start_s.searchsorted(until_s))
        return (
            rows(self._series, slice(first, self._published)) if self._published > first else None
        )
