"""Starts the benchmarks' other processes, and reads what they use."""

import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psutil

from adapters.store.store import Store
from benchmarks.errors import BenchmarkError
from config.site import Site

_ROOT = Path(__file__).parent.parent
_START_PATIENCE_S = 900.0


class Running:
    def __init__(self, process: subprocess.Popen[str], log: Path) -> None:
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
        """The most since each started, as the kernel has kept it."""
        statuses = "".join(Path(f"/proc/{it.pid}/status").read_text() for it in self._family())
        return sum(map(int, re.findall(r"VmHWM:\s*(\d+)", statuses))) * 1024 / 1e6

    def read_line(self) -> str:
        assert self._process.stdout is not None
        if not (line := self._process.stdout.readline()):
            self._process.wait()
            self.require_alive()
        return line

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
    command = [sys.executable, "-m", module, *arguments, str(site_path)]
    with (
        log.open("w") as errors,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=errors, text=True, cwd=_ROOT
        ) as it,
    ):
        try:
            yield Running(it, log)
        finally:
            it.terminate()


def counters(site: Site) -> dict[str, Any]:
    """The daemon's own, from its store."""
    if not site.storage.store_path.exists():
        return {}
    with Store(site.storage.store_path) as store:
        return dict((store.status() or {}).get("counters", {}))


def is_under_way(site: Site) -> bool:
    now = counters(site)
    return all(now.get(key) for key in ("plans", "load_samples"))
