"""Prices as a file lists them, and their way to sorted intervals that do not overlap."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.files.options import ReadOptions
from adapters.files.prices.units import Unit
from adapters.files.series import commonest
from config.errors import InputError
from controller.signals import Floats, Ints, MarketSeries
from controller.units import SECONDS_PER_HOUR, iso_utc

_SHORTEST_DAY_S = 23 * SECONDS_PER_HOUR


@dataclass(frozen=True, slots=True)
class Quotes:
    """The rows of one area and one auction, in the file's order and unit."""

    format: str
    area: str | None
    sequence: int | None
    timezone: str
    unit: Unit
    time_s: Floats
    length_s: Floats  # NaN where the file does not say
    price: Floats
    wind_speed_m_s: Floats
    place: Callable[[int], str]  # of a row, for messages
    labels_ends: bool = False  # `time_s` is when each interval ends


def to_intervals(quotes: Quotes, path: Path, options: ReadOptions) -> MarketSeries:
    """Intervals without a price are left out, after they have told the length of the others."""
    rows = _distinct_rows(quotes, options)
    time_s, stated_s = quotes.time_s[rows], quotes.length_s[rows]
    if len(rows) == 1 and not stated_s[0] > 0:
        raise InputError(
            f"{path}: has one row, which does not say how long its price holds; "
            "add a column named 'end'"
        )
    if quotes.labels_ends:
        start_s, end_s = time_s - _spacings_s(-time_s[::-1])[::-1], time_s
    else:
        start_s, end_s = time_s, time_s + _lengths_s(quotes, rows, options)
    price = quotes.price[rows]
    _forget_trailing_zeros(start_s, end_s, price, path, options)
    known = np.isfinite(price)
    if not known.any():
        raise InputError(f"{path}: has no prices; if they are not published yet, fetch it later")
    if not known.all():
        options.note(
            f"{quotes.place(rows[known.argmin()])}: has no price; "
            f"rows left out for that reason: {(~known).sum():,}"
        )
    wind = quotes.wind_speed_m_s[rows]
    return MarketSeries(start_s[known], end_s[known], price[known], wind[known])


def _distinct_rows(quotes: Quotes, options: ReadOptions) -> Ints:
    """Rows in order of time. Of rows for one time, the first with a price stands."""
    rows = np.lexsort((np.isnan(quotes.price), quotes.time_s))
    repeats = np.flatnonzero(np.diff(quotes.time_s[rows]) == 0) + 1
    price, earlier = quotes.price[rows[repeats]], quotes.price[rows[repeats - 1]]
    if (clash := np.isfinite(price) & (price != earlier)).any():
        at = int(clash.argmax())
        row = rows[repeats[at]]
        raise InputError(
            f"{quotes.place(row)}: gives {price[at]:g} for {iso_utc(quotes.time_s[row])}, which "
            f"already has the price {earlier[at]:g}; keep one of them, and check that the times "
            f"are in the zone that was taken ({quotes.timezone})"
        )
    if len(repeats):
        options.note(
            f"{quotes.place(rows[repeats[0]])}: repeats another row; "
            f"repeats left out: {len(repeats):,}"
        )
    return np.delete(rows, repeats)


def _lengths_s(quotes: Quotes, rows: Ints, options: ReadOptions) -> Floats:
    start_s = quotes.time_s[rows]
    # Some exports end an hour at 59:59.
    stated_s = np.ceil(quotes.length_s[rows] / 60) * 60
    stated_s = np.where(stated_s % 300 == 240, stated_s + 60, stated_s)
    until_next_s = np.diff(start_s, append=np.inf)
    # Before a gap nothing contradicts a mistyped end, so it may not outlast all other intervals.
    shortest_s = stated_s.min(initial=np.inf, where=stated_s > 0)
    longest_s = stated_s.max(
        initial=max(shortest_s, SECONDS_PER_HOUR), where=stated_s == until_next_s
    )
    fits = (stated_s > 0) & (stated_s <= np.minimum(until_next_s, longest_s))
    if fits.all():
        return stated_s
    spacing_s = _spacings_s(start_s)
    # A length by the wall clock is an hour out across a clock change, which is no fault.
    wrong = ~fits & np.isfinite(stated_s) & (np.abs(stated_s - spacing_s) != SECONDS_PER_HOUR)
    if wrong.any():
        options.note(
            f"{quotes.place(rows[wrong.argmax()])}: its end does not fit, so it was taken from "
            f"the rows around it; ends mended: {wrong.sum():,}"
        )
    return np.where(fits, stated_s, spacing_s)


def _spacings_s(start_s: Floats) -> Floats:
    """How long each price holds, without stretching one over rows that are missing.

    A step to the next row counts as a resolution if it is the usual one, or if it is a market's
    (an hour or less, on the clock) and repeats. Other rows take the last such step.
    """
    steps_s = np.diff(start_s)
    same = steps_s[1:] == steps_s[:-1]
    repeats = np.append(same, False) | np.insert(same, 0, False)
    on_the_clock = (SECONDS_PER_HOUR % steps_s == 0) & (start_s[:-1] % steps_s == 0)
    settled = (steps_s == commonest(steps_s)) | (repeats & on_the_clock)
    latest = np.maximum.accumulate(np.where(settled, np.arange(len(steps_s)), settled.argmax()))
    spacing_s = np.minimum(steps_s[latest], steps_s)
    return np.append(spacing_s, spacing_s[-1])


def _forget_trailing_zeros(
    start_s: Floats, end_s: Floats, price: Floats, path: Path, options: ReadOptions
) -> None:
    """Some sources fill a day that is not yet published with 0.

    A market whose floor is 0 can clear there all day, but taking such a day as missing is the safer
    mistake: it only puts the plan on the outlook, where false zeros would stop the farm.
    """
    real = np.flatnonzero(np.isfinite(price) & (price != 0))
    tail = slice(real[-1] + 1 if len(real) else 0, None)
    if (end_s - start_s)[tail][price[tail] == 0].sum() >= _SHORTEST_DAY_S:
        options.note(
            f"{path}: every price from {iso_utc(start_s[tail][0])} on is 0, "
            "which was taken to mean not yet published; if it is real, add the next day's prices"
        )
        price[tail] = np.nan
