"""Columns of times, taken to UTC.

A long column holds few distinct dates and fewer times of day. It is split into the two, and each
distinct one is parsed once.
"""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from adapters.files.options import DateOrder
from adapters.files.series import is_newest_first
from adapters.files.tables.numbers import read_numbers
from adapters.files.tables.spellings import clock_s, day_s, likely_orders
from adapters.files.tables.table import Column, Table, distinct
from adapters.files.tables.zones import offsets_at_s, zone_in, zone_named
from config.errors import InputError
from controller.signals import Bools, Floats, Ints
from controller.units import SECONDS_PER_DAY

_EARLIEST_S, _LATEST_S = 0.0, 7.3e9  # the years 1970 to 2200
_SERIAL_OF_1970 = 25_569  # in a spreadsheet's count of days
_DAY_AND_CLOCK = (
    r"^(?P<day>.*?\d)(?:(?:[ ,_]+| kl\.? )(?P<clock>\d\d?[:.]\d\d.*)|[Tt](?P<iso>\d\d.*))?$"
)
_NOT_A_TIME = "is not a date and time; write it as 2024-01-31 13:00, or delete the row"


@dataclass(frozen=True, slots=True)
class TimeColumn:
    index: int
    clock: int | None = None  # a second column that holds the time of day
    # What a recognised export is known to use.
    zone: str | None = None
    order: DateOrder | None = None


@dataclass(frozen=True, slots=True)
class Times:
    utc_s: Floats  # NaN in the hour that the spring clock change skips
    wall_s: Floats  # as written, as if it were UTC
    length_s: Floats  # by the wall clock, where a cell holds a range; else NaN
    zone: str


def read_times(table: Table, column: TimeColumn, series: Ints | None = None) -> Times:
    """`series` tells apart the rows of different turbines, which repeat each other's times."""
    wall_s, offset_s, length_s = read_wall_times(table, column)
    unzoned = np.isnan(offset_s)
    if not unzoned.any():
        return Times(wall_s - offset_s, wall_s, length_s, "as each row states")
    zone = _zone(table, column, unzoned)
    before, after = offsets_at_s(wall_s, zone)
    is_second = _second_passes(table, wall_s, unzoned & (before > after), series)
    local_s = np.where(before < after, np.nan, np.where(is_second, after, before))
    return Times(wall_s - np.where(unzoned, local_s, offset_s), wall_s, length_s, str(zone))


def refuse_skipped_times(table: Table, column: TimeColumn, times: Times, filled: Bools) -> None:
    """Exports have empty rows for the hour that spring skips. A filled one means another zone."""
    if (bad := np.isnan(times.utc_s) & filled).any():
        cause = f"does not exist in {times.zone}, whose clocks skip that hour"
        mend = "if the file keeps one offset all year, name it in the header, as in 'time (UTC+1)'"
        raise table.cell_refusal(bad, column.index, f"{cause}; {mend}")


def read_wall_times(table: Table, column: TimeColumn) -> tuple[Floats, Floats, Floats]:
    """Times as written, with the offsets and the lengths that the cells state."""
    unknown = np.full(len(table), np.nan)
    length_s = unknown
    if table.kind(column.index) == "number":
        wall_s, offset_s = _counted(table, column.index)
    elif parsed := _iso(table.text(column.index)):
        wall_s, offset_s = parsed
    else:
        starts, ends = _split_ranges(_tidy(table.text(column.index)))
        wall_s, offset_s = _spelt(table, column, starts)
        if ends is not None:
            length_s = _lengths_s(table, column, wall_s, ends)
    if column.clock is not None and not (wall_s % SECONDS_PER_DAY > 0).any():
        since_midnight_s, length_s = _times_of_day_s(table, column.clock)
        wall_s = wall_s + since_midnight_s
    if (bad := ~((wall_s >= _EARLIEST_S) & (wall_s < _LATEST_S))).any():
        raise table.cell_refusal(bad, column.index, _NOT_A_TIME)
    return wall_s, offset_s, length_s


