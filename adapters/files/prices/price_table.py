"""Finds the time, the area and the price in a table, whoever exported it."""

import re
from dataclasses import dataclass, replace

import numpy as np

from adapters.files.options import DateOrder
from adapters.files.prices.areas import area_code, area_in, choose_area, choose_sequence
from adapters.files.prices.quotes import Quotes
from adapters.files.prices.units import Unit, given_unit, unit_in
from adapters.files.tables.cells import kind_of
from adapters.files.tables.numbers import read_numbers
from adapters.files.tables.table import Table
from adapters.files.tables.time_columns import find_time_columns
from adapters.files.tables.times import (
    TimeColumn,
    read_times,
    read_wall_times,
    refuse_skipped_times,
)
from adapters.files.text import key, listed, shortened
from adapters.files.wind import HIGHEST_WIND_M_S
from controller.signals import Floats, Ints


@dataclass(frozen=True, slots=True)
class _Source:
    """A publisher, known by a column's key, and what its files leave unsaid."""

    name: str
    mark: str
    zone: str | None = None
    order: DateOrder | None = None
    to_per_mwh: float | None = 1.0


_SOURCES = (
    _Source("Energi Data Service", r"(spot|dayahead)price(eur|dkk)"),
    _Source("ENTSO-E", r"mtu.*", order="dmy"),
    _Source("SMARD", r".*mwh(original|berechnete|calculated)(auflosungen|resolutions)", "CET"),
    _Source("Nord Pool", r"deliverystartcet|entryperarea.*", order="dmy"),
)
_NORD_POOL_SHEET = _Source("Nord Pool", "", "CET", "dmy", None)
_PLAIN = _Source("Plain table", "", to_per_mwh=None)

_AREA = r"(price|bidding|delivery|market)?(area|zone|region)(code|name)?|mapcode|bzn"
_WIND = r"(hub|hubheight|forecast|mean)?(wind|ws$|wsms)(?!.*(dir|deg|mw|kw|power|shore|gust)).*"
_PRICE = r".*(price|pris|preis|prijs|prix|preci|prezz|hinta|cena|spot|lmp|dayahead).*"
_VAGUE = r"value.*|amount.*|column\d+|.*per[mk]wh"


def read_price_table(table: Table) -> Quotes:
    source = _source(table)
    table, row_area = _one_area(table)
    table, sequence = _one_auction(table)
    start, end = find_time_columns(table)
    start = replace(start, zone=source.zone, order=source.order)
    taken = {start.index, start.clock, end, *table.find(f"{_AREA}|{_WIND}|sequence|bzn.*")}
    column, column_area = _price_column(table, taken, by_area=row_area is None)
    price = read_numbers(table, column)
    times = read_times(table, start)
    refuse_skipped_times(table, start, times, np.isfinite(price))
    length_s = times.length_s
    if end is not None and end != start.index:
        length_s = _lengths_s(table, replace(start, index=end), times.wall_s, times.utc_s)
    real = np.isfinite(times.utc_s)
    rows: Ints = np.flatnonzero(real)
    return Quotes(
        format=f"{source.name} ({table.container})",
        area=row_area or column_area,
        sequence=sequence,
        timezone=times.zone,
        unit=_unit(table, column, source),
        time_s=times.utc_s[real],
        length_s=length_s[real],
        price=price[real],
        wind_speed_m_s=_wind_m_s(table)[real],
        place=lambda row: table.place(rows[row]),
        labels_ends=end == start.index,
    )


def _lengths_s(table: Table, end: TimeColumn, wall_s: Floats, utc_s: Floats) -> Floats:
    if end.clock is not None:
        return np.full(len(table), np.nan)
    end_wall_s, offset_s, _ = read_wall_times(table, end)
    return np.where(np.isnan(offset_s), end_wall_s - wall_s, end_wall_s - offset_s - utc_s)


def _source(table: Table) -> _Source:
    if any("elspotprices" in key(line) for line in table.preamble) and table.find("hours"):
        return _NORD_POOL_SHEET
    return next((source for source in _SOURCES if table.find(source.mark)), _PLAIN)


