"""Numbers with decimal points or commas, thousands marks, and minus signs of every kind."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from adapters.files.tables.cells import MISSING
from adapters.files.tables.table import Column, Table, flags
from controller.signals import Bools, Floats

_LARGEST = 1e30  # beyond this lie only the markers that loggers write for "no value"

_NUMBER = r"^[+-]?((\d+|[1-9]\d{0,2}(T\d{3})+)(D\d*)?|D\d+)([eE][+-]?\d+)?$"
_WITH_POINT = _NUMBER.replace("T", ",").replace("D", r"\.")
_WITH_COMMA = _NUMBER.replace("T", r"\.").replace("D", ",")
_TIDYING = (
    (r"[−–]", "-"),
    (r"\s*([€$£]|EUR)\s*|^'", ""),
    (r"(\d)[ '’](\d{3})", r"\1\2"),
    (r"(\d)[ '’](\d{3})", r"\1\2"),  # again, since neighbouring groups share a digit
    (r"^\((.*)\)$|^(.*\d)-$", r"-\1\2"),
    (r"(\d)[dD]([+-]\d)", r"\1e\2"),  # Fortran
)


def read_numbers(table: Table, column: int) -> Floats:
    """NaN where a cell is empty or marked as missing. Any other text is refused."""
    cells = table.columns[column]
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        values = _floats(cells)
    else:
        values = _parse(table, column)
    if (huge := np.abs(values) > _LARGEST).any():
        raise table.cell_refusal(huge, column, "is too large to be real; correct or empty the cell")
    return values


def _floats(cells: Column) -> Floats:
    return np.array(cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def _parse(table: Table, column: int) -> Floats:
    cells = table.text(column)
    missing = pc.is_in(pc.utf8_lower(cells), pa.array(sorted(MISSING)))
    cells = pc.if_else(missing, None, cells)
    # Only a mark with just three digits after it can be a thousands mark.
    if not _matches(cells, r",|\.\d{3}$").any():
        try:
            return _floats(cells)
        except pa.ArrowInvalid:
            pass
    point, comma = _matches(cells, _WITH_POINT), _matches(cells, _WITH_COMMA)
    if not (point | comma | flags(missing)).all():
        cells = pc.utf8_normalize(cells, "NFKC")
        for pattern, replacement in _TIDYING:
            cells = pc.replace_substring_regex(cells, pattern, replacement)
        point, comma = _matches(cells, _WITH_POINT), _matches(cells, _WITH_COMMA)
    if (bad := ~(point | comma | flags(missing))).any():
        mend = "write the figure alone, with its unit in the header, or leave the cell empty"
        raise table.cell_refusal(bad, column, f"is not a number; {mend}")
    if (point & comma & _matches(cells, "[.,]")).any() and _commas_are_decimal(
        table, column, cells, point, comma
    ):
        point = point & ~comma
    as_point = pc.replace_substring(cells, ",", "")
    as_comma = pc.replace_substring(pc.replace_substring(cells, ".", ""), ",", ".")
    return _floats(pc.if_else(pa.array(point), as_point, as_comma))


def _matches(cells: Column, pattern: str) -> Bools:
    return flags(pc.match_substring_regex(cells, pattern).fill_null(False))


def _commas_are_decimal(
    table: Table, column: int, cells: Column, point: Bools, comma: Bools
) -> bool:
    """Settle cells like 1,234 by the rest of the column, the option, or the rest of the table."""
    has_point, has_comma = bool((point & ~comma).any()), bool((comma & ~point).any())
    if has_point != has_comma:
        return has_comma
    if table.options.decimal:
        return table.options.decimal == "comma"
    marked = _matches(cells, "[.,]")
    if not has_point:
        others = [cell for index in range(len(table.names)) for cell in table.sample(index)]
        seen = {(bool(re.match(_WITH_POINT, c)), bool(re.match(_WITH_COMMA, c))) for c in others}
        if ((True, False) in seen) != ((False, True) in seen):
            return (False, True) in seen
        may_be_thousands = table.semicolons and (point & ~marked).any()
        if not may_be_thousands and not _matches(cells, ",").any():
            return False
    mend = table.options.mend(
        "decimal", "point (or comma)", "save the numbers with decimal points and no thousands marks"
    )
    cause = "may have a decimal mark or a thousands mark"
    raise table.cell_refusal(point & comma & marked, column, f"{cause}; {mend}")
