"""One or more export files, laid out by interval and turbine."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.files.options import NO_OPTIONS, ReadOptions
from adapters.files.scada.columns import SIGNALS, ColumnMap, NotAnExportError
from adapters.files.scada.rows import Rows, read_rows
from adapters.files.series import commonest
from adapters.files.tables.table import NoDataError
from adapters.files.text import listed
from config.errors import InputError
from controller.signals import Floats, Ints

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet")
MOST_TURBINES = 1000
MOST_CELLS = 30_000_000
_LONGEST_STEP_S = 3600


@dataclass(frozen=True, slots=True)
class Export:
    path: Path  # the first file
    format: str
    names: tuple[str, ...]
    step_s: float
    start_s: Floats  # of the intervals that have a row, rising
    signals: dict[str, Floats]  # [interval, turbine], for every name of SIGNALS
    rows: int
    duplicates: int
    conflicting_duplicates: int  # whose power differs from the row that was kept
    rows_without_power: int
    implausible_values: int


def read_export(
    sources: Sequence[Path], options: ReadOptions = NO_OPTIONS, column_map: ColumnMap | None = None
) -> Export:
    """Of rows for one turbine and time, the first that has a power is kept."""
    files = _read_files(sources, options, column_map or ColumnMap())
    path, parts = next(iter(files)), list(files.values())
    names, step_s, start_s, cell = _cells(parts, path, options)
    power_w = _taken(parts, "power")
    kept = _first_with_power(cell, power_w)
    signals = {}
    for name in SIGNALS:
        values = power_w if name == "power" else _taken(parts, name)
        signals[name] = np.full((len(start_s), len(names)), np.nan)
        signals[name].flat[cell[kept]] = values[kept]
    conflicts = int((np.abs(signals["power"].flat[cell] - power_w) > 0).sum())
    if conflicts > len(cell) / 3:
        mend = options.mend("columns", 'MAP.toml with turbine = "its column"', "name it 'turbine'")
        raise InputError(
            f"{path}: has several powers for most times, so a column must tell the turbines "
            f"apart; {mend}"
        )
    if np.isnan(power_w).all():
        raise InputError(f"{path}: has no row with a power; export it again")
    return Export(
        path,
        listed(dict.fromkeys(part.format for part in parts)),
        names,
        step_s,
        start_s,
        signals,
        rows=len(cell),
        duplicates=len(cell) - len(kept),
        conflicting_duplicates=conflicts,
        rows_without_power=int(np.isnan(power_w).sum()),
        implausible_values=sum(part.implausible for part in parts),
    )


def _read_files(
    sources: Sequence[Path], options: ReadOptions, column_map: ColumnMap
) -> dict[Path, Rows]:
    """A folder may hold other tables too, such as status logs and the asset table."""
    files = {}
    for source in sources:
        if not source.is_dir():
            files[source] = read_rows(source, options, column_map)
            continue
        others, before = [], len(files)
        for path in sorted(source.iterdir()):
            is_table = path.suffix.lower() in TABLE_SUFFIXES and path.name[0] not in ".~"
            if is_table and path.is_file():
                try:
                    files[path] = read_rows(path, options, column_map)
                except (NotAnExportError, NoDataError):
                    others.append(path.name)
        if len(files) == before:
            raise InputError(
                f"{source}: holds neither a recording nor a table with turbines' power; "
                "name the export's file, to see what it lacks"
            )
        if others:
            options.note(f"{source}: left out, having no turbine's power: {listed(others, 5)}")
    return files


def _cells(
    parts: list[Rows], path: Path, options: ReadOptions
) -> tuple[tuple[str, ...], float, Floats, Ints]:
    """The turbines, the step, the intervals' starts, and each row's place in their flat table."""
    names, turbine = _merged_turbines(parts, path)
    time_s = np.concatenate([part.time_s for part in parts])
    step_s = _step_s(turbine, time_s, path)
    time_s -= step_s * np.concatenate([np.full(len(p.time_s), p.marks_ends) for p in parts])
    time_s = _on_grid(time_s, step_s, path, options)
    start_s = np.unique(time_s)
    if len(start_s) * len(names) > MOST_CELLS:
        raise InputError(
            f"{path}: spans more than {MOST_CELLS:,} intervals times turbines, which is the "
            "limit; export ten-minute means or a shorter period"
        )
    return names, step_s, start_s, start_s.searchsorted(time_s) * len(names) + turbine


def _first_with_power(cell: Ints, power_w: Floats) -> Ints:
    order = np.lexsort((np.isnan(power_w), cell))
    rows: Ints = order[np.diff(cell[order], prepend=-1) > 0]
    return rows


def _merged_turbines(parts: list[Rows], path: Path) -> tuple[tuple[str, ...], Ints]:
    """Names in natural order, so that T2 comes before T10 whatever the order of the rows."""
    spelt = {name.casefold(): name for part in reversed(parts) for name in part.names}
    if len(spelt) > MOST_TURBINES:
        raise InputError(
            f"{path}: names more than {MOST_TURBINES:,} turbines, which is the limit; "
            "check which column holds their names"
        )
    folded = sorted(spelt, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(12), name))
    indices = [
        np.array([folded.index(name.casefold()) for name in part.names])[part.turbine]
        for part in parts
    ]
    return tuple(spelt[name] for name in folded), np.concatenate(indices)


def _taken(parts: list[Rows], name: str) -> Floats:
    """A signal of all files. It is taken out of them, so that it is not held twice."""
    return np.concatenate([p.signals.pop(name, np.full(len(p.time_s), np.nan)) for p in parts])


def _step_s(turbine: Ints, time_s: Floats, path: Path) -> float:
    order = np.lexsort((time_s, turbine))
    steps_s = np.round(np.diff(time_s[order])[np.diff(turbine[order]) == 0], 3)
    if not (steps_s > 0).any():
        raise InputError(f"{path}: has only one time for each turbine; export a longer period")
    step_s = commonest(steps_s[steps_s > 0])
    if step_s > _LONGEST_STEP_S:
        raise InputError(
            f"{path}: has a row every {step_s / 3600:g} hours, too seldom to follow prices; "
            "export ten-minute or hourly means"
        )
    # Loggers stamp a little early or late.
    return round(step_s / 60) * 60.0 if step_s > 120 else step_s


def _on_grid(time_s: Floats, step_s: float, path: Path, options: ReadOptions) -> Floats:
    phase_s = commonest(np.round(time_s % step_s, 3))
    grid_s: Floats = phase_s + step_s * np.round((time_s - phase_s) / step_s)
    if moved := int((np.abs(grid_s - time_s) > 0.01 * step_s).sum()):
        options.note(
            f"{path}: rows that lie off its {step_s:g} s grid were moved to the nearest interval: "
            f"{moved:,}"
        )
    return grid_s