def _one_area(table: Table) -> tuple[Table, str | None]:
    """The rows of the area that is wanted, where a column or the header says whose they are."""
    for column in table.find(_AREA):
        indices, names = table.labels(column)
        codes = np.array([area_code(name) for name in names])
        if any(names):
            if "" in names:
                raise table.cell_refusal((codes == "")[indices], column, "names no area; fill it")
            area = choose_area(dict.fromkeys(codes.tolist()), table.path, table.options)
            return table.where((codes == area)[indices]), area
    # The older ENTSO-E export names the area in a header with nothing under it.
    if named := [area_code(table.names[column]) for column in table.find("bzn.+")]:
        return table, choose_area(named, table.path, table.options)
    return table, None


def _one_auction(table: Table) -> tuple[Table, int | None]:
    if not (columns := table.find("sequence")):
        return table, None
    indices, names = table.labels(columns[0])
    found = [re.search(r"\d{1,4}", name) for name in names]
    numbers = [int(number[0]) if number else 1 for number in found]
    sequence = choose_sequence(set(numbers), table.path, table.options)
    return table.where((np.array(numbers) == sequence)[indices]), sequence if any(found) else None


def _price_column(table: Table, taken: set[int | None], by_area: bool) -> tuple[int, str | None]:
    options = table.options
    if options.price_column:
        column = table.named(options.price_column)
        return column, area_in(table.names[column])
    columns = _price_candidates(table, taken)
    area = None
    areas = {column: area_in(table.names[column]) for column in columns}
    if by_area and any(areas.values()):
        named = {column: areas[column] or table.names[column] for column in columns}
        area = choose_area(dict.fromkeys(named.values()), table.path, options)
        columns = [column for column in columns if named[column] == area]
    currency = given_unit(options).currency or "EUR"
    columns = [c for c in columns if unit_in(table.names[c]).currency == currency] or columns
    if len(columns) > 1:
        names = [table.names[column] for column in columns]
        mend = options.mend("price_column", f'"{shortened(names[0])}"', "keep one of them")
        raise table.refusal(f"has several columns that could be the price: {listed(names)}; {mend}")
    return columns[0], area


def _price_candidates(table: Table, taken: set[int | None]) -> list[int]:
    """Columns named like a price, or failing those, numbers whose name says nothing else."""
    free = [column for column in range(len(table.names)) if column not in taken]
    numeric = [column for column in free if table.kind(column) in ("number", "missing")]
    named = [
        column
        for column in free
        if re.fullmatch(_PRICE, table.keys[column])
        or unit_in(table.names[column]).currency
        or (column in numeric and area_in(table.names[column]))
    ]
    named = [column for column in named if column in numeric] or named
    day_ahead = [column for column in named if not table.keys[column].startswith("intraday")]
    vague = [column for column in numeric if re.fullmatch(_VAGUE, table.keys[column])]
    if columns := day_ahead or vague:
        return columns
    mend = table.options.mend("price_column", "NAME", "name the column 'price (EUR/MWh)'")
    raise table.lacks("price", mend)


def _unit(table: Table, column: int, source: _Source) -> Unit:
    """From the column's name, else a column of currencies or units, else the titles."""
    texts = [table.names[column]]
    for index in table.find("currency|(price)?units?"):
        names = [name for name in table.labels(index)[1] if kind_of(name) != "missing"]
        if len({unit_in(name) for name in names}) > 1:
            raise table.refusal(f"mixes {listed(names)}; keep prices of one unit in the file")
        texts += names
    stated = [unit_in(text) for text in (*texts, *table.preamble)]
    return Unit(
        next((unit.currency for unit in stated if unit.currency), None),
        next((unit.to_per_mwh for unit in stated if unit.to_per_mwh), source.to_per_mwh),
    )


def _wind_m_s(table: Table) -> Floats:
    columns = table.find("windspeedms") or table.find(_WIND)
    if len(columns) != 1 or re.search("kmh|kph|mph|kn(ot)?s?$|kts?$", table.keys[columns[0]]):
        if columns:
            table.options.note(
                f"{table.path}: no wind was read; name one column, in m/s, 'wind_speed_m_s'"
            )
        return np.full(len(table), np.nan)
    wind_m_s = read_numbers(table, columns[0])
    if (bad := (wind_m_s < 0) | (wind_m_s > HIGHEST_WIND_M_S)).any():
        raise table.cell_refusal(bad, columns[0], "is no wind speed in m/s; correct or empty it")
    return wind_m_s
