"""The quick plant behind the simulator's OPC UA server, as a process. It says when it is ready."""

import asyncio
import sys
import time
from collections.abc import Callable
from pathlib import Path

from adapters.memory import settle_memory
from adapters.site_file import load_site
from benchmarks.plant import QuickPlant
from config.site import Site
from config.tag_map import Tag
from simulators.server import serve
from windsteward.waiting import stop_on_signals


def _say_ready() -> None:
    settle_memory()
    print("ready", flush=True)


async def serve_plant(
    site: Site, plant: QuickPlant, on_write: Callable[[Tag, float], None] | None = None
) -> None:
    await serve(
        site,
        plant,
        speed=1.0,
        lockstep=False,
        until_s=None,
        stop=stop_on_signals(),
        on_ready=_say_ready,
        on_write=on_write,
    )


if __name__ == "__main__":
    served = load_site(Path(sys.argv[1]))
    asyncio.run(serve_plant(served, QuickPlant(served, time.time())))
