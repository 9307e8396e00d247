"""A list of load cases, and the time series of the files that it names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.files.loads.load_file import LoadFile
from adapters.files.loads.reading import read_loads
from adapters.files.modes import MODE_AND_WIND
from adapters.files.options import NO_OPTIONS, ReadOptions
from adapters.files.tables.numbers import read_numbers
from adapters.files.tables.reading import read_table
from adapters.files.tables.table import Table
from adapters.files.text import key, listed
from config.errors import InputError
from controller.signals import Floats

_COLUMNS = {"file": "file(name)?|path"} | MODE_AND_WIND
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6}


@dataclass(frozen=True, slots=True)
class ListedCase:
    path: Path
    mode: str
    wind_speed_m_s: float
    weight: float


@dataclass(frozen=True, slots=True)
class CaseSeries:
    duration_s: float
    moments_nm: list[Floats]
    mean_power_w: float | None


def read_case_list(
    path: Path, modes: Sequence[str], options: ReadOptions = NO_OPTIONS
) -> list[ListedCase]:
    """Files are named from the list's folder. Other columns, such as yaw, are left alone."""
    table = read_table(path, options)
    mend = f"a list of cases has {listed(_COLUMNS)}"
    file, mode, wind = (table.only(name, pattern, mend) for name, pattern in _COLUMNS.items())
    wind_m_s = read_numbers(table, wind)
    if (bad := ~((wind_m_s >= 0) & (wind_m_s <= 100))).any():
        raise table.cell_refusal(bad, wind, "is not a wind speed from 0 to 100 m/s; correct it")
    known = {name.casefold(): name for name in modes}
    names = [known.get(cell.casefold(), "") for cell in table.text(mode).to_pylist()]
    if (bad := np.array(names) == "").any():
        raise table.cell_refusal(bad, mode, f"is not a mode of this type; use {listed(modes)}")
    # A list that was made on Windows has its separators.
    paths = [path.parent / cell.replace("\\", "/") for cell in table.text(file).to_pylist()]
    if (bad := ~np.array([each.is_file() for each in paths])).any():
        raise table.cell_refusal(bad, file, f"is not a file; give its path from {path.parent}")
    return list(map(ListedCase, paths, names, wind_m_s.tolist(), _weights(table).tolist()))


def _weights(table: Table) -> Floats:
    if not table.find("weight"):
        return np.ones(len(table))
    column = table.named("weight")
    weights = read_numbers(table, column)
    if (bad := ~((weights > 0) & np.isfinite(weights))).any():
        raise table.cell_refusal(bad, column, "is not a weight above 0; correct it or drop the row")
    return weights


def read_case(
    path: Path,
    channels: Sequence[str],
    power_channel: str | None,
    skip_s: float,
    options: ReadOptions = NO_OPTIONS,
) -> CaseSeries:
    """The file's first channel is its time. The first `skip_s` of it are left out."""
    loads = read_loads(path, options)
    time = loads.channels[0]
    time_s = loads.samples(time)
    if key(time.unit) not in ("", "s", "sec", "seconds") or not (np.diff(time_s) > 0).all():
        raise InputError(
            f"{path}: its first channel, '{time.name}', is not a rising time in seconds; "
            "put the time first"
        )
    kept = time_s >= time_s[0] + skip_s
    if kept.sum() < 2:
        raise InputError(
            f"{path}: lasts {np.ptp(time_s):g} s, and the first {skip_s:g} s are skipped; "
            "skip less, or give a longer run"
        )
    moments_nm = [_in_si(loads, name, "Nm")[kept] for name in channels]
    power_w = float(_in_si(loads, power_channel, "W")[kept].mean()) if power_channel else None
    return CaseSeries(float(np.ptp(time_s[kept])), moments_nm, power_w)


def _in_si(loads: LoadFile, name: str, unit: str) -> Floats:
    channel = loads.channel(name)
    # A table may carry the unit at the end of the name, as in flap_knm.
    stated = channel.unit or channel.name.rpartition("_")[2]
    found = re.fullmatch(f"([km]?){unit.lower()}", re.sub("[^a-z]", "", stated.lower()))
    if not found:
        cause = f"is in {channel.unit}" if channel.unit else "states no unit"
        raise InputError(
            f"{loads.path}: channel '{channel.name}' {cause}; choose one in {unit}, k{unit} or "
            f"M{unit}, or head its column '{channel.name} (k{unit})'"
        )
    samples = loads.samples(channel)
    if (missing := ~np.isfinite(samples)).any():
        raise InputError(
            f"{loads.path}: channel '{channel.name}' lacks sample {missing.argmax() + 1:,}, and a "
            "gap hides fatigue; run the case again, or drop it from the list"
        )
    return samples * _PREFIXES[found[1]]
