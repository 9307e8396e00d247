"""`windsteward lidar`: see the rotation, and answer its work orders and corrections."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from config.errors import InputError
from windsteward.terminal import ACT, JsonFlag, SiteArgument, WhoOption, print_json

OrderArgument = Annotated[int, typer.Argument(metavar="ORDER", help="The work order's number.")]
LidarArgument = Annotated[str, typer.Argument(metavar="LIDAR", help="The LIDAR's name.")]
ReasonOption = Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")]

_CORRECTION_ANSWERS = {
    "approve": "Write a proposed vane offset to its turbine.",
    "reject": "Decline a proposed vane offset.",
    "undo": "Set the vane offset back to what it was before a correction.",
}


def status(site: SiteArgument, as_json: JsonFlag = False) -> None:
    """Show the LIDARs, work orders, corrections and yaw ranking, with the daemon up or down."""
    from adapters.site_file import load_site
    from windsteward.lidar_status import print_rotation, read_rotation

    summary = read_rotation(load_site(site))
    if as_json:
        print_json(summary)
    else:
        print_rotation(summary)


def export(
    site: SiteArgument,
    out: Annotated[Path, typer.Argument(metavar="FILE", help="Ending in .csv or .ics.")],
    as_json: JsonFlag = False,
) -> None:
    """Write the work orders as CSV, or as an iCalendar file for the crew's calendar."""
    from adapters.files.output import check_output
    from adapters.site_file import load_site
    from windsteward.lidar_schedule import write_calendar, write_table
    from windsteward.lidar_status import read_rotation

    if (suffix := out.suffix.lower()) not in (".csv", ".ics"):
        raise InputError(f"{out}: its ending names no format; use .csv or .ics")
    settings = load_site(site)
    check_output(out, inputs=[site, settings.market.history_file])
    summary = read_rotation(settings)
    if suffix == ".csv":
        write_table(out, summary)
    else:
        write_calendar(out, settings, summary)
    if as_json:
        print_json({"file": out, "orders": len(summary["orders"])})
    else:
        print(f"Wrote {out}. Work orders: {len(summary['orders'])}.")


def start(
    site: SiteArgument, order: OrderArgument, who: WhoOption = None, as_json: JsonFlag = False
) -> None:
    """The crew is about to go up: take the turbine out of the dispatch."""
    _send(site, "start", who, as_json, order=order)


def confirm(
    site: SiteArgument, order: OrderArgument, who: WhoOption = None, as_json: JsonFlag = False
) -> None:
    """The job is done and everyone is down: the turbine may be started again."""
    _send(site, "confirm", who, as_json, order=order)


def postpone(
    site: SiteArgument,
    order: OrderArgument,
    days: Annotated[int, typer.Option(metavar="N", help="The new day, counted from today.")] = 1,
    who: WhoOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Put a job off. If it was started, this says that everyone is down."""
    _send(site, "postpone", who, as_json, order=order, days=days)


def refuse(
    site: SiteArgument,
    order: OrderArgument,
    reason: ReasonOption,
    who: WhoOption = None,
    as_json: JsonFlag = False,
) -> None:
    """The job will not be done, and nobody is aloft. It is not asked for again for two weeks."""
    _send(site, "refuse", who, as_json, order=order, reason=reason)


def move(
    site: SiteArgument,
    lidar: LidarArgument,
    turbine: Annotated[str, typer.Argument(metavar="TURBINE", help="Where it should go.")],
    who: WhoOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Order a LIDAR to a turbine of your choice."""
    _send(site, "move", who, as_json, lidar=lidar, turbine=turbine)


def fail(
    site: SiteArgument,
    lidar: LidarArgument,
    reason: ReasonOption,
    who: WhoOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Report a LIDAR as failed: it is no longer believed, and goes to service."""
    _send(site, "fail", who, as_json, lidar=lidar, reason=reason)


def _correction_command(answer: str) -> Callable[..., None]:
    def command(
        site: SiteArgument,
        correction: Annotated[int, typer.Argument(metavar="CORRECTION", help="Its number.")],
        who: WhoOption = None,
        as_json: JsonFlag = False,
    ) -> None:
        _send(site, answer, who, as_json, correction=correction)

    return command


def _send(site: Path, answer: str, who: str | None, as_json: bool, **arguments: Any) -> None:
    from adapters.site_file import load_site
    from windsteward.actions import send_command

    send_command(load_site(site), f"lidar_{answer}", arguments, who, as_json)


def register(app: typer.Typer) -> None:
    lidar = typer.Typer(no_args_is_help=True, help="Yaw errors, LIDAR moves and vane corrections.")
    for command in (status, export):
        lidar.command(rich_help_panel="Look")(command)
    for job in (start, confirm, postpone, refuse, move, fail):
        lidar.command(rich_help_panel="Work orders")(job)
    for answer, text in _CORRECTION_ANSWERS.items():
        lidar.command(answer, help=text, rich_help_panel="Corrections")(_correction_command(answer))
    app.add_typer(lidar, name="lidar", rich_help_panel=ACT)
