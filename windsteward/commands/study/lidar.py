"""`windsteward study lidar`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import InputError
from windsteward.commands.study import SchedulerOption
from windsteward.study_reports.output import OutOption, SeedOption, StudyFolder
from windsteward.terminal import JsonFlag, print_json, progress

if TYPE_CHECKING:
    from studies.lidar.case import Case

_WEEKS_PER_YEAR = 52


def lidar(
    site: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Study this site instead of the published case."),
    ] = None,
    turbines: Annotated[
        int | None, typer.Option(min=1, max=2000, metavar="N", help="50, or the site's own number.")
    ] = None,
    lidars: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Searched for if it is left out.")
    ] = None,
    stay_weeks: Annotated[
        float | None, typer.Option(metavar="W", help="Searched for if it is left out.")
    ] = None,
    runs: Annotated[
        int, typer.Option(min=1, max=20_000, metavar="N", help="Lives of the farm to draw.")
    ] = 200,
    seed: SeedOption = 0,
    out: OutOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonFlag = False,
) -> None:
    """What a fleet of LIDARs is worth, how many to buy, and how to move them."""
    from studies.lidar.results import CSV_TABLES, summary, tables
    from studies.lidar.search import run_study
    from studies.lidar.value import Experiment
    from studies.parallel import Workers
    from windsteward.study_reports.lidar import print_study

    case = _case(site)
    case = case.with_turbines(turbines) if turbines else case
    _require_possible(case, lidars, stay_weeks)
    folder = StudyFolder(out, "lidar", CSV_TABLES, inputs=[site]) if out else None
    with progress("Simulating lifetimes", 1.0) as advance:
        experiment = Experiment(case, seed, runs)
        study = run_study(experiment, lidars, stay_weeks, Workers(scheduler), advance)
    if folder:
        from windsteward.study_reports.lidar_page import study_page

        folder.write(study_page(study), tables(study))
    if as_json:
        print_json(summary(study))
    else:
        print_study(study)


def _case(path: Path | None) -> "Case":
    from studies.lidar.case import published_case, site_case

    if path is None:
        return published_case()
    from windsteward.site_inputs import read_inputs

    inputs = read_inputs(path)
    try:
        return site_case(inputs.site, inputs.price_history)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _require_possible(case: "Case", lidars: int | None, stay_weeks: float | None) -> None:
    if lidars is not None and lidars > (count := len(case.machines)):
        raise InputError(f"--lidars: {lidars} are more than the {count} turbines; give fewer")
    study = case.settings.study
    least, most = max(study.measuring_weeks, 1), 50 * _WEEKS_PER_YEAR
    if stay_weeks is not None and not least <= stay_weeks <= most:
        raise InputError(
            f"--stay-weeks: {stay_weeks:g} will not do; give from {least}, which a LIDAR needs to "
            f"measure, to {most}"
        )


def register(app: typer.Typer) -> None:
    app.command()(lidar)
