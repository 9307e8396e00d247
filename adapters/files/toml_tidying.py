"""Mends the slips of a TOML file typed by hand, where they can mean only one thing."""

import re
from datetime import date, time
from math import isnan
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from adapters.files.text import key
from controller.units import utc_day

_END = r"(?=\s*(?:[,}#]|$))"
_SLIPS = re.compile(
    r"""(?P<kept>\"\"\"(?s:.*?)(?:\"\"\"|\Z)|'''(?s:.*?)(?:'''|\Z)|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#.*)"""
    r"""|[“”„‘’](?P<curly>[^“”‘’"\\\n]*)[“”‘’]"""
    rf"|(?<==)[^\S\n]*+(?:(?P<switch>(?i:true|false))|(?P<comma>-?(?:0,\d+|\d+,(?!\d{{3}}\b)\d+))"
    rf"|(?P<day>\d\d?[-/.]\d\d?[-/.]\d{{4}}|\d{{4}}[/.]\d\d?[/.]\d\d?|\d\d?:\d\d)){_END}"
    r"|(?P<space>[\u00a0\u202f\u3000\u200b])|(?P<minus>−)",
    re.MULTILINE,
)


def tidy_syntax(text: str) -> str:
    """Curly quotes, odd spaces, True, decimal commas, and dates and times that TOML lacks."""

    def mend(slip: re.Match[str]) -> str:
        found = slip[slip.lastgroup or 0]
        return {
            "kept": found,
            "curly": f'"{found}"',
            "day": f' "{found}"',
            "switch": f" {found.lower()}",
            "comma": f" {found.replace(',', '.')}",
            "space": " ",
            "minus": "-",
        }[str(slip.lastgroup)]

    return _SLIPS.sub(mend, text)


def tidy_values(value: Any, annotation: Any) -> Any:
    """`value` with its keys, choices and dates spelt as `annotation` has them."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return tidy_values(value, arguments[0])
    if origin in (Union, UnionType):
        for member in arguments:
            value = tidy_values(value, member)
        return value
    if origin is Literal and isinstance(value, str):
        choices = (c for c in arguments if key(str(c)) == key(value))
        return value if value in arguments else next(choices, value)
    if origin is dict and isinstance(value, dict):
        names = [tidy_values(name, arguments[0]) for name in value]
        names = names if len(set(names)) == len(value) else list(value)
        return dict(zip(names, (tidy_values(v, arguments[1]) for v in value.values()), strict=True))
    if origin in (tuple, list) and isinstance(value, list):
        return [tidy_values(item, arguments[0]) for item in value]
    if (
        isinstance(value, dict)
        and isinstance(annotation, type)
        and issubclass(annotation, BaseModel)
    ):
        return _tidy_table(value, annotation)
    return _tidy_scalar(value, annotation)


def _tidy_table(table: dict[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    known = {key(name): name for name in fields}
    tidied = {}
    for written, value in table.items():
        name = known.get(key(written), written)
        # A key given in two spellings keeps the odd one, which is then refused.
        name = written if name != written and (name in table or name in tidied) else name
        tidied[name] = tidy_values(value, fields[name].annotation) if name in fields else value
    return tidied


def _tidy_scalar(value: Any, annotation: Any) -> Any:
    # pydantic would take true for 1, and a number for seconds since midnight or since 1970.
    if annotation in (int, float) and isinstance(value, bool):
        return str(value).lower()
    if annotation in (date, time) and isinstance(value, int | float):
        return f"{value} "
    if annotation is time and isinstance(value, str):
        return re.sub(r"^(\d):", r"0\1:", value)
    return _date(value) if annotation is date and isinstance(value, str) else value


def _date(text: str) -> date | str:
    from adapters.files.tables.spellings import day_s, likely_orders

    readings = {day_s(text.strip(), order) for order in likely_orders(text)}
    possible = [reading for reading in readings if not isnan(reading)]
    return utc_day(possible[0]) if len(possible) == 1 else f"{text} "
