"""`windsteward init`."""

import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from config.errors import InputError
from windsteward.terminal import SET_UP, JsonFlag, command_to_type, print_json

_OPC_UA_PORT = 4840


def init(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The folder for the site.")],
    simulated: Annotated[
        bool, typer.Option("--simulated", help="A site that runs against the simulator as it is.")
    ] = False,
    port: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=65_534,
            metavar="N",
            help=f"The simulator's OPC UA port, {_OPC_UA_PORT} unless given. The page gets N+1.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a commented site file, DIR/site.toml."""
    from adapters.site_file import load_site
    from windsteward.example_site import write_example_site
    from windsteward.web.first_login import create_first_login

    if port and not simulated:
        raise InputError("--port is the simulator's; add --simulated, or edit link.endpoint later")
    simulator_port = (port or _OPC_UA_PORT) if simulated else None
    path = write_example_site(directory, datetime.now(UTC).date(), simulator_port)
    if simulated:
        written = load_site(path)
        name, password = create_first_login(written)
        login = (
            f"The page will be at {written.web.url}. To act there, log in as {name} with {password}"
        )
        print(login, file=sys.stderr if as_json else sys.stdout)
    if as_json:
        print_json({"site": path})
        return
    print(f"Wrote {path}. Next:")
    if simulated:
        print(f"  {command_to_type('simulate', path)}")
        print(f"  {command_to_type('run', path)}    # in another terminal")
    else:
        print("  describe your turbines, layout, link and tags in it")
        for step in (["certificates", "create"], ["certificates", "trust"], ["check"]):
            print(f"  {command_to_type(*step, path)}")


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=SET_UP)(init)
