"""A real Dask scheduler and its workers, each a process of its own, on loopback alone."""

import subprocess
import sys
from contextlib import ExitStack, contextmanager

from tests.support import free_port

# Dask serves HTTP even with no dashboard, and on every interface unless it is told otherwise.
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
ONE_THREAD = ["--no-nanny", "--nthreads", "1", "--memory-limit", "0"]


@contextmanager
def _process(folder, module, *arguments):
    with (folder / f"{module}.log").open("a") as log:
        command = [sys.executable, "-m", f"distributed.cli.{module}", *arguments, *LOOPBACK]
        process = subprocess.Popen(command, stdout=log, stderr=log, cwd=folder)
        try:
            yield process
        finally:
            process.kill()
            process.wait()


@contextmanager
def dask_cluster(folder, workers):
    """Gives its client, and its processes with the scheduler first."""
    from distributed import Client

    port = str(free_port())
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        processes = [stack.enter_context(_process(folder, "dask_scheduler", "--port", port))]
        for _ in range(workers):
            arguments = [address, *ONE_THREAD, "--local-directory", str(folder)]
            processes.append(stack.enter_context(_process(folder, "dask_worker", *arguments)))
        client = stack.enter_context(Client(address, timeout=300, set_as_default=False))
        if workers:
            client.wait_for_workers(workers, timeout=300)
        yield client, processes
