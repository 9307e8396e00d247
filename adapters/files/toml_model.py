"""Reads a TOML file into a pydantic model, and explains what is wrong with a bad one."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from adapters.files.text import UNREADABLE, key, read_text, refuse_deep_nesting, shortened
from adapters.files.toml_tidying import tidy_syntax, tidy_values
from config.errors import InputError

Model = TypeVar("Model", bound=BaseModel)
Location = Sequence[int | str]

_MOST_PROBLEMS_SHOWN = 20
_FORMS = {
    "date": "a date with the year first, such as 2020-01-31",
    "time": 'a time of day, such as "14:00"',
    "float": "a number with a decimal point and no unit",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text in quotes",
    "model": "a [table] of keys",
    "dict": "a [table] of keys",
    "tuple": "a list in [brackets], or tables in [[double brackets]]",
}
_SYNTAX_MENDS = (
    (r"=\s*(#|$)", "give the key a value, or delete the line"),
    (r'=\s*"[^"]*\\', "put a path with backslashes in single quotes"),
    (r"=\s*-?\d[\d.]*[, ]\d", "write the number with a decimal point and no thousands mark"),
    (r"=\s*-?[\d.]+\s*[^\W\d_eE]|=\s*-?[\d.]+\s*%", "write the number without a unit"),
    (r"=\s*[^\W\d]", "put text in straight quotes"),
    (r"^\s*\w+\s*:", "write key = value"),
)


def load_toml(path: Path, model: type[Model]) -> Model:
    return parse_toml(read_text(path), path, model)


def parse_toml(text: str, path: Path, model: type[Model]) -> Model:
    """Paths in the file are taken as relative to it."""
    document = tidy_values(_document(text, path), model)
    try:
        return model.model_validate(document, context={"directory": path.absolute().parent})
    except ValidationError as error:
        errors = error.errors()[: 5 * _MOST_PROBLEMS_SHOWN]
        problems = list(dict.fromkeys(_explain(errors, model, document, text, path)))
        raise InputError("\n".join(problems[:_MOST_PROBLEMS_SHOWN])) from error


def _document(text: str, path: Path) -> dict[str, Any]:
    refuse_deep_nesting(text, path)
    for number, line in enumerate(text.split("\n"), start=1):
        if UNREADABLE in line.partition("#")[0]:
            raise InputError(
                f"{path}, line {number}: is in a code page that cannot be told; "
                "save the file as UTF-8"
            )
    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    try:
        return tomllib.loads(tidy_syntax(text))
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_problem(str(error), text, path)) from error


def _syntax_problem(message: str, text: str, path: Path) -> str:
    found = re.search(r" \(at line (\d+), column \d+\)", message)
    if not found:
        return f"{path}: not valid TOML: {message}; close every quote and bracket"
    line = text.split("\n")[int(found[1]) - 1].strip()
    mends = (mend for pattern, mend in _SYNTAX_MENDS if re.search(pattern, line[:200]))
    mend = next(mends, "write key = value, and close every quote and bracket")
    if re.search("overwrite|twice", message):
        mend = "give each key and each table once"
    return (
        f"{path}, line {found[1]}: not valid TOML ({message[: found.start()]}) in "
        f"'{shortened(line)}'; {mend}"
    )


def _explain(
    errors: list[ErrorDetails],
    model: type[BaseModel],
    document: dict[str, Any],
    text: str,
    path: Path,
) -> Iterator[str]:
    suggested = {
        (*error["loc"][:-1], _closest_key(model, error["loc"]))
        for error in errors
        if error["type"] == "extra_forbidden"
    }
    for error in errors:
        # A misspelt key is one mistake, not an unknown key and a missing one.
        if error["type"] == "missing" and error["loc"] in suggested:
            continue
        # A list whose entries were all refused is not also too short.
        if error["type"] == "too_short" and len(error["input"]) >= error["ctx"]["min_length"]:
            continue
        # Where a key takes a figure or a table, only the form that was written is at fault.
        if _is_other_form(error, errors, document):
            continue
        location = _written(error["loc"], document)
        if error["type"] == "missing":
            location = [*location, error["loc"][-1]]
        line = _line_of(location, text)
        place = f"{path}, line {line}" if line else str(path)
        name = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in location)[1:]
        yield ": ".join(filter(None, [place, name, _cause(error, model)]))


def _is_other_form(error: ErrorDetails, errors: list[ErrorDetails], document: Any) -> bool:
    if not error["type"].endswith("_type"):
        return False
    here = list(_written(error["loc"], document))
    rivals = [other for other in errors if not other["type"].endswith("_type")]
    return any(_written(other["loc"], document)[: len(here)] == here for other in rivals)


def _cause(error: ErrorDetails, model: type[BaseModel]) -> str:
    if error["type"] == "extra_forbidden":
        return f"unknown key; {_mend_for_unknown(model, error['loc'])}"
    if error["type"] == "missing":
        return "missing; add it"
    if error["type"] == "value_error":
        return error["msg"].removeprefix("Value error, ")
    found = error["input"]
    shown = shortened(repr(found.strip() if isinstance(found, str) else found))
    instead = "" if isinstance(found, dict | list) else f", not {shown}"
    kind = error["type"].partition("_")[0]
    if error["type"].endswith(("_type", "_parsing", "_inexact")) and kind in _FORMS:
        return f"should be {_FORMS[kind]}{instead}"
    return re.sub(r"^\w+ should", "should", error["msg"]) + instead


def _mend_for_unknown(model: type[BaseModel], location: Location) -> str:
    closest, unknown = _closest_key(model, location), key(str(location[-1]))
    if closest and key(closest) == unknown:
        return f"'{closest}' is given already, so delete one of the two"
    if homes := [home for home, name in _all_keys(model, "") if key(name) == unknown]:
        moved = f"it belongs {f'under [{homes[0]}]' if homes[0] else 'at the top of the file'}"
        return f"did you mean '{closest}'? As it is spelt, {moved}" if closest else moved
    if closest:
        return f"did you mean '{closest}'?"
    return f"the keys here are {', '.join(_keys_at(model, location[:-1]))}"


def _closest_key(model: type[BaseModel], location: Location) -> str | None:
    unknown, known = str(location[-1]).lower(), _keys_at(model, location[:-1])
    # Leaving off the unit is the commonest slip.
    close = [name for name in known if name.startswith(f"{unknown}_")]
    return next(iter(close or get_close_matches(unknown, known, n=1)), None)


def _keys_at(model: type[BaseModel], location: Location) -> list[str]:
    is_entry = False
    for part in location:
        if is_entry or part not in model.model_fields:
            is_entry = False
            continue
        annotation = model.model_fields[str(part)].annotation
        is_entry = getattr(annotation, "__origin__", None) in (dict, tuple, list)
        model = _model_in(annotation) or model
    return list(model.model_fields)


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _all_keys(model: type[BaseModel], table: str) -> Iterator[tuple[str, str]]:
    for name, field in model.model_fields.items():
        yield table, name
        if inner := _model_in(field.annotation):
            yield from _all_keys(inner, f"{table}.{name}".lstrip("."))


def _written(location: Location, document: Any) -> Location:
    """The location without the labels that pydantic adds for the members of a union."""
    parts = []
    for part in location:
        is_index = isinstance(document, list) and isinstance(part, int) and part < len(document)
        if is_index or (isinstance(document, dict) and part in document):
            parts.append(part)
            document = document[part]
    return parts


def _line_of(location: Location, text: str) -> int | None:
    """The line that defines the longest leading part of `location`."""
    location = [part if isinstance(part, int) else key(part) for part in location]
    table: tuple[int | str, ...] = ()
    entries: dict[tuple[int | str, ...], int] = {}
    best_line, best_length = None, 0
    for number, line in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*(\[\[?)([^\[\]=,]+)\]\]?\s*(#|$)", line):
            table = _split_key(header[2])
            if header[1] == "[[":
                entries[table] = entries.get(table, -1) + 1
                table = (*table, entries[table])
            defined = table
        elif assignment := re.match(r"([^#=\[{]+)=", line):
            defined = (*table, *_split_key(assignment[1]))
        else:
            continue
        if len(defined) > best_length and tuple(location[: len(defined)]) == defined:
            best_line, best_length = number, len(defined)
    return best_line


def _split_key(dotted: str) -> tuple[int | str, ...]:
    return tuple(key(part) for part in dotted.split("."))
