"""Starts the benchmarks' other processes, and reads what they use."""

import os
import re
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
import psutil

from adapters.store.store import Store
from benchmarks.errors import BenchmarkError
from config.site import Site

_ROOT = Path(__file__).parent.parent
_START_PATIENCE_S = 900.0
_STOP_PATIENCE_S = 30.0


def peak_mb(pid: int) -> float:
    """The most memory that a process has held since it started, as the kernel has kept it."""
    (peak_kib,) = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(peak_kib) * 1024 / 1e6


def by_quarter(memory_mb: list[float]) -> list[float]:
    """The median of each quarter of a run."""
    return [float(np.median(part)) for part in np.array_split(memory_mb, 4)]


class Running:
    def __init__(self, process: subprocess.Popen[bytes], log: Path) -> None:
        self._process, self._log = process, log
        self._watched = psutil.Process(process.pid)

    def _family(self) -> list[psutil.Process]:
        self.require_alive()
        return [self._watched, *self._watched.children(recursive=True)]

    def require_alive(self) -> None:
        if self._process.poll() is not None:
            raise BenchmarkError(f"{self._log.stem} has ended: {self._log.read_text()[-2000:]}")

    def cpu_s(self) -> float:
        """With its children, as is its memory."""
        return float(sum(sum(member.cpu_times()[:2]) for member in self._family()))

    def resident_mb(self) -> float:
        return float(sum(member.memory_info().rss for member in self._family()) / 1e6)

    def peak_mb(self) -> float:
        return sum(peak_mb(member.pid) for member in self._family())

    def read_line(self) -> str:
        """The pipe is unbuffered, so whatever has not been read is still in it."""
        pipe = self._process.stdout
        assert pipe is not None
        self.wait_until(lambda: bool(select.select([pipe], [], [], 0)[0]))
        if not (line := pipe.readline()):
            self._process.wait()
            self.require_alive()
        return bytes(line).decode()

    def wait_until(self, condition: Callable[[], bool]) -> None:
        give_up_s = time.monotonic() + _START_PATIENCE_S
        while not condition():
            self.require_alive()
            if time.monotonic() > give_up_s:
                raise BenchmarkError(f"{self._log.stem} is stuck: {self._log.read_text()[-2000:]}")
            time.sleep(0.25)


@contextmanager
def running(site_path: Path, module: str, *arguments: str) -> Iterator[Running]:
    """`python -m module arguments site_path`, with its log beside the site file."""
    log = site_path.with_name(f"{'-'.join([module, *arguments])}.log")
    with log.open("w") as errors, started([module, *arguments, str(site_path)], errors) as process:
        yield Running(process, log)


@contextmanager
def started(arguments: list[str], errors: IO[str] | int) -> Iterator[subprocess.Popen[bytes]]:
    """`python -m arguments`. Neither it nor its workers outlive the block."""
    with subprocess.Popen(
        [sys.executable, "-m", *arguments],
        bufsize=0,
        stdout=subprocess.PIPE,
        stderr=errors,
        cwd=_ROOT,
        process_group=0,
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_STOP_PATIENCE_S)
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def counters(site: Site) -> dict[str, Any]:
    """The daemon's own, from its store."""
    if not site.storage.store_path.exists():
        return {}
    with Store(site.storage.store_path) as store:
        return dict((store.status() or {}).get("counters", {}))


def is_under_way(site: Site) -> bool:
    now = counters(site)
    return all(now.get(key) for key in ("plans", "load_samples"))
