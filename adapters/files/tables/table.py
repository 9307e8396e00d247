"""A table whose cells remember where in the file they stood."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from adapters.files.options import ReadOptions
from adapters.files.tables.cells import Kind, kind_of
from adapters.files.tables.header import HEAD_ROWS, Header
from adapters.files.text import UNREADABLE, key, listed, shortened
from config.errors import InputError
from config.suggestion import suggestion
from controller.signals import Bools, Ints

Column = Any  # a pyarrow array, of text unless the file stores types

MOST_COLUMNS = 10_000

_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|summe|sum|gesamt|i alt|mean|average|avg|min(imum)?|max(imum)?):?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Table:
    path: Path
    options: ReadOptions
    container: str  # CSV, xlsx…
    names: tuple[str, ...]
    columns: tuple[Column, ...]
    lines: Ints  # of each row, counted from 1
    preamble: tuple[str, ...] = ()
    line_word: str = "line"
    semicolons: bool = False  # which go with decimal commas

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(map(key, self.names))

    def find(self, pattern: str) -> list[int]:
        """The columns whose key is matched in full by `pattern`."""
        return [index for index, name in enumerate(self.keys) if re.fullmatch(pattern, name)]

    def named(self, name: str) -> int:
        """The one column that a user calls `name`."""
        found = [index for index, known in enumerate(self.names) if known == name]
        found = found or self.find(re.escape(key(name)))
        if not found:
            mend = suggestion(name, list(map(shortened, self.names)))
            raise self.refusal(f"has no column '{name}'; {mend}")
        if len(found) > 1:
            raise self.refusal(f"has {len(found)} columns named '{name}'; rename all but one")
        return found[0]

    def only(self, name: str, pattern: str, mend: str) -> int:
        """The one column that `pattern` finds, which the file's format calls `name`."""
        if len(found := self.find(pattern)) != 1:
            raise self.lacks(f"single '{name}'", mend)
        return found[0]

    def text(self, column: int) -> Column:
        return _trimmed(self.columns[column])

    def sample(self, column: int) -> list[str]:
        """Cells from all along the column."""
        rows = np.unique(np.linspace(0, len(self) - 1, min(len(self), 50)).astype(np.int64))
        cells: list[str] = _trimmed(self.columns[column].take(rows)).to_pylist()
        return cells

    def kind(self, column: int) -> Kind:
        """What most of the column's filled cells are."""
        kinds = Counter(kind for kind in map(kind_of, self.sample(column)) if kind != "missing")
        return kinds.most_common(1)[0][0] if kinds else "missing"

    def labels(self, column: int) -> tuple[Ints, tuple[str, ...]]:
        """Each row's index into the column's distinct names, in whatever case they are typed."""
        indices, written = distinct(self.text(column))
        spellings: dict[str, tuple[int, str]] = {}
        merged = []
        for index, name in enumerate(written):
            if UNREADABLE in name:
                cause = "is in a code page that cannot be told; save the file as UTF-8"
                raise self.cell_refusal(indices == index, column, cause)
            name = " ".join(unicodedata.normalize("NFKC", name).split())
            merged.append(spellings.setdefault(name.casefold(), (len(spellings), name))[0])
        return np.array(merged, np.int64)[indices], tuple(name for _, name in spellings.values())

    def where(self, rows: Bools) -> Self:
        if rows.all():
            return self
        mask = pa.array(rows)
        columns = tuple(column.filter(mask) for column in self.columns)
        return replace(self, columns=columns, lines=self.lines[rows])

    def place(self, row: int) -> str:
        return f"{self.path}, {self.line_word} {self.lines[row]}"

    def refusal(self, cause_and_mend: str) -> InputError:
        return InputError(f"{self.path}: {cause_and_mend}")

    def lacks(self, what: str, mend: str) -> InputError:
        return self.refusal(f"has no {what} among its columns ({listed(self.names)}); {mend}")

    def cell_refusal(self, bad: Bools, column: int, cause_and_mend: str) -> InputError:
        """An error about the first of the `bad` rows."""
        row = int(bad.argmax())
        cell = shortened(self.text(column)[row].as_py())
        return InputError(
            f"{self.place(row)}, column '{shortened(self.names[column])}': "
            f"{repr(cell) if cell else 'an empty cell'} {cause_and_mend}"
        )


