"""`windsteward study lidar`"""

from typing import Annotated

import typer

from windsteward.study_cases.options import OutOption, SchedulerOption, SeedOption, SiteOption
from windsteward.study_reports.output import StudyFolder
from windsteward.terminal import JsonFlag, print_json, progress


def lidar(
    site: SiteOption = None,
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
    from windsteward.study_cases.lidar import lidar_case, require_possible
    from windsteward.study_reports.lidar import print_study

    case, paths = lidar_case(site, turbines)
    require_possible(case, lidars, stay_weeks)
    folder = StudyFolder(out, "lidar", CSV_TABLES, paths) if out else None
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


def register(app: typer.Typer) -> None:
    app.command()(lidar)
