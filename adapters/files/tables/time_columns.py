"""Which columns of a table hold its times."""

import re

from adapters.files.tables.table import Table
from adapters.files.tables.times import TimeColumn
from adapters.files.text import listed

_TIME = (
    r".*(time|date|datum|dato|zeit|hour(utc|dk)|start|epoch|unix|mtu|period).*|ts|utc|from|to|end"
)
_END = (
    r".*(end|ending|until|bis|slut)(time|stamp|date|utc|cet|cest|local)*|(date|time|valid)?to(utc)?"
)
_CLOCK = r"(delivery|start)?(hours?|time(ofday)?|uhrzeit|stunde|anfang|heure|hora|tid|kl)(utc|cet)?"
_ABOUT_THE_EXPORT = r".*(updat|creat|publi|export|modif|intraday|fetch|insert).*"


def find_time_columns(table: Table) -> tuple[TimeColumn, int | None]:
    """The column of starts, and that of ends. They are one where a table has only ends."""
    keys = table.keys
    kinds = {
        column: table.kind(column)
        for column in range(len(keys))
        if not re.fullmatch(_ABOUT_THE_EXPORT, keys[column])
    }
    named = [column for column in kinds if re.fullmatch(_TIME, keys[column])]
    columns = [column for column, kind in kinds.items() if kind == "date"]
    columns = columns or [column for column in named if _may_be_counted(table, column)] or named[:1]
    if not columns:
        raise table.lacks("time", "name the column 'time', and write times as 2024-01-31T13:00Z")
    ends = [column for column in columns if re.fullmatch(_END, keys[column])]
    starts = [column for column in columns if column not in ends] or ends
    # UTC has no repeated hour, so it is the better of two clocks.
    starts = [column for column in starts if "utc" in keys[column]] or starts
    if len(starts) > 1 and not set(starts) & set(named):
        names = listed(table.names[column] for column in starts)
        raise table.refusal(f"has times in the columns {names}; name the right one 'time'")
    start = min(starts, key=lambda column: (column not in named, not _has_clock(table, column)))
    ends = [column for column in ends if ("utc" in keys[column]) == ("utc" in keys[start])]
    clocks = [
        column
        for column, kind in kinds.items()
        if column != start and (kind == "clock" or re.fullmatch(_CLOCK, keys[column]))
    ]
    clocks.sort(key=lambda column: bool(re.fullmatch(f"{_END}|ende", keys[column])))
    clock = clocks[0] if clocks and not _has_clock(table, start) else None
    return TimeColumn(start, clock), next(iter(ends), None)


def _may_be_counted(table: Table, column: int) -> bool:
    """Serial days and Unix times have five figures or more."""
    return any(re.match(r"\d{5}|\d\.\d+e\+?\d", cell, re.I) for cell in table.sample(column))


def _has_clock(table: Table, column: int) -> bool:
    """Whether the column's own cells give a time of day other than midnight."""
    clock = r"[ T]\d\d?[:.]\d\d|^\d+[.,]\d*[1-9]\d*$|^\d{9}"
    midnight = r"[ T]0?0[:.]00([:.]00(\.0+)?)?$"
    return any(re.search(clock, c) and not re.search(midnight, c) for c in table.sample(column))
