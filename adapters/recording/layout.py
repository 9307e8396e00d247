"""Where the files of a recording lie, and when they go.

    recording/2026-03-10/000042/start.parquet
                                cycles-000000.parquet …

A segment (000042) is a run of cycles from one saved state. A new one begins at each midnight UTC,
restart and reload. Segments are numbered through, so a clock that steps back cannot reorder them.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from config.recording import Recording
from controller.units import utc_day

START_FILE = "start.parquet"

_DAY = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"
_NUMBER = "[0-9][0-9][0-9][0-9][0-9][0-9]"


def cycles_file(segment: Path, number: int) -> Path:
    return segment / f"cycles-{number:06d}.parquet"


def cycles_files(segment: Path) -> list[Path]:
    return sorted(segment.glob(f"cycles-{_NUMBER}.parquet"))


def segments_in(source: Path) -> list[Path]:
    """The segments of a recording, of one day of it, or the one that a path names, in order."""
    if source.is_file():
        source = source.parent
    starts = (
        start
        for folders in ("", f"{_NUMBER}/", f"{_DAY}/{_NUMBER}/", f"recording/{_DAY}/{_NUMBER}/")
        for start in source.glob(folders + START_FILE)
    )
    return sorted((start.parent for start in starts), key=lambda segment: segment.name)


def _segment_folders(directory: Path) -> list[Path]:
    return sorted(directory.glob(f"{_DAY}/{_NUMBER}"), key=lambda segment: segment.name)


def new_segment(directory: Path, time_s: float) -> Path:
    number = max((int(segment.name) for segment in _segment_folders(directory)), default=0) + 1
    segment = directory / utc_day(time_s).isoformat() / f"{number:06d}"
    segment.mkdir(parents=True)
    return segment


def drop_old_segments(settings: Recording, time_s: float, room_bytes: float) -> None:
    """Remove what is past the age limit, then the oldest until `room_bytes` more would fit."""
    # Days that were recorded count, not days that passed: a wrong clock must not wipe it all.
    segments = _segment_folders(settings.directory)
    recorded_days = list(dict.fromkeys(segment.parent.name for segment in reversed(segments)))
    oldest_day = (utc_day(time_s) - timedelta(days=min(settings.keep_days, 36_500))).isoformat()
    expired = {day for day in recorded_days[settings.keep_days :] if day < oldest_day}
    sizes = [sum(file.stat().st_size for file in _own_files(segment)) for segment in segments]
    excess_bytes = sum(sizes) + room_bytes - settings.keep_gb * 1e9
    for segment, size in zip(segments, sizes, strict=True):
        if excess_bytes > 0 or segment.parent.name in expired:
            excess_bytes -= size
            _remove(segment)


def _own_files(segment: Path) -> Iterator[Path]:
    # The start file is first, so that a half-removed segment is no segment.
    for pattern in (START_FILE, f"cycles-{_NUMBER}.parquet", ".writing-*"):
        yield from list(segment.glob(pattern))


def _remove(segment: Path) -> None:
    for file in _own_files(segment):
        file.unlink()
    # A folder in which someone has kept a file of their own stays.
    with suppress(OSError):
        segment.rmdir()
        segment.parent.rmdir()
