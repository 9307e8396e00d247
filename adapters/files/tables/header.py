"""Finds the header among titles, export details, group names and units.

Rows of data share a shape: the place and the kind of their first number or date. The header is
the fullest row of text above the first row of that shape.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, zip_longest

from adapters.files.tables.cells import Kind, kind_of
from adapters.files.text import words

HEAD_ROWS = 200  # the header is looked for in so many rows

_UNIT = re.compile(
    r"[(\[].*[)\]]|[^\s(\[]{1,4} ?/ ?\S{1,4}|[°%€].?|utc|ce?s?t|units?|[ymdh:/ .-]{6,}.*|iso ?8601"
    r"|[kmg]?(w|wh|var|n|n[-· ]?m|pa|hz)|m?s|sec|m|deg|rad|rpm|eur",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Header:
    preamble: tuple[str, ...]  # the rows above it, as text
    names: tuple[str, ...]  # empty where there is no header
    cells: tuple[str, ...]  # its own row, as written
    first_row: int  # of the data, counted from 0


def find_header(head: Sequence[Sequence[str]]) -> Header | None:
    """None if `head` holds no row of data."""
    rows = [[" ".join(cell.split()) for cell in row] for row in head]
    kinds = [[kind_of(cell) for cell in row] for row in rows]
    data = _data_rows(rows, kinds)
    if not data:
        return None
    width = max(sum(map(bool, rows[index])) for index in data)
    scores = [_score(row, kind, width) for row, kind in zip(rows, kinds, strict=True)]
    for index in data:
        scores[index] = 0
    best_above = [0, *accumulate(scores, max)]
    # An export detail such as "Created,2024-01-31" can have the shape of data by chance.
    fullest = max(sum(map(bool, rows[index])) for index in data[:2])
    first = next((i for i in data[:20] if best_above[i] >= max(width - 1, 1)), data[0])
    first = data[0] if fullest == width and best_above[data[0]] > 1 else first
    if not best_above[first]:
        return Header(_as_lines(rows[:first]), (), (), first)
    at = max(range(first), key=lambda index: (min(scores[index], width), index))
    below = at + 1
    while below < first and set(kinds[below]) <= {"text", "missing"}:
        below += 1
    names = _names(rows[at - 1] if at else [], rows[at], rows[at + 1 : below])
    return Header(_as_lines(rows[:at]), names, tuple(rows[at]), below)


def _data_rows(rows: list[list[str]], kinds: list[list[Kind]]) -> list[int]:
    shapes = [
        next(((at, kind) for at, kind in enumerate(row) if kind not in ("text", "missing")), None)
        for row in kinds
    ]
    weights: Counter[tuple[int, Kind]] = Counter()
    for index in reversed(range(len(rows))):  # so that the later shape wins a tie
        if shape := shapes[index]:
            weights[shape] += len(rows[index]) - kinds[index].count("text") - rows[index].count("")
    if not weights:
        return []
    usual = weights.most_common(1)[0][0]
    return [index for index, shape in enumerate(shapes) if shape == usual]


def _score(row: list[str], kinds: list[Kind], width: int) -> float:
    """How well a row would do as the header. Units serve only where there are no names."""
    if not (cells := [cell for cell in row if cell]):
        return 0
    unnamed_index = len(row) == width and not row[0]
    if len(cells) + unnamed_index < min(width, 2) or "text" not in kinds:
        return 0
    units = sum(bool(_UNIT.fullmatch(cell)) or cell == "-" for cell in cells)
    return 0.5 if units > len(cells) / 2 else kinds.count("text")


def _names(above: list[str], header: list[str], below: list[list[str]]) -> tuple[str, ...]:
    names = [cell.removeprefix("#").strip() for cell in header]
    for row in below:
        names = [_with_unit(name, more) for name, more in zip_longest(names, row, fillvalue="")]
    # A row of group names tells apart columns of one name. A merged cell is written once.
    counts = Counter(names)
    group = ""
    for index, name in enumerate(names):
        group = "".join(above[index : index + 1]) or group
        if name and counts[name] > 1 and len(above) > 1:
            names[index] = f"{group} {name}".strip()
    return tuple(names)


def _with_unit(name: str, below: str) -> str:
    unit = below.strip("()[]")
    if not unit.strip("-") or (words(unit) and words(name).endswith(f" {words(unit)}")):
        return name
    return f"{name} ({unit})" if name else below


def _as_lines(rows: list[list[str]]) -> tuple[str, ...]:
    return tuple(" ".join(filter(None, row)) for row in rows if any(row))
