"""What a single cell looks like."""

import re
import unicodedata
from datetime import date, datetime, time
from typing import Literal

Kind = Literal["missing", "number", "date", "clock", "text"]

MISSING = frozenset(
    {"", "-", "--", "–", "—", "nan", "-nan", "na", "n/a", "n/e", "n.a.", "null", "none", "nat"}
    | {"#n/a", "#nv", "#i/t", "#value!", "#div/0!", "#ref!", "#num!", "#name?", "#null!"}
)

_SHAPES: dict[Kind, re.Pattern[str]] = {
    "date": re.compile(
        r"([^\W\d]{2,9}\.?,? )?"
        r"(\d{1,4}([-/.]) ?\d\d?\3 ?\d{1,4}(?!\d)"
        r"|\d{8}t\d\d"
        r"|(\d\d?\w{0,2}\.?[- /]?[^\W\d]{3,9}\.?|[^\W\d]{3,9}\.? \d\d?\w{0,2}),?[- /]?\d{2,4}"
        r"(?=$|[ ,t:]+\d| - ))"
    ),
    "clock": re.compile(
        r"(\d\d?:\d\d(:\d\d)?( ?[ap]m)?|\d\d?([:.]\d\d)? ?[-–] ?\d\d?([:.]\d\d)?)$"
    ),
    "number": re.compile(r"[(+\-−–€$£ ]*[.,]?\d[\d.,' ]*([ed][+-]?\d+)?[)\-€$£ ]*(eur)?$"),
}


def kind_of(cell: str) -> Kind:
    plain = unicodedata.normalize("NFKC", cell[:100]).strip().lower()
    if plain in MISSING:
        return "missing"
    return next((kind for kind, shape in _SHAPES.items() if shape.match(plain)), "text")


def as_text(value: object) -> str:
    """A typed cell of a workbook or of JSON, spelt so that it can be read in one way only."""
    if value is None:
        return ""
    if isinstance(value, float):
        # 1.234 could be taken for a thousand; 1.2340 cannot.
        return (
            f"{value!r}0" if repr(value)[-4:-3] == "." and "e" not in repr(value) else repr(value)
        )
    return value.isoformat() if isinstance(value, datetime | date | time) else str(value)
