"""HAWC2 results: a .sel file that lists the channels, and a .dat file with their samples.

A binary .dat holds int16 samples, one channel after the other, and the .sel their scale factors.
An ASCII .dat holds one row for each time step.
"""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from adapters.files.loads.load_file import Channel, LoadFile
from adapters.files.options import ReadOptions
from adapters.files.tables.numbers import read_numbers
from adapters.files.tables.reading import MOST_TABLE_MB, read_table
from adapters.files.text import read_bytes, read_text
from config.errors import InputError
from controller.signals import Floats

_SIZES = re.compile(
    r"Scans\s+Channels\s+Time.*\n\s*(\d{1,10})\s+(\d{1,5})\s+\S+\s+(\w+)", re.IGNORECASE
)
_NUMBER_END, _NAME_END, _UNIT_END = 12, 43, 54  # the columns of a channel's line


def sibling(path: Path, suffix: str) -> Path | None:
    """The file of the same name with this suffix, in either letter case."""
    candidates = (path.with_name(path.stem + ending) for ending in (suffix, suffix.upper()))
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def is_hawc2_list(raw: bytes) -> bool:
    return bool(re.search(rb"(?i)Scans\s+Channels\s+Time", raw[:4096].replace(b"\0", b"")))


def read_hawc2(path: Path, list_path: Path, options: ReadOptions) -> LoadFile:
    """`path` is the one of the two files that the user named."""
    text = read_text(list_path)
    sizes = _SIZES.search(text)
    if not sizes or sizes[3].upper() not in ("BINARY", "ASCII"):
        raise InputError(
            f"{list_path}: does not state its scans, channels and format (BINARY or ASCII); "
            "use the .sel file as HAWC2 wrote it"
        )
    steps, width, form = int(sizes[1]), int(sizes[2]), sizes[3].upper()
    listing, *scales = re.split(r"(?i)Scale factors:", text[sizes.end() :], maxsplit=1)
    channels = _channels(listing, width, list_path)
    data_path = sibling(path, ".dat") if path == list_path else path
    if not data_path:
        raise InputError(f"{path}: has no {path.stem}.dat beside it; copy both files of the run")
    if form == "BINARY":
        samples = _binary(data_path, steps, _scales("".join(scales), width, list_path))
    else:
        samples = _ascii(data_path, steps, width, options)
    companion = data_path if path == list_path else list_path
    return LoadFile(path, f"HAWC2 {form.replace('BINARY', 'binary')}", channels, samples, companion)


def _channels(listing: str, width: int, path: Path) -> tuple[Channel, ...]:
    lines = [line for line in listing.split("\n") if line[:_NUMBER_END].strip().isdecimal()]
    if [int(line[:_NUMBER_END]) for line in lines] != list(range(1, width + 1)):
        raise InputError(
            f"{path}: declares {width} channels but lists {len(lines)}; "
            "use the .sel file as HAWC2 wrote it"
        )
    return tuple(
        Channel(
            number,
            line[_NUMBER_END:_NAME_END].strip(),
            line[_NAME_END:_UNIT_END].strip(),
            " ".join(line[_UNIT_END:].split()),
        )
        for number, line in enumerate(lines, start=1)
    )


def _scales(text: str, width: int, path: Path) -> Floats:
    figures = re.findall(r"(?m)^ *([+-]?\d+\.?\d*(?:[eE][+-]?\d\d?)?|NaN) *$", text)
    if len(figures) != width:
        raise InputError(
            f"{path}: has {len(figures)} scale factors for {width} channels; "
            "it is cut short or damaged, so copy it again"
        )
    return np.array(figures, dtype=np.float64)


def _binary(path: Path, steps: int, scales: Floats) -> Callable[[Channel], Floats]:
    raw = read_bytes(path, MOST_TABLE_MB)
    if len(raw) != (size := 2 * steps * len(scales)):
        raise InputError(
            f"{path}: has {len(raw):,} bytes where its .sel file calls for {size:,}; "
            "check that both are from one run, and that the run finished"
        )
    packed = np.frombuffer(raw, "<i2").reshape(len(scales), steps)
    return lambda channel: packed[channel.number - 1] * scales[channel.number - 1]


def _ascii(path: Path, steps: int, width: int, options: ReadOptions) -> Callable[[Channel], Floats]:
    table = read_table(path, options)
    if len(table.names) != width:
        raise table.refusal(
            f"has {len(table.names)} columns where its .sel file lists {width} channels; "
            "check that both are from one run"
        )
    if len(table) != steps:
        options.note(f"{path}: has {len(table):,} rows where its .sel file says {steps:,}")
    return lambda channel: read_numbers(table, channel.number - 1)
