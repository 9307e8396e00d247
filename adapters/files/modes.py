"""The modes file: power and fatigue by mode and wind speed."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from adapters.files.options import NO_OPTIONS, ReadOptions
from adapters.files.output import write_csv
from adapters.files.tables.numbers import read_numbers
from adapters.files.tables.reading import read_table
from adapters.files.tables.table import Table
from adapters.files.text import listed
from config.turbines import NORMAL, STOP
from controller.planning.modes_table import ModesTable
from controller.signals import Floats, Ints

MODE_AND_WIND = {"mode": "mode(name)?", "wind_speed_m_s": "wind(speed)?(ms)?"}
_COLUMNS = MODE_AND_WIND | {"power_kw": "power[km]w"}
_MOST_VALUES = 20_000_000


def read_modes(
    path: Path, options: ReadOptions = NO_OPTIONS, known_names: Iterable[str] = ()
) -> ModesTable:
    """Every other column of numbers is a channel. Modes may differ in their wind speeds.

    Modes and channels take the spelling of `known_names`, which are those of a site.
    """
    table = read_table(path, options)
    mend = f"a modes file has {listed(_COLUMNS)} and one column for each load channel"
    mode, wind, power = (table.only(name, pattern, mend) for name, pattern in _COLUMNS.items())
    channels = _channel_columns(table, {mode, wind, power})
    known = [STOP, NORMAL, *known_names]
    rows_of = _rows_by_mode(table, mode, known)
    wind_m_s = _filled(table, wind, lowest=0)
    # A stopped turbine draws power, so that column alone may be negative.
    power_w = _filled(table, power, -np.inf) * (1e6 if table.keys[power] == "powermw" else 1e3)
    values = [power_w, *(_filled(table, column, lowest=0) for column in channels)]
    speeds_m_s = np.unique(wind_m_s)
    if len(rows_of) * len(speeds_m_s) * len(values) > _MOST_VALUES:
        raise table.refusal(f"spans more than {_MOST_VALUES:,} values; use fewer wind speeds")
    grid = np.empty((len(rows_of), len(speeds_m_s), len(values)))
    for index, (name, unsorted) in enumerate(rows_of.items()):
        rows = unsorted[np.argsort(wind_m_s[unsorted], kind="stable")]
        _check_speeds(table, name, rows, wind_m_s)
        grid[index] = np.transpose([np.interp(speeds_m_s, wind_m_s[rows], v[rows]) for v in values])
    restyled = table.names[wind][0].isupper()
    names = tuple(_respelt(table.names[column], known, restyled) for column in channels)
    return ModesTable(
        tuple(rows_of), names, speeds_m_s, grid[:, :, 0].copy(), grid[:, :, 1:].copy()
    )


def write_modes(path: Path, table: ModesTable) -> None:
    rows = (
        [name, speed, table.power_w[mode, wind] / 1e3, *table.relative_damage_rate[mode, wind]]
        for mode, name in enumerate(table.mode_names)
        for wind, speed in enumerate(table.wind_speed_m_s)
    )
    write_csv(path, [*_COLUMNS, *table.channel_names], rows)


def _channel_columns(table: Table, taken: set[int]) -> list[int]:
    channels = []
    for column, name in enumerate(table.names):
        if column in taken:
            continue
        if table.kind(column) in ("text", "date") or re.fullmatch(r"column \d+", name):
            table.options.note(f"{table.path}: '{name}' is not a load channel, and was left out")
        else:
            channels.append(table.named(name))
    if not channels:
        raise table.lacks("load channel", "add a column of relative damage rates for each channel")
    return channels


def _rows_by_mode(table: Table, column: int, known: list[str]) -> dict[str, Ints]:
    indices, written = table.labels(column)
    if "" in written:
        raise table.cell_refusal(indices == written.index(""), column, "names no mode; fill it in")
    names = [_respelt(name, known, restyled=NORMAL not in written) for name in written]
    for required in (STOP, NORMAL):
        if required not in names:
            raise table.refusal(f"has no mode '{required}', only {listed(names)}; add its rows")
    ordered = dict.fromkeys([STOP, NORMAL, *names])
    return {name: np.flatnonzero(indices == names.index(name)) for name in ordered}


def _respelt(name: str, known: list[str], restyled: bool) -> str:
    """Where even the fixed names have capitals, a spreadsheet's style put them there."""
    # An apostrophe kept a name such as +10% from being a formula.
    name = re.sub(r"^'(?=[=+\-@])", "", name)
    plain = name.lower().replace(" ", "_")
    if name in known:
        return name
    alike = (other for other in known if other.lower().replace(" ", "_") == plain)
    return next(alike, plain if restyled else name)


def _filled(table: Table, column: int, lowest: float) -> Floats:
    values = read_numbers(table, column)
    if (missing := np.isnan(values)).any():
        raise table.cell_refusal(missing, column, "is not a number; fill it in")
    if (low := values < lowest).any():
        raise table.cell_refusal(low, column, "is negative; correct it")
    return values


def _check_speeds(table: Table, mode: str, rows: Ints, wind_m_s: Floats) -> None:
    speeds_m_s = wind_m_s[rows]
    if (repeated := np.diff(speeds_m_s) == 0).any():
        row = rows[repeated.argmax() + 1]
        raise table.refusal(
            f"{table.line_word} {table.lines[row]}: mode '{mode}' has a second row for "
            f"{wind_m_s[row]:g} m/s; keep one of them"
        )
    is_flat = mode == STOP and len(rows) == 1
    if not is_flat and (speeds_m_s[0] > wind_m_s.min() or speeds_m_s[-1] < wind_m_s.max()):
        raise table.refusal(
            f"mode '{mode}' covers {speeds_m_s[0]:g} to {speeds_m_s[-1]:g} m/s, but the file "
            f"covers {wind_m_s.min():g} to {wind_m_s.max():g}; add the rows that it lacks"
        )
