"""A series of wind speed and direction, from a mast, a reanalysis or a forecast archive."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.files.options import NO_OPTIONS, ReadOptions
from adapters.files.tables.header_units import TO_DEGREES, TO_M_S, factor_in
from adapters.files.tables.numbers import read_numbers
from adapters.files.tables.reading import read_table
from adapters.files.tables.table import Table
from adapters.files.tables.time_columns import find_time_columns
from adapters.files.tables.times import read_times, refuse_skipped_times
from adapters.files.text import listed
from controller.signals import Floats, Ints
from controller.units import SECONDS_PER_HOUR

_NOT_A_MEAN = r"(?!.*(gust|max|min|std|dev|sigma))"
_SPEED = _NOT_A_MEAN + r"(?!.*(dir|deg))(.*(wind|wd)(speed|spd).*|speed.*|(wind|ws)(\d+m?)?(ms)?)"
_DIRECTION = _NOT_A_MEAN + r"(.*(wind|wd)dir.*|dir(ection)?(\d+m?)?(deg.*)?|wd(\d+m?)?(deg)?)"
HIGHEST_WIND_M_S = 120
# Daily means would flatten the power curve and the storms alike.
_LONGEST_STEP_S = 6 * SECONDS_PER_HOUR


@dataclass(frozen=True, slots=True)
class WindSeries:
    """Sorted intervals that do not overlap. NaN is a missing value."""

    start_s: Floats
    end_s: Floats
    speed_m_s: Floats
    direction_deg: Floats  # where it blows from; all NaN if the file has none


def read_wind(path: Path, options: ReadOptions = NO_OPTIONS) -> WindSeries:
    table = read_table(path, options)
    speed_m_s, direction_deg = _speed_m_s(table), _direction_deg(table)
    column, end = find_time_columns(table)
    times = read_times(table, column)
    refuse_skipped_times(table, column, times, np.isfinite(speed_m_s))
    rows = _distinct_rows(table, column.index, times.utc_s, np.array([speed_m_s, direction_deg]))
    if np.isfinite(speed_m_s[rows]).sum() < 2:
        raise table.refusal("has fewer than two wind speeds; give a series, ideally of a year")
    time_s = times.utc_s[rows]
    step_s = float(np.median(np.diff(time_s)))
    if step_s > _LONGEST_STEP_S:
        raise table.refusal(
            f"has a row every {step_s / SECONDS_PER_HOUR:g} hours, which is too coarse for a "
            "power curve; give hourly or ten-minute means"
        )
    start_s = time_s - step_s if end == column.index else time_s
    end_s = np.minimum(start_s + step_s, np.append(start_s[1:], np.inf))
    return WindSeries(start_s, end_s, speed_m_s[rows], direction_deg[rows])


def _only_column(table: Table, name: str, pattern: str) -> int | None:
    columns = table.find(name.replace("_", "")) or table.find(pattern)
    if len(columns) > 1:
        names = listed(table.names[column] for column in columns)
        raise table.refusal(f"has the columns {names}; name the one at hub height '{name}'")
    return columns[0] if columns else None


def _speed_m_s(table: Table) -> Floats:
    column = _only_column(table, "wind_speed_m_s", _SPEED)
    if column is None:
        raise table.lacks("wind speed", "name its column 'wind_speed_m_s'")
    speed_m_s = read_numbers(table, column) * factor_in(table.names[column], TO_M_S)
    if (bad := (speed_m_s < 0) | (speed_m_s > HIGHEST_WIND_M_S)).any():
        raise table.cell_refusal(bad, column, "is no wind speed; correct or empty it")
    return speed_m_s


def _direction_deg(table: Table) -> Floats:
    column = _only_column(table, "wind_direction_deg", _DIRECTION)
    if column is None:
        return np.full(len(table), np.nan)
    direction = read_numbers(table, column) * factor_in(table.names[column], TO_DEGREES)
    if (bad := (direction < -180) | (direction > 360)).any():
        raise table.cell_refusal(bad, column, "is no direction in degrees; correct or empty it")
    return direction % 360


def _distinct_rows(table: Table, time_column: int, time_s: Floats, values: Floats) -> Ints:
    """In order of time. A row may be repeated, but not contradicted."""
    rows = np.flatnonzero(np.isfinite(time_s))
    rows = rows[np.argsort(time_s[rows], kind="stable")]
    again = np.diff(time_s[rows], prepend=-np.inf) == 0
    alike = np.isclose(values[:, rows], values[:, np.roll(rows, 1)], equal_nan=True).all(axis=0)
    if (again & ~alike).any():
        cause = "comes twice with different wind; keep one row for each time, from one mast"
        bad = np.isin(np.arange(len(table)), rows[again & ~alike])
        raise table.cell_refusal(bad, time_column, cause)
    distinct: Ints = rows[~again]
    return distinct
