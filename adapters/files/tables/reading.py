"""Opens a table, whatever holds it. The content decides, never the file's name."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from adapters.files.options import NO_OPTIONS, ReadOptions
from adapters.files.tables.cells import as_text
from adapters.files.tables.delimited import read_delimited
from adapters.files.tables.sheets import MOST_CELLS, read_html_table, read_workbook
from adapters.files.tables.table import NoDataError, Table, refuse_too_wide, text_columns
from adapters.files.text import decode, read_bytes, refuse_deep_nesting
from config.errors import InputError

MOST_TABLE_MB = 1000
MOST_PARQUET_CELLS = 250_000_000

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "is an old or encrypted Excel workbook; save it as xlsx or CSV",
    b"\x1f\x8b": "is compressed with gzip; unpack it",
    b"%PDF": "is a PDF document; export the table as CSV or xlsx",
    b"\x89HDF": "is an HDF5 file; export the table as CSV or Parquet",
}


def read_table(path: Path, options: ReadOptions = NO_OPTIONS) -> Table:
    return parse_table(read_bytes(path, MOST_TABLE_MB), path, options)


def parse_table(raw: bytes, path: Path, options: ReadOptions) -> Table:
    for mark, cause in _NOT_READ.items():
        if raw.startswith(mark):
            raise InputError(f"{path}: {cause}")
    if raw.startswith(b"PK\x03\x04"):
        return read_workbook(raw, path, options)
    if raw.startswith(b"PAR1"):
        return _read_parquet(raw, path, options)
    text = decode(raw, path, options)
    del raw  # often its last reference, and it may be a gigabyte
    if re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', text):
        return _read_json(text, path, options)
    if re.match(r"\s*<[!?a-zA-Z]", text):
        return read_html_table(text, path, options)
    return read_delimited(text, path, options)


def _read_parquet(raw: bytes, path: Path, options: ReadOptions) -> Table:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(raw))
        refuse_too_wide(path, file.metadata.num_columns)
        if file.metadata.num_rows * file.metadata.num_columns > MOST_PARQUET_CELLS:
            raise InputError(
                f"{path}: holds more than {MOST_PARQUET_CELLS:,} values, which is the limit; "
                "export fewer columns or split it"
            )
        flat = [
            field.name
            for field in file.schema_arrow
            if not pa.types.is_nested(field.type) and "binary" not in str(field.type)
        ]
        content = file.read(flat, use_threads=False)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{path}: is damaged or cut short; copy or export it again") from error
    if not content.num_rows or not flat:
        raise NoDataError(path)
    columns = [column.combine_chunks() for column in content.columns]
    in_utc = tuple(
        column.cast(pa.timestamp(column.type.unit, "+00:00"))
        if getattr(column.type, "tz", None)
        else column
        for column in columns
    )
    rows = 1 + np.arange(content.num_rows)
    names = tuple(content.column_names)
    return Table(path, options, "Parquet", names, in_utc, rows, line_word="row")


def _read_json(text: str, path: Path, options: ReadOptions) -> Table:
    """A list of records, bare or inside an object whose other entries describe it."""
    refuse_deep_nesting(text, path)
    try:
        document = json.loads(text.encode(errors="replace"), parse_int=str)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: is not valid JSON ({error.msg}); "
            "if it is cut short, download it again"
        ) from error
    entries = document if isinstance(document, dict) else {"": document}
    lists = {
        name: value
        for name, value in entries.items()
        if isinstance(value, list) and all(isinstance(record, dict) for record in value)
    }
    # Nord Pool also lists averages and states, even on a day that has no prices yet.
    records = lists.get("multiAreaEntries", max(lists.values(), key=len, default=[]))
    flat = [_flattened(record) for record in records]
    names = tuple(dict.fromkeys(name for record in flat for name in record))
    if not names:
        raise InputError(f"{path}: holds no records; they may not be published yet, so fetch again")
    refuse_too_wide(path, len(names))
    if len(names) * len(flat) > MOST_CELLS:
        raise InputError(f"{path}: holds more than {MOST_CELLS:,} values, the limit; split it")
    columns = text_columns([[_json_text(record.get(name)) for name in names] for record in flat])
    return Table(
        path,
        options,
        "JSON",
        tuple(map(_json_text, names)),
        tuple(columns),
        1 + np.arange(len(flat)),
        tuple(f"{name}: {value}" for name, value in entries.items() if isinstance(value, str)),
        line_word="record",
    )


def _json_text(value: object) -> str:
    # An escape in JSON can spell half a character.
    return as_text(value).encode(errors="replace").decode()


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{name} {inner}": item for inner, item in _flattened(value).items()}
        else:
            flat[name] = value
    return flat
