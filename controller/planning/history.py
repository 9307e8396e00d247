"""The prices and winds seen so far. A history is never changed in place, so plans can share it."""

from dataclasses import replace

import numpy as np

from controller.signals import Bools, Floats, Ints, MarketSeries
from controller.units import SECONDS_PER_YEAR

KEPT_S = 5 * SECONDS_PER_YEAR
NO_HISTORY = MarketSeries(np.empty(0), np.empty(0), np.empty(0), np.empty(0))


def columns(series: MarketSeries) -> tuple[Floats, Floats, Floats, Floats]:
    return series.start_s, series.end_s, series.price_per_mwh, series.wind_speed_m_s


def rows(series: MarketSeries, which: slice | Bools) -> MarketSeries:
    return MarketSeries(*(column[which] for column in columns(series)))


def overlapping(series: MarketSeries, from_s: float, until_s: float) -> slice:
    first = int(np.searchsorted(series.end_s, from_s, side="right"))
    return slice(first, max(first, int(np.searchsorted(series.start_s, until_s))))


def between(series: MarketSeries, from_s: float, until_s: float) -> MarketSeries:
    """The intervals of a span, the first and the last cut to it."""
    part = rows(series, overlapping(series, from_s, until_s))
    start_s, end_s = np.maximum(part.start_s, from_s), np.minimum(part.end_s, until_s)
    return MarketSeries(start_s, end_s, part.price_per_mwh, part.wind_speed_m_s)


def price_at(series: MarketSeries, time_s: float) -> float:
    row = int(series.end_s.searchsorted(time_s, side="right"))
    covered = row < len(series.end_s) and series.start_s[row] <= time_s
    return float(series.price_per_mwh[row]) if covered else np.nan


def merged(history: MarketSeries, news: MarketSeries) -> MarketSeries:
    """`news` laid over `history`. A missing price or wind leaves the known one standing."""
    length_s = news.end_s - news.start_s
    news = rows(news, np.isfinite(length_s) & (length_s > 0))
    if not len(news.start_s):
        return history
    news = MarketSeries(*(column[np.argsort(news.start_s)] for column in columns(news)))
    touched = overlapping(history, news.start_s[0], news.end_s.max())
    middle = _overlaid(rows(history, touched), news)
    whole = MarketSeries(
        *(
            np.concatenate([old[: touched.start], new, old[touched.stop :]])
            for old, new in zip(columns(history), columns(middle), strict=True)
        )
    )
    # Counted in time with a price, so that one stray date cannot push the rest out.
    length_s = whole.end_s - whole.start_s
    excess_s = length_s.sum() - KEPT_S
    if excess_s <= 0:
        return whole
    return rows(whole, slice(int(np.searchsorted(np.cumsum(length_s), excess_s)), None))


def with_measured_wind(history: MarketSeries, time_s: float, wind_m_s: float) -> MarketSeries:
    """A measurement stands for its whole interval: averaging would flatten the storms."""
    wind = history.wind_speed_m_s.copy()
    wind[overlapping(history, time_s, np.nextafter(time_s, np.inf))] = wind_m_s
    return replace(history, wind_speed_m_s=wind)


def _overlaid(old: MarketSeries, new: MarketSeries) -> MarketSeries:
    edges_s = np.unique(np.concatenate([old.start_s, old.end_s, new.start_s, new.end_s]))
    start_s = edges_s[:-1]
    price, wind = np.full(len(start_s), np.nan), np.full(len(start_s), np.nan)
    for layer in (old, new):
        piece, row = _covering(layer, start_s)
        its_price, its_wind = layer.price_per_mwh[row], layer.wind_speed_m_s[row]
        price[piece] = np.where(np.isfinite(its_price), its_price, price[piece])
        wind[piece] = np.where(np.isfinite(its_wind) & (its_wind >= 0), its_wind, wind[piece])
    return rows(MarketSeries(start_s, edges_s[1:], price, wind), np.isfinite(price))


def _covering(series: MarketSeries, times_s: Floats) -> tuple[Ints, Ints]:
    """The times that the series covers, and the row that covers each."""
    row = np.searchsorted(series.start_s, times_s, side="right") - 1
    begun = np.flatnonzero(row >= 0)
    covered = begun[times_s[begun] < series.end_s[row[begun]]]
    return covered, row[covered]
