"""Series of any step as hourly means, and the pairing of series from different years."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from controller.signals import Floats, Ints
from controller.units import SECONDS_PER_HOUR

HOURS_PER_DAY = 24
DAYS_FOR_SEASONS = 350  # a year, with room for gaps
# Below this, the two are taken to be of different years, not of one with some gaps.
LEAST_OVERLAP = 0.8


@dataclass(frozen=True, slots=True)
class Hourly:
    """Only the hours that have a value, so there may be gaps."""

    hour: Ints  # since 1970, rising
    value: Floats

    @classmethod
    def of(cls, start_s: Floats, end_s: Floats, value: Floats) -> Self:
        """From sorted intervals that do not overlap. A NaN is no value."""
        known = np.isfinite(value)
        start, end = start_s[known] / SECONDS_PER_HOUR, end_s[known] / SECONDS_PER_HOUR
        first = np.floor(start).astype(np.int64)
        touched = np.ceil(end).astype(np.int64) - first
        row = np.repeat(np.arange(len(first)), touched)
        hour = first[row] + np.arange(len(row)) - (np.cumsum(touched) - touched)[row]
        weight = np.minimum(end[row], hour + 1) - np.maximum(start[row], hour)
        hours, place = np.unique(hour, return_inverse=True)
        total = np.bincount(place, weight * value[known][row], len(hours))
        return cls(hours, total / np.bincount(place, weight, len(hours)))

    @classmethod
    def of_directions(cls, start_s: Floats, end_s: Floats, degrees: Floats) -> Self:
        """Circular means, so that 350° and 10° make north."""
        east, north = (cls.of(start_s, end_s, f(np.radians(degrees))) for f in (np.sin, np.cos))
        return cls(east.hour, np.degrees(np.arctan2(east.value, north.value)) % 360)

    def covers(self, hour: Ints) -> bool:
        return bool(np.isin(hour, self.hour).mean() >= LEAST_OVERLAP)

    def at(self, hour: Ints) -> Floats:
        """NaN where there is no value."""
        row = np.minimum(np.searchsorted(self.hour, hour), len(self.hour) - 1)
        return np.where(self.hour[row] == hour, self.value[row], np.nan)

    def in_season(self, hour: Ints) -> Floats:
        """The values at the same date and time of its own years, which are taken in turn."""
        year = _year_of(hour)
        own_years = np.unique(_year_of(self.hour))
        into_year = hour - _first_hour(year)
        value = np.full(len(hour), np.nan)
        # A series from July to June has each date in only one of its two calendar years.
        for turn in range(len(own_years)):
            own = own_years[(year - year[0] + turn) % len(own_years)]
            length = _first_hour(own + 1) - _first_hour(own)
            value = np.where(np.isnan(value), self.at(_first_hour(own) + into_year % length), value)
        return value

    def paired_with(self, hour: Ints) -> Floats:
        return self.at(hour) if self.covers(hour) else self.in_season(hour)


def _year_of(hour: Ints) -> Ints:
    return hour.astype("datetime64[h]").astype("datetime64[Y]").astype(np.int64)


def _first_hour(year: Ints) -> Ints:
    return year.astype("datetime64[Y]").astype("datetime64[h]").astype(np.int64)