def _iso(cells: Column) -> tuple[Floats, Floats] | None:
    """The quick way, for a column that is ISO 8601 throughout."""
    for zone, offset_s in (("+00:00", 0.0), (None, np.nan)):
        try:
            cells[:1].cast(pa.timestamp("us", zone))  # a failing cast is slow, so try one cell
            micros = cells.cast(pa.timestamp("us", zone)).cast(pa.int64()).to_numpy()
        except pa.ArrowInvalid:
            continue
        return micros / 1e6, np.full(len(cells), offset_s)
    return None


def _counted(table: Table, column: int) -> tuple[Floats, Floats]:
    """A spreadsheet's serial days, 202401311300, or Unix time in seconds or milliseconds."""
    counts = read_numbers(table, column)
    unzoned = np.full(len(table), np.nan)
    usual = float(np.nanmedian(counts))
    if _SERIAL_OF_1970 < usual < 1e5:
        wall_s = (counts - _SERIAL_OF_1970) * SECONDS_PER_DAY
        minutes_s = np.round(wall_s / 60) * 60
        return np.where(np.abs(wall_s - minutes_s) < 0.9, minutes_s, np.round(wall_s)), unzoned
    if re.fullmatch(r"(199|20[0-4])\d[01]\d[0-3]\d(\d\d){0,3}", f"{usual:.0f}"):
        cells = pc.replace_substring_regex(table.text(column), r"^(\d{8})(\d+)$", r"\1T\2")
        return _spelt(table, TimeColumn(column), cells)
    if usual < 1e8:
        return unzoned, unzoned
    return counts / (1e3 if usual > 1e11 else 1), np.zeros(len(table))


def _tidy(cells: Column) -> Column:
    if pc.all(pc.string_is_ascii(cells)).as_py():
        return cells
    return pc.replace_substring_regex(pc.utf8_normalize(cells, "NFKC"), "[–—−‐]", "-")


def _split_ranges(cells: Column) -> tuple[Column, Column | None]:
    # 13:00-14:00 is a range, not an offset, if what follows the dash keeps changing.
    tails = pc.utf8_slice_codeunits(cells[:500], -12).to_pylist()
    if len({tail[-5:] for tail in tails if re.fullmatch(r" \d\d:\d\d-\d\d:\d\d", tail)}) > 2:
        cells = pc.replace_substring_regex(cells, r"-(\d\d:\d\d)$", r" - \1")
    if not pc.all(pc.match_substring(cells, " - ")).as_py():
        return cells, None
    halves = pc.split_pattern(cells, " - ", max_splits=1)
    return pc.list_element(halves, 0), pc.list_element(halves, 1)


def _lengths_s(table: Table, column: TimeColumn, wall_s: Floats, ends: Column) -> Floats:
    if pc.all(pc.match_substring_regex(ends, r"^\d\d?:\d\d")).as_py():
        return (_clocks_s(ends)[0] - wall_s) % SECONDS_PER_DAY
    return _spelt(table, column, ends)[0] - wall_s


def _spelt(table: Table, column: TimeColumn, cells: Column) -> tuple[Floats, Floats]:
    days, clocks, iso_clocks = (
        part.fill_null("") for part in pc.extract_regex(cells, _DAY_AND_CLOCK).flatten()
    )
    since_midnight_s, offset_s = _clocks_s(pc.binary_join_element_wise(clocks, iso_clocks, ""))
    return _days_s(table, column, days) + since_midnight_s, offset_s


def _clocks_s(cells: Column) -> tuple[Floats, Floats]:
    indices, clocks = distinct(cells)
    parsed = np.array([clock_s(clock) for clock in clocks])
    return parsed[indices, 0], parsed[indices, 1]


