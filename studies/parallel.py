"""Runs a study's independent tasks on the local cores or on a Dask cluster.

Results come back in the order of the tasks, and each task carries its own seed, so where they ran
cannot change them.
"""

import multiprocessing
import os
import pickle
import signal
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from typing import Any, Self, TypeVar

from config.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_TIMEOUT_S = 10


@dataclass(frozen=True, slots=True)
class Workers:
    """Where tasks run: on `scheduler` if it is given, or else in local processes."""

    scheduler: str | None = None
    processes: int | None = None  # one for each core by default
    pool: ProcessPoolExecutor | None = None

    @contextmanager
    def kept(self) -> Iterator[Self]:
        """Workers whose local processes last from one `map` to the next. Each starts on demand."""
        processes = self.processes or _usable_cores()
        if self.scheduler or self.pool or processes <= 1:
            yield self
            return
        # Forking would copy the locks of the progress bar's thread.
        context = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(processes, context, _die_quietly_on_ctrl_c) as pool:
            yield replace(self, pool=pool)

    def map(
        self,
        function: Callable[[Task], Result],
        tasks: Sequence[Task],
        on_progress: Callable[[float], None] | None = None,
    ) -> list[Result]:
        """`function` must be importable. `on_progress` is told how many tasks are done."""
        results = []
        with self.kept() as workers:
            if self.scheduler:
                arriving = _on_cluster(function, tasks, self.scheduler)
            else:
                arriving = _locally(function, tasks, workers.pool)
            # Closing cancels the tasks that are still waiting, so that an error ends the study.
            with closing(arriving):
                for result in arriving:
                    results.append(result)
                    if on_progress:
                        on_progress(len(results))
        return results


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _locally(
    function: Callable[[Task], Result], tasks: Sequence[Task], pool: ProcessPoolExecutor | None
) -> Generator[Result, None, None]:
    try:
        yield from pool.map(function, tasks) if pool and len(tasks) > 1 else map(function, tasks)
    except BrokenProcessPool as error:
        raise InputError(
            "a worker process was killed, most likely for lack of memory; make the study "
            "smaller, or run it on a cluster with --scheduler"
        ) from error


def _die_quietly_on_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _on_cluster(
    function: Callable[[Task], Result], tasks: Sequence[Task], address: str
) -> Generator[Result, None, None]:
    with _connect(address) as client:
        from distributed import KilledWorker

        _require_fit_workers(client, address)
        # Pickled here, since Dask would look inside a task for keys and collections of its own.
        calls = [pickle.dumps(partial(function, task)) for task in tasks]
        try:
            for future in client.map(_call, calls, pure=False):
                yield future.result()
        except (CancelledError, KilledWorker) as error:
            raise InputError(
                f"--scheduler: the cluster at {address} dropped a task; look in the logs of its "
                "scheduler and workers, and run the study again"
            ) from error


def _call(pickled: bytes) -> Any:
    return pickle.loads(pickled)()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask; install Windsteward with its extra: pip install '.[cluster]'"
        ) from error
    try:
        return Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address}; "
            "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
        ) from error


def _require_fit_workers(client: Any, address: str) -> None:
    """Another version of the code would give other results, and nothing would show it."""
    try:
        client.wait_for_workers(1, timeout=_CONNECT_TIMEOUT_S)
    except TimeoutError as error:
        raise InputError(
            f"--scheduler: {address} has no workers; start some with `dask worker {address}`"
        ) from error
    wanted = version("windsteward")
    for worker, found in client.run(version, "windsteward", on_error="return").items():
        if found != wanted:
            has = f"Windsteward {found}" if isinstance(found, str) else "no Windsteward"
            raise InputError(f"--scheduler: the worker {worker} has {has}; install {wanted} there")
