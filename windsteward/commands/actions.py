"""What an operator can ask of the daemon. Each is audited, with who and when."""

from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import InputError
from windsteward.action_command import Arguments, action_command
from windsteward.terminal import ACT, parse_time_s, require_positive

if TYPE_CHECKING:
    from config.site import Site

TurbineArgument = Annotated[str, typer.Argument(metavar="TURBINE", help="The turbine's name.")]


def override(
    site: "Site",
    turbine: TurbineArgument,
    mode: Annotated[str, typer.Argument(metavar="MODE", help="stop, normal or a permitted mode.")],
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="When it ends, as 2026-03-10T18:00Z.")
    ] = None,
    hours: Annotated[float | None, typer.Option(metavar="H", help="Or how long it lasts.")] = None,
) -> Arguments:
    """Hold a turbine in a mode until a set time. The grid's rules still come first."""
    from controller.overrides import check_end
    from controller.units import SECONDS_PER_HOUR
    from windsteward.actions import plant_time_s

    now_s = plant_time_s(site)
    if until and hours is None:
        until_s = parse_time_s(until, "--until")
    elif hours is not None and not until:
        until_s = now_s + SECONDS_PER_HOUR * require_positive(hours, "--hours")
    else:
        raise InputError("an override needs an end; give either --until or --hours")
    check_end(until_s, now_s)
    return {"turbine": turbine, "mode": mode, "until_s": until_s}


def release(turbine: TurbineArgument) -> Arguments:
    """End a turbine's override."""
    return {"turbine": turbine}


def acknowledge(
    alarm: Annotated[str, typer.Argument(metavar="ALARM", help="As `status` names it.")],
    turbine: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this turbine's alarm.")
    ] = None,
) -> Arguments:
    """Mark an alarm as seen. It stands until its cause is gone."""
    return {"alarm": alarm, "turbine": turbine}


def replace_component(
    turbine: TurbineArgument,
    channel: Annotated[str, typer.Argument(metavar="CHANNEL", help="The part's load channel.")],
    life_consumed: Annotated[
        float, typer.Option(min=0, max=0.999, help="The Miner sum of a part that is not new.")
    ] = 0.0,
) -> Arguments:
    """Start a channel's ledger anew for a new part. The audit keeps the old part's figures."""
    return {"turbine": turbine, "channel": channel, "life_consumed": life_consumed}


def pause() -> Arguments:
    """Pause the optimiser: turbines run in normal mode, within the grid's rules."""
    return {}


def resume() -> Arguments:
    """Let the optimiser choose the modes again."""
    return {}


def replan() -> Arguments:
    """Make a new plan now."""
    return {}


def release_orders() -> Arguments:
    """Drop the grid orders that are only held because their tags failed."""
    return {}


def register(app: typer.Typer) -> None:
    for_turbines = (override, release, acknowledge, replace_component)
    for ask in (*for_turbines, pause, resume, replan, release_orders):
        app.command(rich_help_panel=ACT)(action_command(ask))