def _days_s(table: Table, column: TimeColumn, cells: Column) -> Floats:
    indices, days = distinct(cells)
    told = table.options.date_order
    orders = dict.fromkeys([*([told] if told else []), *likely_orders(days[0])])
    readings = {order: np.array([day_s(day, order) for day in days]) for order in orders}
    fewest = min(np.isnan(reading).sum() for reading in readings.values())
    possible = {order: r for order, r in readings.items() if np.isnan(r).sum() == fewest}
    chosen = next((order for order in (column.order, told) if order in possible), None)
    first, *others = [possible[chosen]] if chosen else possible.values()
    if not fewest and (differs := np.any([first != other for other in others], axis=0)).any():
        mend = table.options.mend(
            "date_order", f"{' or '.join(possible)}", "write the dates as 2024-01-31"
        )
        cause = "may have the day or the month first"
        raise table.cell_refusal(differs[indices], column.index, f"{cause}; {mend}")
    midnights_s: Floats = first[indices]
    return midnights_s


def _times_of_day_s(table: Table, column: int) -> tuple[Floats, Floats]:
    """A column of `13:00`, of `13 - 14`, or of hours counted from 0 or from 1."""
    indices, cells = distinct(_tidy(table.text(column)))
    halves = [re.split(r" ?- ?", cell, maxsplit=1) for cell in cells]
    start_s = np.array([clock_s(half[0] or "?")[0] for half in halves])[indices]
    end_s = np.array([clock_s(half[1])[0] if half[1:] else np.nan for half in halves])[indices]
    if (bad := np.isnan(start_s)).any():
        raise table.cell_refusal(bad, column, "is not a time of day; write it as 13:00")
    if all(cell.isdigit() for cell in cells) and start_s.min() > 0:
        if start_s.max() < SECONDS_PER_DAY:
            cause = "may count the hours from 0 or from 1; write the start as 13:00"
            raise table.cell_refusal(start_s > 0, column, cause)
        table.options.note(f"{table.path}: hours run from 1 to 24, so hour 1 starts at midnight")
        start_s -= 3600
    return start_s, (end_s - start_s) % SECONDS_PER_DAY


def _zone(table: Table, column: TimeColumn, unzoned: Bools) -> tzinfo:
    options = table.options
    given = zone_named(options.timezone) if options.timezone else None
    if options.timezone and not given:
        raise InputError(
            f"{options.spelling.get('timezone', 'timezone')} {options.timezone}: there is no "
            "such time zone; write it as Europe/Copenhagen, UTC or +01:00"
        )
    headers = [table.names[index] for index in (column.index, column.clock) if index is not None]
    headers += [line for line in table.preamble if re.search(r"(?i)time ?zone|times? .*in ", line)]
    stated = next(filter(None, map(zone_in, headers)), None)
    stated = stated or (zone_named(column.zone) if column.zone else None)
    if stated and given and str(stated) != str(given) and options.attended:
        options.note(f"{table.path}: states its own time zone, {stated}, so that was used")
    if zone := stated or given:
        return zone
    mend = options.mend(
        "timezone", "Europe/Copenhagen (or UTC, or +01:00)", "name it in the header: 'time (UTC)'"
    )
    raise table.cell_refusal(unzoned, column.index, f"names no time zone; {mend}")


def _second_passes(table: Table, wall_s: Floats, repeated: Bools, series: Ints | None) -> Bools:
    """Autumn repeats an hour. Only the order of the rows tells which pass each belongs to."""
    rows = np.flatnonzero(repeated)
    seen: Counter[tuple[int, float]] = Counter()
    is_second = np.zeros(len(wall_s), np.bool_)
    for row in rows[::-1] if is_newest_first(wall_s) else rows:
        label = (0 if series is None else int(series[row]), float(wall_s[row]))
        is_second[row] = seen[label] > 0
        seen[label] += 1
    if 1 in seen.values():
        table.options.note(
            f"{table.place(rows[0])}: the hour that autumn repeats is there only once, "
            "and was taken as the first of the two"
        )
    return is_second
