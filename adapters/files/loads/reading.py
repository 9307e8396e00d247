"""Opens a load file of any format."""

import re
from pathlib import Path

from adapters.files.loads.hawc2 import is_hawc2_list, read_hawc2, sibling
from adapters.files.loads.load_file import Channel, LoadFile
from adapters.files.loads.openfast import is_openfast_binary, read_openfast_binary
from adapters.files.options import NO_OPTIONS, ReadOptions
from adapters.files.tables.numbers import read_numbers
from adapters.files.tables.reading import MOST_TABLE_MB, parse_table
from adapters.files.text import read_bytes
from config.errors import InputError


def read_loads(path: Path, options: ReadOptions = NO_OPTIONS) -> LoadFile:
    """OpenFAST .out or .outb, either file of a HAWC2 pair, or a table with a column a channel."""
    is_dat = path.suffix.lower() == ".dat"
    if is_dat and (list_path := sibling(path, ".sel")):
        return read_hawc2(path, list_path, options)
    raw = read_bytes(path, MOST_TABLE_MB)
    if is_hawc2_list(raw):
        return read_hawc2(path, path, options)
    if is_dat and b"\0" in raw and not raw.startswith((b"\xff\xfe", b"\xfe\xff")):
        raise InputError(f"{path}: has no {path.stem}.sel beside it; copy both files of the run")
    if is_openfast_binary(raw):
        return read_openfast_binary(raw, path)
    table = parse_table(raw, path, options)
    is_openfast = any("FAST" in line for line in table.preamble)
    return LoadFile(
        path,
        "OpenFAST text" if is_openfast else table.container,
        tuple(_channel(number, name) for number, name in enumerate(table.names, start=1)),
        lambda channel: read_numbers(table, channel.number - 1),
    )


def _channel(number: int, header: str) -> Channel:
    if with_unit := re.fullmatch(r"(.+?) ?[(\[\uff08]([^()\[\]]*)[)\]\uff09]", header):
        return Channel(number, with_unit[1], with_unit[2])
    return Channel(number, header, "")
