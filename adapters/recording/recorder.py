"""Records cycles from a thread of its own, so that the disk never holds up the control."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from datetime import date
from pathlib import Path

import pyarrow as pa

from adapters.recording import layout
from adapters.recording.cycles import Cycle, to_table
from adapters.recording.segment import Start, write_start, write_table
from config.errors import InputError
from config.recording import Recording
from controller.units import utc_day

_FLUSH_EVERY_S = 20.0
_FILE_BYTES = 4e6
_BYTES_PER_TURBINE = 130
_MOST_WAITING_WRITES = 24
_RETRY_AFTER_S = 60.0
# Retention removes whole segments, so none may be a large part of the allowance.
_SEGMENT_SHARE = 0.1


def _segment_bytes(settings: Recording) -> float:
    return _SEGMENT_SHARE * settings.keep_gb * 1e9


class _SegmentWriter:
    """A Parquet file is only readable once closed, so the open one is rewritten whole each time."""

    def __init__(self, settings: Recording) -> None:
        self._settings = settings
        self._folder: Path | None = None
        self._open: list[pa.Table] = []
        self._number = 0
        self.closed_bytes = 0

    def begin(self, time_s: float, start: Start) -> None:
        room_bytes = _segment_bytes(self._settings)
        layout.drop_old_segments(self._settings, time_s, room_bytes)
        folder = layout.new_segment(self._settings.directory, time_s)
        write_start(folder, start)
        self._folder = folder

    def append(self, cycles: list[Cycle]) -> None:
        # After one failure the rest of the segment could not be replayed.
        folder, self._folder = self._folder, None
        if folder is None:
            return
        self._open.append(to_table(cycles))
        table, path = pa.concat_tables(self._open), layout.cycles_file(folder, self._number)
        write_table(path, table)
        if table.nbytes >= _FILE_BYTES:
            self._open, self._number = [], self._number + 1
            self.closed_bytes += path.stat().st_size
        self._folder = folder


class Recorder:
    def __init__(self, settings: Recording, clock: Callable[[], float] = time.monotonic) -> None:
        self._settings, self._clock = settings, clock
        self._thread = ThreadPoolExecutor(1, "recorder")
        self._writes: deque[Future[None]] = deque()
        self._segment: _SegmentWriter | None = None
        self._day: date | None = None
        self._cycles: list[Cycle] = []
        self._buffered_bytes = 0
        self._flushed_at_s = self._retry_at_s = clock()
        self.fault: str | None = None

    def before_cycle(self, time_s: float, start: Callable[[], Start]) -> None:
        """Begin a segment if one is due; only then is `start` called."""
        self._collect_writes()
        if not self._settings.enabled or self._clock() < self._retry_at_s:
            return
        most_bytes = _segment_bytes(self._settings)
        day = utc_day(time_s)
        if self._segment is None or day != self._day or self._segment.closed_bytes > most_bytes:
            self._flush()
            self._segment, self._day = _SegmentWriter(self._settings), day
            self._writes.append(self._thread.submit(self._segment.begin, time_s, start()))

    def add(self, cycle: Cycle) -> None:
        if self._segment is None:
            return
        self._cycles.append(cycle)
        self._buffered_bytes += _BYTES_PER_TURBINE * cycle.setpoints.power_w.size
        self._buffered_bytes += sum(block.moments_nm.nbytes for block in cycle.snapshot.loads)
        is_due = self._clock() - self._flushed_at_s >= _FLUSH_EVERY_S
        if is_due or self._buffered_bytes >= _FILE_BYTES:
            self._flush()

    def wait(self) -> None:
        """Block until what has been handed to the thread is on the disk."""
        wait(self._writes)
        self._collect_writes()

    def close(self) -> None:
        self._flush()
        self.wait()
        self._thread.shutdown()

    def _flush(self) -> None:
        if self._segment and self._cycles:
            self._writes.append(self._thread.submit(self._segment.append, self._cycles))
        self._cycles, self._buffered_bytes, self._flushed_at_s = [], 0, self._clock()

    def _collect_writes(self) -> None:
        while self._writes and self._writes[0].done():
            try:
                self._writes.popleft().result()
            except (InputError, OSError, pa.ArrowException) as error:
                self._give_up(str(error))
            else:
                self.fault = None if self._segment else self.fault
        if len(self._writes) > _MOST_WAITING_WRITES:
            self._give_up("the disk cannot keep up")

    def _give_up(self, cause: str) -> None:
        self.fault = f"Recording has stopped, and is tried again each minute: {cause}"
        self._segment, self._cycles = None, []
        self._retry_at_s = self._clock() + _RETRY_AFTER_S