def flags(mask: Column) -> Bools:
    return np.asarray(mask.to_numpy(zero_copy_only=False), dtype=np.bool_)


def distinct(cells: Column) -> tuple[Ints, list[str]]:
    """Each cell's index into the distinct cells, so that each of those is parsed once."""
    encoded = cells.dictionary_encode()
    return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary.to_pylist()


def _trimmed(column: Column) -> Column:
    return pc.utf8_trim_whitespace(column.cast(pa.string()).fill_null(""))


def text_columns(rows: Sequence[Sequence[str]]) -> list[Column]:
    return [pa.array(cells, pa.string()) for cells in zip_longest(*rows, fillvalue="")]


def refuse_too_wide(path: Path, width: int) -> None:
    if width > MOST_COLUMNS:
        raise InputError(
            f"{path}: has more than {MOST_COLUMNS:,} columns, which is the limit; "
            "export only the ones that are needed"
        )


class NoDataError(InputError):
    def __init__(self, path: Path) -> None:
        super().__init__(
            f"{path}: has no row with a number or a date in its first {HEAD_ROWS} rows; "
            "check that it is the right file, and that the export holds data"
        )


def under_header(body: Table, header: Header) -> Table:
    """Name the columns of `body`, and leave out the rows and columns that hold no data."""
    body = _without_idle_rows(body, header)
    if not len(body):
        raise NoDataError(body.path)
    blank = pa.repeat("", len(body))
    names, columns = [], []
    for index, (name, column) in enumerate(zip_longest(header.names, body.columns)):
        cells = blank if column is None else column
        if not name and not (filled := flags(pc.not_equal(_trimmed(cells), ""))).any():
            continue
        if name is None and header.names and body.container == "CSV":
            raise InputError(
                f"{body.place(int(filled.argmax()))}: has more cells than the header's "
                f"{len(header.names)}; name every column, and if numbers have decimal commas, "
                "separate the cells with semicolons"
            )
        names.append(name or f"column {index + 1}")
        columns.append(cells)
    return replace(body, names=tuple(names), columns=tuple(columns), preamble=header.preamble)


def _without_idle_rows(body: Table, header: Header) -> Table:
    """Blank rows, comments, the header again where exports were joined, and totals below."""
    if not body.columns:
        raise NoDataError(body.path)
    first = body.text(0)
    blank = np.flatnonzero(flags(pc.equal(first, "")))
    for column in body.columns[1:]:
        blank = blank[flags(pc.equal(_trimmed(column.take(blank)), ""))]
    idle = flags(pc.match_substring_regex(first, r"^#(\s|$)")).copy()
    idle[blank] = True
    named = [
        (cell, column) for cell, column in zip(header.cells, body.columns, strict=False) if cell
    ]
    if named:
        cell, column = named[0]
        repeats = np.flatnonzero(flags(pc.match_substring(column, cell)))  # this copies no text
        for cell, column in named[:3]:
            repeats = repeats[flags(pc.equal(_trimmed(column.take(repeats)), cell))]
        idle[repeats] = True
    for row in np.flatnonzero(~idle)[:-11:-1]:
        cells = [column[row].as_py().strip() for column in body.columns]
        filled = [cell for cell in cells if cell]
        is_remark = len(cells) > 1 and len(filled) == 1 and re.match(r"[^\W\d]+:? ", filled[0])
        if not (is_remark or any(map(_SUMMARY.fullmatch, filled))) or "date" in map(
            kind_of, filled
        ):
            break
        body.options.note(f"{body.place(row)}: is a total or a remark, and was left out")
        idle[row] = True
    return body.where(~idle)
