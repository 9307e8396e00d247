"""Spreadsheets: xlsx workbooks, and the HTML tables that some sites serve as .xls."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from html.parser import HTMLParser
from pathlib import Path

import numpy as np

from adapters.files.options import ReadOptions
from adapters.files.tables.cells import as_text
from adapters.files.tables.header import HEAD_ROWS, find_header
from adapters.files.tables.table import (
    NoDataError,
    Table,
    refuse_too_wide,
    text_columns,
    under_header,
)
from adapters.files.text import MEGABYTE, key, listed
from config.errors import InputError
from config.suggestion import suggestion

MOST_UNPACKED_MB = 250
MOST_CELLS = 20_000_000

Rows = list[list[str]]


def read_workbook(raw: bytes, path: Path, options: ReadOptions) -> Table:
    try:
        sheets = _sheets(raw, path, options)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zip, zlib and XML raise
        raise InputError(
            f"{path}: is not a workbook that can be read: it is damaged, cut short or declares "
            "XML entities; save it again as xlsx or CSV"
        ) from error
    tables = {
        name: table
        for name, rows in sheets.items()
        if (table := _table(rows, "xlsx", path, options))
    }
    # A sheet of notes may hold a stray date or figure, but not two columns of them.
    full = [name for name, table in tables.items() if _data_columns(table) > 1 and len(table) > 1]
    if len(choice := full or list(tables)) > 1:
        mend = options.mend("sheet", f'"{choice[0]}"', "keep one table in the workbook")
        raise InputError(f"{path}: has a table on each of the sheets {listed(choice)}; {mend}")
    if not choice:
        raise NoDataError(path)
    if len(sheets) > 1:
        options.note(f"{path}: the sheet '{choice[0]}' was read")
    return tables[choice[0]]


def _data_columns(table: Table) -> int:
    return sum(table.kind(index) not in ("text", "missing") for index in range(len(table.names)))


def _sheets(raw: bytes, path: Path, options: ReadOptions) -> dict[str, Rows]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        # zipfile never unpacks more than an entry declares, so this bounds the work.
        if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_MB * MEGABYTE:
            raise InputError(
                f"{path}: unpacks to more than {MOST_UNPACKED_MB} MB, the limit for a workbook; "
                "save the table as CSV"
            )
        if not any(name.startswith("xl/") for name in archive.namelist()):
            raise InputError(
                f"{path}: is a zip archive, not an xlsx workbook; unpack it, or save it as xlsx"
            )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles, which are not read
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        sheets = book.worksheets
        if (wanted := options.sheet) and len(sheets) > 1:
            sheets = [sheet for sheet in sheets if key(sheet.title) == key(wanted)]
            if not sheets:
                mend = suggestion(wanted, book.sheetnames)
                raise InputError(f"{path}: has no sheet '{wanted}'; {mend}")
        for sheet in sheets:
            sheet.reset_dimensions()  # many writers declare a wrong size
        return {sheet.title: _bounded(sheet.iter_rows(values_only=True), path) for sheet in sheets}


def _bounded(rows: Iterable[Sequence[object]], path: Path) -> Rows:
    kept: Rows = []
    width = 1
    for row in rows:
        width = max(width, len(row))
        refuse_too_wide(path, width)
        if width * len(kept) > MOST_CELLS:
            raise InputError(
                f"{path}: has more than {MOST_CELLS:,} cells, the limit for a sheet; "
                "save the table as CSV"
            )
        kept.append([as_text(value) for value in row])
    return kept


def _table(rows: Rows, container: str, path: Path, options: ReadOptions) -> Table | None:
    if not (header := find_header(rows[:HEAD_ROWS])):
        return None
    columns = tuple(text_columns(rows[header.first_row :]))
    numbers = 1 + np.arange(header.first_row, len(rows))
    body = Table(path, options, container, (), columns, numbers, line_word="row")
    return under_header(body, header)


def read_html_table(text: str, path: Path, options: ReadOptions) -> Table:
    parser = _FirstTable()
    parser.feed(text)
    rows = _bounded([["".join(cell) for cell in row] for row in parser.rows], path)
    if not parser.closed or not (table := _table(rows, "HTML", path, options)):
        raise InputError(
            f"{path}: is a web page without a whole table of data; download the file again"
        )
    return table


class _FirstTable(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[list[str]]] = []
        self.closed = False
        self._cell: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr" and not self.closed:
            self.rows.append([])
        elif tag in ("td", "th") and self.rows and not self.closed:
            self._cell = []
            self.rows[-1].append(self._cell)

    def handle_endtag(self, tag: str) -> None:
        self._cell = [] if tag in ("td", "th", "tr", "table") else self._cell
        self.closed |= tag == "table"

    def handle_data(self, data: str) -> None:
        self._cell.append(data)
