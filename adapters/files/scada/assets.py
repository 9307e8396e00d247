"""The asset table: where each turbine stands, and what it is."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from adapters.files.options import ReadOptions
from adapters.files.scada.columns import TURBINE_COLUMN
from adapters.files.scada.export import TABLE_SUFFIXES
from adapters.files.tables.numbers import read_numbers
from adapters.files.tables.reading import read_table
from adapters.files.tables.table import Table
from adapters.files.tables.times import TimeColumn, read_wall_times
from adapters.files.text import key, listed
from config.errors import InputError
from controller.signals import Floats
from controller.units import utc_day

# WGS 84
_EQUATORIAL_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.694_379_990_14e-3

_LIKELY_NAME = re.compile(r"asset|static|layout|location|coordinate|position|turbines|meta", re.I)
_LARGEST_BESIDE_BYTES = 1_000_000


@dataclass(frozen=True, slots=True)
class Asset:
    """None is what the table does not say."""

    x_m: float  # east
    y_m: float  # north
    rated_power_w: float | None = None
    rotor_diameter_m: float | None = None
    hub_height_m: float | None = None
    commissioned: date | None = None


def find_assets(export: Path, names: Sequence[str], options: ReadOptions) -> list[Asset] | None:
    """The turbines' rows of the first table beside the export that has them all."""
    for path in sorted(export.absolute().parent.iterdir()):
        is_likely = _LIKELY_NAME.search(path.name) and path.suffix.lower() in TABLE_SUFFIXES
        if not is_likely or not path.is_file() or path.name == export.name:
            continue
        if path.stat().st_size <= _LARGEST_BESIDE_BYTES:
            try:
                assets = read_assets(export.parent / path.name, names, options)
            except InputError as error:
                options.note(f"not used as the asset table: {error}")
            else:
                options.note(f"the layout is from {path.name}, found beside the export")
                return assets
    return None


def read_assets(path: Path, names: Sequence[str], options: ReadOptions) -> list[Asset]:
    """One asset for each of `names`. The table may hold other turbines and masts too."""
    table = read_table(path, options)
    row_of = _rows_of(table, names)
    table = table.where(np.isin(np.arange(len(table)), row_of))
    x_m, y_m = _positions_m(table)
    rated_w = _rated_power_w(table)
    diameter_m = _optional(table, r"(rotor)?diameter(m)?", 5, 400)
    hub_m = _optional(table, r"hub(height)?(m)?", 5, 400)
    days = _commissioned(table)
    return [
        Asset(
            float(x_m[row]),
            float(y_m[row]),
            _known(rated_w[row]),
            _known(diameter_m[row]),
            _known(hub_m[row]),
            days[row],
        )
        for row in np.argsort(np.argsort(row_of))
    ]


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def _rows_of(table: Table, names: Sequence[str]) -> list[int]:
    """Tables have several columns of names. The right one is that which has the export's."""
    columns = table.find(f"{TURBINE_COLUMN}|(alternative)?title|name|id|identity|label")
    lacking = list(names)
    for column in columns:
        indices, labels = table.labels(column)
        keys = [key(labels[index]) for index in indices]
        if not (absent := [name for name in names if key(name) not in keys]):
            if twice := [name for name in names if keys.count(key(name)) > 1]:
                raise table.refusal(f"has several rows for {listed(twice)}; keep one of each")
            return [keys.index(key(name)) for name in names]
        lacking = min(lacking, absent, key=len)
    if not columns:
        raise table.lacks("turbine names", "name that column 'turbine'")
    raise table.refusal(f"has no row for {listed(lacking)}; use the names that the export uses")


def _positions_m(table: Table) -> tuple[Floats, Floats]:
    latitudes, longitudes = (
        table.find(r"lat(itude)?(deg|n)?"),
        table.find(r"lon(g|gitude)?(deg|e)?"),
    )
    east, north = table.find(r"(utm)?(x|east(ing)?)m?"), table.find(r"(utm)?(y|north(ing)?)m?")
    if latitudes and longitudes:
        x_m, y_m = _on_plane(
            np.radians(_required(table, latitudes[0], 90)),
            np.radians(_required(table, longitudes[0], 360)),
        )
    elif east and north:
        x_m, y_m = _required(table, east[0], 1e8), _required(table, north[0], 1e8)
    else:
        raise table.lacks("position", "add latitude and longitude, or x_m and y_m")
    if len(set(zip(x_m, y_m, strict=True))) < len(table):
        raise table.refusal("has two turbines in one place; give positions with more decimals")
    return x_m, y_m


def _on_plane(latitude_rad: Floats, longitude_rad: Floats) -> tuple[Floats, Floats]:
    """Metres from the farm's centre, by the ellipsoid's two radii of curvature there."""
    centre_rad = latitude_rad.mean()
    shrink = 1 - _ECCENTRICITY_SQUARED * math.sin(centre_rad) ** 2
    across_m = _EQUATORIAL_RADIUS_M / math.sqrt(shrink)
    along_m = across_m * (1 - _ECCENTRICITY_SQUARED) / shrink
    east_rad = np.unwrap(longitude_rad)  # a farm may straddle the date line
    x_m = across_m * math.cos(centre_rad) * (east_rad - east_rad.mean())
    return x_m, along_m * (latitude_rad - centre_rad)


def _required(table: Table, column: int, largest: float) -> Floats:
    values = read_numbers(table, column)
    if (bad := ~(np.abs(values) <= largest)).any():
        raise table.cell_refusal(bad, column, f"must be a number within ±{largest:g}; correct it")
    return values


def _optional(table: Table, pattern: str, lowest: float, highest: float) -> Floats:
    if not (columns := table.find(pattern)):
        return np.full(len(table), np.nan)
    values = read_numbers(table, columns[0])
    if (bad := (values < lowest) | (values > highest)).any():
        raise table.cell_refusal(
            bad, columns[0], f"must lie from {lowest:g} to {highest:g}; correct it"
        )
    return values


def _rated_power_w(table: Table) -> Floats:
    """Turbines are rated from 30 kW to 30 MW, so a figure fits only one of W, kW and MW."""
    rated = _optional(
        table, r"((rated|nominal)(power|capacity)|capacity|rating)([km]?w)?", 0.03, 3e7
    )
    return rated * np.where(rated < 30, 1e6, np.where(rated < 30_000, 1e3, 1.0))


def _commissioned(table: Table) -> list[date | None]:
    days: list[date | None] = [None] * len(table)
    if columns := table.find(r"commissio.*|commercialoperations?date|cod"):
        try:
            wall_s, _, _ = read_wall_times(table, TimeColumn(columns[0]))
        except InputError as error:
            table.options.note(f"the days of commissioning were not used: {error}")
        else:
            days = [utc_day(time_s) for time_s in wall_s]
    return days
