"""Text tables, with cells separated by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from adapters.files.options import ReadOptions
from adapters.files.tables.cells import kind_of
from adapters.files.tables.header import HEAD_ROWS, find_header
from adapters.files.tables.table import (
    Column,
    NoDataError,
    Table,
    refuse_too_wide,
    text_columns,
    under_header,
)
from config.errors import InputError
from controller.signals import Ints

_LONGEST_LINE = 1_000_000
_SPACES = " "


def read_delimited(text: str, path: Path, options: ReadOptions) -> Table:
    separator = _separator(_head(text, path))
    if separator == _SPACES:
        text = "\n".join("\t".join(line.split()) for line in text.split("\n"))
        separator = "\t"
    if f'{separator} "' in text:
        text = text.replace(f'{separator} "', f'{separator}"')
    lines = _head(text, path)
    try:
        reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator)
        numbered = [(row, reader.line_num) for row in reader]
        head, ends = [row for row, _ in numbered], [0, *(end for _, end in numbered)]
        refuse_too_wide(path, max(map(len, head)))
        if not (header := find_header(head)):
            raise NoDataError(path)
        width = Counter(len(row) for row in head[header.first_row :] if row).most_common(1)[0][0]
        columns, numbers = _body(text, lines[: ends[header.first_row]], separator, width, path)
    except (csv.Error, pa.ArrowInvalid) as error:
        raise InputError(
            f"{path}: has a cell or a line that never ends; look for a quotation mark left open"
        ) from error
    body = Table(path, options, "CSV", (), tuple(columns), numbers, semicolons=separator == ";")
    return under_header(body, header)


def _head(text: str, path: Path) -> list[str]:
    lines: list[str] = []
    start = 0
    while len(lines) < HEAD_ROWS and start < len(text):
        end = text.find("\n", start)
        end = len(text) if end < 0 else end
        if end - start > _LONGEST_LINE:
            raise InputError(
                f"{path}, line {len(lines) + 1}: is longer than {_LONGEST_LINE:,} characters, "
                "which is the limit; check that the file is a table"
            )
        lines.append(text[start:end])
        start = end + 1
    return lines


def _separator(lines: list[str]) -> str:
    if declared := re.fullmatch(r'"?sep=([,;|\t])"?\W*', lines[0], re.IGNORECASE):
        return declared[1]
    bare = [re.sub(r'"[^"]*"', "0", line) for line in lines if line.strip()]
    data = [line for line in bare if re.search(r"\d", line) and line[0] != "#"][-20:]
    if not data:
        return ","
    has_one_name = any(kind_of(line) == "text" for line in bare) and not any(
        "," in line for line in bare if kind_of(line) == "text"
    )
    if has_one_name and all(re.fullmatch(r"\s*[-+]?[\d.]+(,\d+)?\s*", line) for line in data):
        return ";"  # one column, with decimal commas
    # Commas come last, since they also stand in numbers and dates. ENTSO-E has bars in its cells.
    has_bars = any(line.count("|") and not re.search(r"\|\s*-?\d|^\d|BZN\|", line) for line in bare)
    for sample in (data, data[-1:]):
        for separator in "\t;|," if has_bars else "\t;,|":
            if sum(separator in line for line in sample) > len(sample) / 2:
                return separator
    kinds = [kind_of(cell) for cell in data[-1].split()]
    return _SPACES if len(kinds) > 1 and "number" in kinds and "text" not in kinds else ";"


def _body(
    text: str, above: list[str], separator: str, width: int, path: Path
) -> tuple[list[Column], Ints]:
    """Columns of text, and the line of each row, below the lines `above`.

    Most rows have `width` cells. `text` is never sliced, since that would copy it.
    """
    skipped = "".join(f"{line}\n" for line in above)
    columns, ragged = _parsed(text, len(skipped.encode()), separator, width)
    count = len(columns[0]) + len(ragged)
    if ragged:
        refuse_too_wide(path, max(map(len, ragged.values())))
        columns = _with_ragged_rows(columns, ragged, count)
    lines = len(above) + 1 + np.arange(count)
    if count < text.count("\n", len(skipped)) + (not text.endswith("\n")):
        lines += _line_breaks_above(columns, lines, text.count('"', len(skipped)), path)
    last = ragged.get(count, [])
    if 0 < len(last) < width and not text.endswith("\n") and re.search(r"\d", "".join(last[:2])):
        raise InputError(
            f"{path}, line {lines[-1]}: the file ends in the middle of this row; "
            "copy or export it again, or delete the row"
        )
    return columns, lines


def _parsed(
    text: str, first_byte: int, separator: str, width: int
) -> tuple[list[Column], dict[int, list[str]]]:
    """The columns of the rows that have `width` cells, and the other rows by their number."""
    ragged: dict[int, list[str]] = {}

    def set_aside(row: Any) -> str:
        ragged[row.number] = next(csv.reader([row.text], delimiter=separator), [])
        return "skip"

    names = [str(index) for index in range(width)]
    columns = pyarrow.csv.read_csv(
        pa.py_buffer(text.encode()).slice(first_byte),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
        pyarrow.csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    ).columns
    for index in range(width):  # in place, so that only one column is ever held twice
        columns[index] = columns[index].combine_chunks()
    return columns, ragged


def _with_ragged_rows(
    columns: list[Column], ragged: dict[int, list[str]], count: int
) -> list[Column]:
    extra = text_columns([[*row, *[""] * (len(columns) - len(row))] for row in ragged.values()])
    columns = columns + [pa.repeat("", count - len(ragged))] * (len(extra) - len(columns))
    is_ragged = np.zeros(count, np.bool_)
    is_ragged[np.array(list(ragged)) - 1] = True
    order = np.argsort(np.argsort(is_ragged, kind="stable"))
    return [pa.concat_arrays(pair).take(order) for pair in zip(columns, extra, strict=True)]


def _line_breaks_above(columns: list[Column], lines: Ints, quotes: int, path: Path) -> Ints:
    """A quoted cell may hold a line break, but a quote left open would swallow rows."""
    breaks = np.sum([pc.count_substring(column, "\n").to_numpy() for column in columns], axis=0)
    if quotes % 2 or breaks.max() > 20:
        raise InputError(
            f"{path}, line {lines[breaks.argmax()]}: a quotation mark is left open; close it"
        )
    above: Ints = np.cumsum(breaks) - breaks
    return above
