"""A day-ahead market: synthetic prices, or given ones, published a day at a time."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from config.scenario import PriceEvent
from config.site import Site
from controller.signals import Floats, MarketSeries
from simulators.noise import stream_key, time_noise
from simulators.weather import Weather

_HOUR_S = 3600.0
_INTERVAL_S = 900.0
_PUBLISHED_AT = time(13, 0)
_ONE_DAY = timedelta(days=1)


class DayAheadMarket:
    """The window on show is today's delivery day, and from 13:00 local time tomorrow's too."""

    def __init__(
        self,
        site: Site,
        start_s: float,
        weather: Weather,
        given: MarketSeries | None = None,
        events: Sequence[PriceEvent] = (),
    ) -> None:
        self._zone = ZoneInfo(site.market.timezone)
        self._key = stream_key(site.simulation.seed, "prices")
        self._start_s, self._weather, self._given, self._events = start_s, weather, given, events
        self._next_publication_s = -np.inf

    def publish(self, time_s: float) -> MarketSeries | None:
        """The window, if it has gained a day since the last call."""
        if time_s < self._next_publication_s:
            return None
        today = datetime.fromtimestamp(time_s, self._zone).date()
        last_day = today + _ONE_DAY if time_s >= self._moment_s(today, _PUBLISHED_AT) else today
        self._next_publication_s = self._moment_s(last_day, _PUBLISHED_AT)
        series = self.between(self._moment_s(today), self._moment_s(last_day + _ONE_DAY))
        return series if len(series.start_s) else None

    def between(self, from_s: float, to_s: float) -> MarketSeries:
        """The intervals that start in a span, published or not."""
        if self._given is None:
            start_s = np.arange(np.ceil(from_s / _INTERVAL_S), to_s / _INTERVAL_S) * _INTERVAL_S
            end_s = start_s + _INTERVAL_S
            price = self._synthetic_price(start_s + _INTERVAL_S / 2)
        else:
            rows = (self._given.start_s >= from_s) & (self._given.start_s < to_s)
            start_s, end_s = self._given.start_s[rows], self._given.end_s[rows]
            price = self._given.price_per_mwh[rows]
        for event in self._events:
            event_s = self._start_s + event.at_s
            price[(end_s > event_s) & (start_s < event_s + event.for_s)] = event.price_per_mwh
        return MarketSeries(
            start_s, end_s, price, self._weather.forecast_m_s((start_s + end_s) / 2)
        )

    def _moment_s(self, day: date, clock: time = time()) -> float:
        return datetime.combine(day, clock, self._zone).timestamp()

    def _synthetic_price(self, time_s: Floats) -> Floats:
        """A merit order over the demand that wind and sun leave, in round European figures."""
        moments = [datetime.fromtimestamp(each, self._zone) for each in time_s]
        hour = np.array([moment.hour + moment.minute / 60 for moment in moments])
        weekend = np.array([moment.weekday() >= 5 for moment in moments])
        day = np.array([moment.timetuple().tm_yday for moment in moments])
        scales_s = (40 * 24 * _HOUR_S, 24 * _HOUR_S, 3 * _HOUR_S, _INTERVAL_S)
        fuel, cloud, hourly, quarterly = time_noise(self._key, time_s, scales_s).T

        demand = 0.9 + 0.25 * _bump(hour, 8, 2) + 0.35 * _bump(hour, 19, 2.5) - 0.12 * weekend
        summer = 0.5 - 0.5 * np.cos(2 * np.pi * (day + 10) / 365)
        sun = (0.1 + 0.4 * summer) * np.clip(1 - 0.4 * cloud, 0.2, 1.5) * _bump(hour, 13, 3)
        wind = 0.75 * np.tanh(self._weather.relative_wind(time_s) ** 2 / 1.8)
        residual = demand - sun - wind + 0.07 * hourly + 0.02 * quarterly
        merit_order = 130 * residual + 400 * np.maximum(residual - 1.0, 0.0) ** 2 - 5
        price: Floats = np.round(merit_order * np.exp(0.15 * fuel), 2)
        return price


def _bump(hour: Floats, middle: float, width: float) -> Floats:
    return np.exp(-0.5 * (((hour - middle + 12) % 24 - 12) / width) ** 2)
