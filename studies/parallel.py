"""Runs a study's independent tasks on the local cores or on a Dask cluster.

Results come back in the order of the tasks, and each task carries its own seed, so where they ran
cannot change them.
"""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from config.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_TIMEOUT_S = 10


@dataclass(frozen=True, slots=True)
class Workers:
    """Where tasks run: on `scheduler` if it is given, or else in local processes."""

    scheduler: str | None = None
    processes: int | None = None  # one for each core by default

    def map(
        self,
        function: Callable[[Task], Result],
        tasks: Sequence[Task],
        on_progress: Callable[[float], None] | None = None,
    ) -> list[Result]:
        """`function` must be importable. `on_progress` is told how many tasks are done."""
        if self.scheduler:
            arriving = _on_cluster(function, tasks, self.scheduler)
        else:
            arriving = _locally(function, tasks, self.processes or _usable_cores())
        results = []
        for result in arriving:
            results.append(result)
            if on_progress:
                on_progress(len(results))
        return results


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _locally(
    function: Callable[[Task], Result], tasks: Sequence[Task], processes: int
) -> Iterator[Result]:
    if min(processes, len(tasks)) <= 1:
        yield from map(function, tasks)
        return
    # Forking would copy the locks of the progress bar's thread.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(min(processes, len(tasks)), context) as pool:
        yield from pool.map(function, tasks)


def _on_cluster(
    function: Callable[[Task], Result], tasks: Sequence[Task], address: str
) -> Iterator[Result]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask; install Windsteward with its extra: pip install '.[cluster]'"
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address}; "
            "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_TIMEOUT_S)
        except TimeoutError as error:
            raise InputError(
                f"--scheduler: {address} has no workers; start some with `dask worker {address}`"
            ) from error
        for future in client.map(function, tasks, pure=False):
            yield future.result()
