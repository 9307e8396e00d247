"""Reads and writes the Parquet files of one segment."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from adapters.files.output import atomic_output
from adapters.packing import pack, unpack
from adapters.recording.cycles import Cycle, from_table
from adapters.recording.layout import START_FILE, cycles_files
from config.errors import InputError
from config.site import Site
from controller.planning.modes_table import ModesTable
from controller.settings import deciding_settings
from controller.state import State

FORMAT_VERSION = 1

_VERSION_KEY = b"windsteward_recording"
_SAMPLES_COLUMN = "loads.list.element.moments_nm.list.element.list.element"


@dataclass(frozen=True, slots=True)
class Start:
    """All that is needed to set up a controller as it stood before a segment's first cycle."""

    site: Site
    tables: Mapping[str, ModesTable]
    state: State


def write_start(segment: Path, start: Start) -> None:
    row = {
        "release": version("windsteward"),
        "turbines": [turbine.name for turbine in start.site.turbines],
        "site": deciding_settings(start.site),
        "modes_tables": pack({name: asdict(table) for name, table in start.tables.items()}),
        "state": pack(start.state),
    }
    write_table(segment / START_FILE, pa.Table.from_pylist([row]))


def read_start(segment: Path) -> Start:
    with _reading(segment / START_FILE) as table:
        (row,) = table.to_pylist()
        tables = {name: _modes_table(it) for name, it in unpack(row["modes_tables"]).items()}
        return Start(Site.model_validate(json.loads(row["site"])), tables, unpack(row["state"]))


def read_cycles(segment: Path) -> Iterator[Cycle]:
    """One small file at a time, so that memory does not grow with the recording."""
    for number, path in enumerate(cycles_files(segment)):
        if int(path.stem.removeprefix("cycles-")) != number:
            raise InputError(
                f"{segment}: cycles file {number:06d} is missing; copy the whole folder"
            )
        with _reading(path) as table:
            cycles = list(from_table(table))
        yield from cycles


def count_cycles(segment: Path) -> int:
    total = 0
    for path in cycles_files(segment):
        with _explained(path):
            total += pq.read_metadata(path).num_rows
    return total


def write_table(path: Path, table: pa.Table) -> None:
    with atomic_output(path) as temporary:
        pq.write_table(
            table.replace_schema_metadata({_VERSION_KEY: str(FORMAT_VERSION)}),
            temporary,
            compression="zstd",
            use_dictionary=False,
            use_byte_stream_split=[_SAMPLES_COLUMN],
            write_statistics=["time"],
            write_page_checksum=True,
        )


@contextmanager
def _reading(path: Path) -> Iterator[pa.Table]:
    with _explained(path), pq.ParquetFile(path, page_checksum_verification=True) as file:
        written = (file.schema_arrow.metadata or {}).get(_VERSION_KEY)
        if written is None:
            raise InputError(f"{path}: is not part of a Windsteward recording; check the path")
        if int(written) > FORMAT_VERSION:
            raise InputError(
                f"{path}: has format version {int(written)}, and this release reads up to "
                f"{FORMAT_VERSION}; install the newer release that wrote it"
            )
        yield file.read(use_threads=False)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, KeyError, ValueError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(
            f"{path}: cannot be read ({cause}); copy it again, or replay the other segments"
        ) from error


def _modes_table(saved: dict[str, Any]) -> ModesTable:
    names: dict[str, Any] = {axis: tuple(saved[axis]) for axis in ("mode_names", "channel_names")}
    return ModesTable(**(saved | names))
