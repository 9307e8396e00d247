"""Which day to stop a turbine on: one of little wind and a low price."""

from datetime import date, datetime, time
from math import inf
from zoneinfo import ZoneInfo

import numpy as np

from config.site import Site
from controller.planning.economics import Economics
from controller.signals import Floats, MarketSeries
from controller.state import State
from controller.units import SECONDS_PER_HOUR
from controller.yaw.losses import Machine

WORK_DAY_S = 8 * SECONDS_PER_HOUR

_WORK_STARTS = time(8)
_DAYS_KEPT = 366
_DAYS_COMPARED = 30  # for price levels and seasons move
_LEAST_COVER = 0.75
# A stop that lasts longer runs into a day whose prices are not out yet.
_MOST_VALUED_S = 16 * SECONDS_PER_HOUR


class WorkDays:
    """Days are ordinals of the local calendar."""

    def __init__(self, site: Site, machine: Machine) -> None:
        self._zone = ZoneInfo(site.market.timezone)
        self._economics = Economics(site.market, site.finance)
        self._settings, self._curve = site.lidar, machine.curve
        self._mean_power_mw = float(machine.mean_power_mw(np.zeros(1))[0])
        # The margin lost in an hour of the stop (infinite if it is too windy), and that on a MWh.
        self._days: dict[int, tuple[float, float]] = {}

    def day_of(self, time_s: float) -> int:
        return datetime.fromtimestamp(time_s, self._zone).toordinal()

    def start_s(self, day: int) -> float:
        return datetime.combine(date.fromordinal(day), _WORK_STARTS, self._zone).timestamp()

    def first_day(self, time_s: float) -> int:
        """The first day that gives the crew its notice."""
        earliest_s = time_s + self._settings.notice_hours * SECONDS_PER_HOUR
        day = self.day_of(earliest_s)
        return day if self.start_s(day) >= earliest_s else day + 1

    def observe(self, series: MarketSeries) -> None:
        if not series.start_s.size:
            return
        margin = self._economics.margin_per_mwh(series.price_per_mwh, series.start_s)
        last = self.day_of(series.start_s[-1])
        for day in range(max(self.day_of(series.start_s[0]), last - _DAYS_KEPT), last + 1):
            self._observe_day(day, series, margin)
        self._days = dict(sorted(self._days.items())[-_DAYS_KEPT:])

    def _observe_day(self, day: int, series: MarketSeries, margin: Floats) -> None:
        from_s = self.start_s(day)
        stop_s = self._settings.job_stop_hours * SECONDS_PER_HOUR
        until_s = from_s + min(max(stop_s, WORK_DAY_S), _MOST_VALUED_S)
        rows = slice(
            series.end_s.searchsorted(from_s, "right"), series.start_s.searchsorted(until_s)
        )
        span_s = np.minimum(series.end_s[rows], until_s) - np.maximum(series.start_s[rows], from_s)
        span_s = span_s * np.isfinite(margin[rows])
        if span_s.sum() < _LEAST_COVER * WORK_DAY_S:
            return
        # A turbine that would be stopped for its price loses nothing.
        earned, wind_m_s = np.fmax(margin[rows], 0.0), series.wind_speed_m_s[rows]
        power_mw = np.interp(wind_m_s, self._curve.wind_speed_m_s, self._curve.power_kw, 0, 0) / 1e3
        power_mw = np.where(np.isnan(wind_m_s), self._mean_power_mw, power_mw)
        loss = float(np.average(earned * power_mw, weights=span_s))
        aloft_m_s = wind_m_s[series.start_s[rows] < from_s + WORK_DAY_S]
        is_too_windy = (aloft_m_s > self._settings.work_wind_limit_m_s).any()
        self._days[day] = inf if is_too_windy else loss, float(np.average(earned, weights=span_s))

    def margin_per_mwh(self, time_s: float) -> float | None:
        """The site's own figure, or the mean of the days seen, or a fixed tariff's."""
        if self._settings.margin_per_mwh:
            return self._settings.margin_per_mwh
        if self._days:
            return sum(margin for _, margin in self._days.values()) / len(self._days)
        margin = float(self._economics.margin_per_mwh(np.array([np.nan]), time_s)[0])
        return margin if margin > 0 else None

    def good_day(self, first: int, last: int) -> int | None:
        """The best known day of these, unless one of the unknown ones is likely to be better."""
        known = {day: self._days[day][0] for day in range(first, last + 1) if day in self._days}
        best = min(known, key=known.__getitem__, default=None)
        if best is None or known[best] == inf:
            return None
        recent = list(self._days.values())[-_DAYS_COMPARED:]
        cheaper = sum(loss < known[best] for loss, _ in recent)
        # The best of n more days is expected at the rank 1 / (n + 1).
        unknown = last + 1 - first - len(known)
        return best if cheaper / len(recent) <= 1 / (unknown + 1) else None

    def save(self) -> State:
        return {"days": np.array([[day, *figures] for day, figures in self._days.items()])}

    def restore(self, state: State) -> None:
        self._days = {int(day): (loss, margin) for day, loss, margin in state["days"].tolist()}
