"""Files that we write: whole or not at all, never over an input, and never with a formula."""

import csv
import math
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from config.errors import InputError

_FORMULA_START = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def check_output(path: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse, before any long work, an output that cannot be written or that is an input."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file in it")
    if path.exists():
        if any(source and source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"{path}: is an input, and would be overwritten; choose another name")
        if not os.access(path, os.W_OK):
            raise InputError(f"{path}: is read-only; choose another name")
        if _is_stream(path):
            return
    if not path.resolve().parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}; create it or choose another")
    with _temporary_beside(path):
        pass


@contextmanager
def atomic_output(path: Path) -> Iterator[Path]:
    """Give a path to write to, which takes the place of `path` if the block ends well."""
    if _is_stream(path):
        yield path
        return
    with _temporary_beside(path) as temporary:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, temporary)
        temporary.replace(path.resolve())


def write_text(path: Path, text: str) -> None:
    with atomic_output(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Numbers keep every digit. None and NaN are left empty."""
    with (
        atomic_output(path) as temporary,
        temporary.open("w", encoding="utf-8", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(map(safe_cell, header))
        writer.writerows(map(safe_cell, row) for row in rows)


def safe_cell(value: object) -> object:
    """`value` as a spreadsheet may be given it: text that could be a formula gets an apostrophe."""
    if isinstance(value, str) and _FORMULA_START.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return None if isinstance(value, float) and math.isnan(value) else value


def _is_stream(path: Path) -> bool:
    """A pipe or a device, such as /dev/stdout, cannot be replaced."""
    return path.is_fifo() or path.is_char_device()


@contextmanager
def _temporary_beside(path: Path) -> Iterator[Path]:
    # It keeps the suffix, from which plotting libraries take the format.
    temporary = path.resolve().with_name(f".writing-{secrets.token_hex(6)}{path.suffix}")
    try:
        temporary.touch(exist_ok=False)
        try:
            yield temporary
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        if error.filename not in (None, str(temporary)):
            raise
        raise InputError(
            f"{path}: cannot be written: {error.strerror}; check the folder, its permissions "
            "and the free space"
        ) from error
