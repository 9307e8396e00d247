"""Reads a site file, and explains what is wrong with a bad one."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from adapters.files.text import read_text
from config.errors import InputError
from config.site import Site

Location = Sequence[int | str]

_MOST_PROBLEMS_SHOWN = 20


def load_site(path: Path) -> Site:
    """Read `path`, or the site.toml in it if it is a folder."""
    if path.is_dir():
        path /= "site.toml"
    return parse_site(read_text(path), path)


def parse_site(text: str, path: Path) -> Site:
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: not valid TOML: {error}. Put text in straight quotes, "
            "and write numbers with a decimal point"
        ) from error
    except RecursionError as error:
        raise InputError(f"{path}: nested too deeply to be a site file") from error
    try:
        return Site.model_validate(document, context={"directory": path.absolute().parent})
    except ValidationError as error:
        problems = list(dict.fromkeys(_explain(error.errors(), document, text, path)))
        raise InputError("\n".join(problems[:_MOST_PROBLEMS_SHOWN])) from error


def _explain(
    errors: list[ErrorDetails], document: dict[str, Any], text: str, path: Path
) -> Iterator[str]:
    suggested = {
        (*error["loc"][:-1], _closest_key(error["loc"]))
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
        location = error["loc"] if error["type"] == "missing" else _written(error["loc"], document)
        line = _line_of(location, text)
        place = f"{path}, line {line}" if line else str(path)
        key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in location)[1:]
        yield f"{place}: {key}: {_cause(error)}" if key else f"{place}: {_cause(error)}"


def _cause(error: ErrorDetails) -> str:
    if error["type"] == "extra_forbidden":
        return f"unknown key; {_mend_for_unknown(error['loc'])}"
    if error["type"] == "missing":
        return "missing; add it"
    if error["type"] == "value_error":
        return error["msg"].removeprefix("Value error, ")
    found = "" if isinstance(error["input"], dict | list) else f", not {error['input']!r}"
    return error["msg"].replace("Input should", "should") + found


def _mend_for_unknown(location: Location) -> str:
    if closest := _closest_key(location):
        return f"did you mean '{closest}'?"
    if homes := [home for home, key in _all_keys(Site, "") if key == location[-1]]:
        return f"it belongs {f'under [{homes[0]}]' if homes[0] else 'at the top of the file'}"
    return f"the keys here are {', '.join(_keys_at(location[:-1]))}"


def _closest_key(location: Location) -> str | None:
    unknown, known = str(location[-1]).lower(), _keys_at(location[:-1])
    # Leaving off the unit is the commonest slip.
    close = [key for key in known if key.startswith(f"{unknown}_")]
    return next(iter(close or get_close_matches(unknown, known, n=1)), None)


def _keys_at(location: Location) -> list[str]:
    model: type[BaseModel] = Site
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
    for key, field in model.model_fields.items():
        yield table, key
        if inner := _model_in(field.annotation):
            yield from _all_keys(inner, f"{table}.{key}".lstrip("."))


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
    table: tuple[int | str, ...] = ()
    entries: dict[tuple[int | str, ...], int] = {}
    best_line, best_length = None, 0
    for number, line in enumerate(text.splitlines(), start=1):
        if header := re.match(r"\s*(\[\[?)([^\[\]=,]+)\]\]?\s*(#|$)", line):
            table = _split_key(header[2])
            if header[1] == "[[":
                entries[table] = entries.get(table, -1) + 1
                table = (*table, entries[table])
            defined = table
        elif assignment := re.match(r"\s*([^#=\[{]+?)\s*=", line):
            defined = (*table, *_split_key(assignment[1]))
        else:
            continue
        if len(defined) > best_length and tuple(location[: len(defined)]) == defined:
            best_line, best_length = number, len(defined)
    return best_line


def _split_key(dotted: str) -> tuple[int | str, ...]:
    return tuple(part.strip(" \t\"'") for part in dotted.split("."))
