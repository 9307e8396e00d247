"""The simulator as a child process, which steps whenever the daemon has answered."""

import asyncio
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from config.errors import InputError

_STOP_PATIENCE_S = 10.0


@asynccontextmanager
async def lockstep_simulator(site_path: Path, stop: asyncio.Event) -> AsyncIterator[asyncio.Event]:
    """Gives an event that is set once the simulator serves. If it dies, the demo stops."""
    process = await asyncio.create_subprocess_exec(
        *[sys.executable, "-P", "-m", "windsteward", "simulate", "--lockstep", "--with-parent"],
        site_path,
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        # Ctrl-C is for the daemon, which must finish its cycle before the plant goes.
        start_new_session=True,
    )
    assert process.stdin is not None
    serving = asyncio.Event()

    async def watch() -> None:
        assert process.stdout is not None
        if await process.stdout.readline():
            serving.set()
        await process.wait()
        stop.set()

    watching = asyncio.create_task(watch())
    try:
        yield serving
        if watching.done():
            raise InputError(f"the simulator stopped with status {process.returncode}; see above")
    finally:
        watching.cancel()
        process.stdin.close()
        with suppress(TimeoutError):
            await asyncio.wait_for(process.wait(), _STOP_PATIENCE_S if serving.is_set() else 0)
        if process.returncode is None:
            process.kill()
            await process.wait()
