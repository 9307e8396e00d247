"""One export file as rows of a turbine, a time and signals in SI units."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from adapters.files.options import ReadOptions
from adapters.files.scada.columns import SIGNALS, TURBINE_COLUMN, ColumnMap, find_signals
from adapters.files.series import is_newest_first
from adapters.files.tables.numbers import read_numbers
from adapters.files.tables.reading import read_table
from adapters.files.tables.table import Table
from adapters.files.tables.time_columns import find_time_columns
from adapters.files.tables.times import TimeColumn, read_times, refuse_skipped_times
from controller.signals import Floats, Ints

# A turbine that peaks between these in some unit can only be counted in kW.
_SURELY_KILOWATTS = (150.0, 25_000.0)
_MOST_IMPLAUSIBLE_SHARE = 0.5


@dataclass(frozen=True, slots=True)
class Rows:
    """Oldest first, where the file has an order."""

    format: str
    names: tuple[str, ...]
    turbine: Ints
    time_s: Floats
    marks_ends: bool
    signals: dict[str, Floats]
    implausible: int  # values that were taken as missing


def read_rows(path: Path, options: ReadOptions, column_map: ColumnMap) -> Rows:
    options = replace(
        options,
        timezone=column_map.timezone or options.timezone,
        date_order=column_map.date_order or options.date_order,
    )
    table = read_table(path, options)
    layout = find_signals(table, column_map)
    form = _format(table, is_wide=None not in layout)
    if None in layout:
        row_turbine, names = _turbines(table, column_map)
        turbine = row_turbine
    else:
        row_turbine, names = None, tuple(map(str, layout))
        turbine = np.repeat(np.arange(len(names)), len(table))
    signals, implausible = {}, 0
    for name in SIGNALS:
        if any(name in columns for columns in layout.values()):
            parts = [_signal(table, name, c.get(name), column_map, form) for c in layout.values()]
            signals[name] = np.concatenate([values for values, _ in parts])
            implausible += sum(count for _, count in parts)
    time_column, end = (
        (TimeColumn(table.named(column_map.time)), None)
        if column_map.time
        else find_time_columns(table)
    )
    times = read_times(table, time_column, row_turbine)
    has_power = np.isfinite(signals["power"]).reshape(len(layout), -1).any(axis=0)
    refuse_skipped_times(table, time_column, times, has_power)
    # Arrow keeps the memory of the table's text for itself, where numpy cannot use it.
    del table
    pa.default_memory_pool().release_unused()
    time_s = np.tile(times.utc_s, len(layout))
    rows = np.flatnonzero(np.isfinite(time_s))[:: -1 if is_newest_first(times.utc_s) else 1]
    marks_ends = column_map.time_marks == "end" or end == time_column.index
    kept = {name: signals.pop(name)[rows] for name in list(signals)}
    return Rows(form, names, turbine[rows], time_s[rows], marks_ends, kept, implausible)


def _format(table: Table, is_wide: bool) -> str:
    if any("greenbyte" in line.lower() for line in table.preamble):
        return "Greenbyte"
    if table.find("windturbinename") and table.find("pavg"):
        return "ENGIE"
    return "Wide table" if is_wide else "Long table"


def _turbines(table: Table, column_map: ColumnMap) -> tuple[Ints, tuple[str, ...]]:
    """From a column, else from the lines above the header, else from the file's name."""
    columns = (
        [table.named(column_map.turbine)] if column_map.turbine else table.find(TURBINE_COLUMN)
    )
    if columns:
        indices, names = table.labels(columns[0])
        if "" in names:
            unnamed = indices == names.index("")
            raise table.cell_refusal(unnamed, columns[0], "names no turbine; fill it in")
        return indices, names
    stated = (re.fullmatch(r"(?i)\W*turbine: *(.+)", line) for line in table.preamble)
    name = next((found[1] for found in stated if found), table.path.stem)
    return np.zeros(len(table), np.int64), (name,)


def _signal(
    table: Table, name: str, source: tuple[int, float] | None, column_map: ColumnMap, form: str
) -> tuple[Floats, int]:
    """Loggers mark a missing value with -999 and the like. These become NaN, and are counted."""
    if source is None:
        return np.full(len(table), np.nan), 0
    column, factor = source
    values, signal = read_numbers(table, column), SIGNALS[name]
    if np.isnan(factor):
        unit = column_map.power_unit or (
            "kW" if form == "ENGIE" else _likely_unit(table, column, values)
        )
        factor = signal.units[unit.lower()]
    values = values * factor
    bad = (values < signal.lowest) | (values > signal.highest)
    if name in ("power", "wind_speed") and bad.sum() > _MOST_IMPLAUSIBLE_SHARE * len(table):
        cause = f"is no {name.replace('_', ' ')} of one turbine, nor is most of the column"
        raise table.cell_refusal(bad, column, f"{cause}; check the unit in its header")
    values[bad] = np.nan
    return values, int(bad.sum())


def _likely_unit(table: Table, column: int, values: Floats) -> str:
    options, name = table.options, table.names[column]
    mend = options.mend("columns", 'MAP.toml with power_unit = "kW"', f"name it '{name} (kW)'")
    peak = np.max(values, initial=0.0, where=np.isfinite(values))
    if not options.attended or not _SURELY_KILOWATTS[0] <= peak <= _SURELY_KILOWATTS[1]:
        raise table.refusal(f"does not say whether '{name}' is in W, kW or MW; {mend}")
    options.note(
        f"{table.path}: '{name}' names no unit. It peaks at {peak:,.0f}, so it was read as kW; "
        f"to settle it, {mend}"
    )
    return "kW"
