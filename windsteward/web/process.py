"""Keeps the web server running as the daemon's child.

The child reads the site from the first line of its standard input, and ends when that input does,
which the kernel sees to however the daemon dies. Each line of its output is its present problem.
"""

import asyncio
import json
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from config.site import Site

_RESTART_PAUSES_S = (0.5, 2.0, 10.0, 30.0)


class WebServer:
    def __init__(self, site_path: Path, site: Site) -> None:
        self._site_path, self._site = site_path, site
        self._settings_changed = asyncio.Event()
        self._failures = 0
        self.problem: str | None = None

    @property
    def url(self) -> str | None:
        return self._site.web.url if self._site.web.enabled else None

    def reload(self, site: Site) -> None:
        """Serve new settings. This restarts the child, so people have to log in again."""
        if site != self._site:
            self._site = site
            self._settings_changed.set()

    async def run(self) -> None:
        while True:
            self._settings_changed.clear()
            self.problem = None
            keeping = asyncio.create_task(self._keep_child())
            try:
                await self._settings_changed.wait()
            finally:
                keeping.cancel()
                await asyncio.wait([keeping])

    async def _keep_child(self) -> None:
        while self._site.web.enabled:
            try:
                cause = f"stopped with status {await self._run_child()}"
            except OSError as error:
                cause = f"could not be started ({error.strerror})"
            self.problem = f"The web server {cause}, and will be started again. See the log."
            await asyncio.sleep(_RESTART_PAUSES_S[min(self._failures, len(_RESTART_PAUSES_S) - 1)])
            self._failures += 1

    async def _run_child(self) -> int:
        child = await asyncio.create_subprocess_exec(
            *[sys.executable, "-P", "-m", "windsteward.web", str(self._site_path)],
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            # Out of reach of Ctrl-C. A session of its own would also be scheduled on its own,
            # and its niceness would then count for nothing against the daemon.
            process_group=0,
        )
        assert child.stdin is not None
        assert child.stdout is not None
        try:
            child.stdin.write(self._site.model_dump_json().encode() + b"\n")
            async for line in child.stdout:
                with suppress(ValueError):
                    self.problem, self._failures = json.loads(line), 0
            return await child.wait()
        finally:
            # It holds nothing that needs saving.
            with suppress(ProcessLookupError):
                child.kill()
            child.stdin.close()
            await child.wait()


@asynccontextmanager
async def web_server(site_path: Path, site: Site) -> AsyncIterator[WebServer]:
    """Never waits for the child and never raises for it: what goes wrong is in `problem`."""
    server = WebServer(site_path, site)
    running = asyncio.create_task(server.run())
    try:
        yield server
    finally:
        running.cancel()
        await asyncio.wait([running])
