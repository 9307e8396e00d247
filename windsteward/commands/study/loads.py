"""`windsteward study loads`"""

from operator import methodcaller
from pathlib import Path
from typing import Annotated

import typer

from adapters.files.options import ReadOptions
from config.errors import InputError
from windsteward.file_options import with_table_options
from windsteward.study_cases.options import (
    OutOption,
    SchedulerOption,
    SeedOption,
    SiteOption,
)
from windsteward.study_reports.output import StudyFolder
from windsteward.terminal import JsonFlag, print_json, progress

_FILES = "From load files"
_SIMULATOR = "From the simulator"
_SEEDS = 6
_MOST_SEEDS = 1000
_REDUCED_ORDER = "These loads are from a reduced-order model, not from an aeroelastic one."


@with_table_options
def loads(
    options: ReadOptions,
    site: SiteOption = None,
    type_name: Annotated[
        str | None,
        typer.Option(
            "--type", metavar="NAME", help="The turbine type, where the site has several."
        ),
    ] = None,
    cases: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A table with the columns file, mode and wind_speed_m_s.",
            rich_help_panel=_FILES,
        ),
    ] = None,
    channel: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OURS=THEIRS",
            help="A channel to study, and its name or number in the files. Give one for each.",
            rich_help_panel=_FILES,
        ),
    ] = None,
    power_channel: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The files' electrical power.", rich_help_panel=_FILES),
    ] = None,
    skip: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="Leave out the start of each file.", rich_help_panel=_FILES
        ),
    ] = None,
    seeds: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=_MOST_SEEDS,
            metavar="N",
            help=f"Runs for each mode, wind speed and yaw; {_SEEDS} unless given.",
            rich_help_panel=_SIMULATOR,
        ),
    ] = None,
    yaw_error: Annotated[
        float | None,
        typer.Option(metavar="DEGREES", help="A static yaw error.", rich_help_panel=_SIMULATOR),
    ] = None,
    seed: SeedOption = 0,
    out: OutOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Lifetime equivalent loads, extremes and a modes table, from load files or the simulator."""
    from studies.load_study import study_loads
    from studies.parallel import Workers
    from windsteward.study_cases import file_loads, simulated_loads
    from windsteward.study_cases.inputs import turbine_type
    from windsteward.study_reports import loads as report

    if not 0 <= (skip or 0) < 1e6:
        raise InputError(f"--skip: {skip} is not a time; give seconds, 0 or more")
    if not abs(yaw_error or 0) <= 35:
        raise InputError(f"--yaw-error: {yaw_error} is not from -35 to 35; give degrees")
    type_name, kind = turbine_type(site, type_name)
    tasks: list[file_loads.FileCase] | list[simulated_loads.SimulatedCase]
    if cases:
        _refuse("is for simulated cases; drop it, or --cases", seeds=seeds, yaw_error=yaw_error)
        tasks = file_loads.file_cases(kind, cases, channel or [], power_channel, skip or 0, options)
        kind, notes, inputs = tasks[0].kind, file_loads.caveats(tasks), [t.path for t in tasks]
    else:
        _refuse(
            "is for load files; add --cases",
            channel=channel or None,
            power_channel=power_channel,
            skip=skip,
        )
        runs = range(seed * _MOST_SEEDS, seed * _MOST_SEEDS + (seeds or _SEEDS))
        tasks = simulated_loads.simulated_cases(type_name, kind, runs, yaw_error or 0)
        notes, inputs = [_REDUCED_ORDER], []
    folder = StudyFolder(out, "loads", report.CSV_TABLES, [site, cases, *inputs]) if out else None

    with progress("Counting load cases", len(tasks)) as advance:
        study = study_loads(kind, Workers(scheduler).map(methodcaller("count"), tasks, advance))
    if folder:
        from adapters.files.modes import write_modes
        from windsteward.study_reports.loads_page import loads_page

        write_modes(folder.table_paths["modes"], study.table)
        page = loads_page(type_name, kind, study, notes)
        folder.write(page, {"lifetime": report.lifetime_records(study)})
    if as_json:
        print_json(report.summary(type_name, study, notes))
        return
    for sheet in report.sheets(kind, study):
        sheet.print()
    print("\n".join(notes))


def _refuse(reason: str, **given: object) -> None:
    for name, value in given.items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')} {reason}")


def register(app: typer.Typer) -> None:
    app.command()(loads)
