"""What an operator can ask of the daemon. Each is audited, with who and when."""

from pathlib import Path
from typing import Annotated, Any

import typer

from config.errors import InputError
from windsteward.terminal import (
    ACT,
    JsonFlag,
    SiteArgument,
    WhoOption,
    parse_time_s,
    require_positive,
)

TurbineArgument = Annotated[str, typer.Argument(metavar="TURBINE", help="The turbine's name.")]


def override(
    site: SiteArgument,
    turbine: TurbineArgument,
    mode: Annotated[str, typer.Argument(metavar="MODE", help="stop, normal or a permitted mode.")],
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="When it ends, as 2026-03-10T18:00Z.")
    ] = None,
    hours: Annotated[float | None, typer.Option(metavar="H", help="Or how long it lasts.")] = None,
    who: WhoOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Hold a turbine in a mode until a set time. The grid's rules still come first."""
    from adapters.site_file import load_site
    from controller.overrides import check_end
    from windsteward.actions import plant_time_s

    now_s = plant_time_s(load_site(site))
    if until and hours is None:
        until_s = parse_time_s(until, "--until")
    elif hours is not None and not until:
        until_s = now_s + 3600 * require_positive(hours, "--hours")
    else:
        raise InputError("an override needs an end; give either --until or --hours")
    check_end(until_s, now_s)
    _send(site, "override", who, as_json, turbine=turbine, mode=mode, until_s=until_s)


def release(
    site: SiteArgument, turbine: TurbineArgument, who: WhoOption = None, as_json: JsonFlag = False
) -> None:
    """End a turbine's override."""
    _send(site, "release", who, as_json, turbine=turbine)


def acknowledge(
    site: SiteArgument,
    alarm: Annotated[str, typer.Argument(metavar="ALARM", help="As `status` names it.")],
    turbine: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this turbine's alarm.")
    ] = None,
    who: WhoOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Mark an alarm as seen. It stands until its cause is gone."""
    _send(site, "acknowledge", who, as_json, alarm=alarm, turbine=turbine)


def replace_component(
    site: SiteArgument,
    turbine: TurbineArgument,
    channel: Annotated[str, typer.Argument(metavar="CHANNEL", help="The part's load channel.")],
    life_consumed: Annotated[
        float, typer.Option(min=0, max=0.999, help="The Miner sum of a part that is not new.")
    ] = 0.0,
    who: WhoOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Start a channel's ledger anew for a new part. The audit keeps the old part's figures."""
    arguments = {"turbine": turbine, "channel": channel, "life_consumed": life_consumed}
    _send(site, "replace_component", who, as_json, **arguments)


def _send(site_path: Path, kind: str, who: str | None, as_json: bool, **arguments: Any) -> None:
    from adapters.site_file import load_site
    from controller.fleet import Fleet
    from windsteward.actions import send_command

    site = load_site(site_path)
    # The daemon checks names too, but it may be down, and a slip should not wait for it.
    if arguments.get("turbine"):
        fleet = Fleet(site)
        turbine = fleet.turbine_index(arguments["turbine"])
        if "mode" in arguments:
            fleet.mode_index(turbine, arguments["mode"])
        if "channel" in arguments:
            fleet.channel_index(turbine, arguments["channel"])
    send_command(site, kind, arguments, who, as_json)


_WITHOUT_ARGUMENTS = {
    "pause": "Pause the optimiser: turbines run in normal mode, within the grid's rules.",
    "resume": "Let the optimiser choose the modes again.",
    "replan": "Make a new plan now.",
    "release_orders": "Drop the grid orders that are only held because their tags failed.",
}


def _register_without_arguments(app: typer.Typer, kind: str, text: str) -> None:
    @app.command(kind.replace("_", "-"), help=text, rich_help_panel=ACT)
    def send(site: SiteArgument, who: WhoOption = None, as_json: JsonFlag = False) -> None:
        _send(site, kind, who, as_json)


def register(app: typer.Typer) -> None:
    for command in (override, release, acknowledge, replace_component):
        app.command(rich_help_panel=ACT)(command)
    for kind, text in _WITHOUT_ARGUMENTS.items():
        _register_without_arguments(app, kind, text)
