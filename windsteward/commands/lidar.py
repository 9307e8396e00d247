"""`windsteward lidar`: see the rotation, and answer its work orders and corrections."""

from pathlib import Path
from typing import Annotated

import typer

from config.errors import InputError
from windsteward.action_command import Arguments, action_command
from windsteward.terminal import ACT, JsonFlag, SiteArgument, print_json

OrderArgument = Annotated[int, typer.Argument(metavar="ORDER", help="The work order's number.")]
LidarArgument = Annotated[str, typer.Argument(metavar="LIDAR", help="The LIDAR's name.")]
CorrectionArgument = Annotated[int, typer.Argument(metavar="CORRECTION", help="Its number.")]
ReasonOption = Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")]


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
    from windsteward.site_inputs import site_files

    if (suffix := out.suffix.lower()) not in (".csv", ".ics"):
        raise InputError(f"{out}: its ending names no format; use .csv or .ics")
    settings = load_site(site)
    check_output(out, inputs=site_files(site, settings))
    summary = read_rotation(settings)
    if suffix == ".csv":
        write_table(out, summary)
    else:
        write_calendar(out, settings, summary)
    if as_json:
        print_json({"file": out, "orders": len(summary["orders"])})
    else:
        print(f"Wrote {out}. Work orders: {len(summary['orders'])}.")


def start(order: OrderArgument) -> Arguments:
    """The crew is about to go up: take the turbine out of the dispatch."""
    return {"order": order}


def confirm(order: OrderArgument) -> Arguments:
    """The job is done and everyone is down: the turbine may be started again."""
    return {"order": order}


def postpone(
    order: OrderArgument,
    days: Annotated[int, typer.Option(metavar="N", help="The new day, counted from today.")] = 1,
) -> Arguments:
    """Put a job off. If it was started, this says that everyone is down."""
    return {"order": order, "days": days}


def refuse(order: OrderArgument, reason: ReasonOption) -> Arguments:
    """The job will not be done, and nobody is aloft. It is not asked for again for two weeks."""
    return {"order": order, "reason": reason}


def move(
    lidar: LidarArgument,
    turbine: Annotated[str, typer.Argument(metavar="TURBINE", help="Where it should go.")],
) -> Arguments:
    """Order a LIDAR to a turbine of your choice."""
    return {"lidar": lidar, "turbine": turbine}


def fail(lidar: LidarArgument, reason: ReasonOption) -> Arguments:
    """Report a LIDAR as failed: it is no longer believed, and goes to service."""
    return {"lidar": lidar, "reason": reason}


def approve(correction: CorrectionArgument) -> Arguments:
    """Write a proposed vane offset to its turbine."""
    return {"correction": correction}


def reject(correction: CorrectionArgument) -> Arguments:
    """Decline a proposed vane offset."""
    return {"correction": correction}


def undo(correction: CorrectionArgument) -> Arguments:
    """Set the vane offset back to what it was before a correction."""
    return {"correction": correction}


def register(app: typer.Typer) -> None:
    lidar = typer.Typer(no_args_is_help=True, help="Yaw errors, LIDAR moves and vane corrections.")
    for command in (status, export):
        lidar.command(rich_help_panel="Look")(command)
    for job in (start, confirm, postpone, refuse, move, fail):
        lidar.command(rich_help_panel="Work orders")(action_command(job, "lidar_"))
    for answer in (approve, reject, undo):
        lidar.command(rich_help_panel="Corrections")(action_command(answer, "lidar_"))
    app.add_typer(lidar, name="lidar", rich_help_panel=ACT)
