"""`windsteward run`."""

import os
import signal
from pathlib import Path

import typer

from windsteward.terminal import OPERATE, SiteArgument, exit_on_signals


def run(site: SiteArgument) -> None:
    """Run the daemon. SIGTERM or Ctrl-C stops it cleanly, and SIGHUP reloads the site file."""
    # Until the daemon takes them over there is nothing to save, and nothing yet to reload.
    exit_on_signals()
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    # Read as Arrow loads. Its own allocator keeps some 50 MB that it has no more use for.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    import asyncio

    from adapters.logs import configure_logging

    configure_logging()
    asyncio.run(_serve(site))


async def _serve(site: Path) -> None:
    import asyncio

    from windsteward.daemon.service import Daemon
    from windsteward.waiting import stop_on_signals

    daemon = Daemon(site, stop_on_signals())
    asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, daemon.reload)
    await daemon.run()


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=OPERATE)(run)
