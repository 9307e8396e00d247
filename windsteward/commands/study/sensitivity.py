"""`windsteward study sensitivity`"""

from typing import Annotated

import typer

from adapters.files.options import ReadOptions
from windsteward.file_options import with_price_options
from windsteward.study_cases.financing_options import Terms
from windsteward.study_cases.options import (
    InputFiles,
    OutOption,
    SchedulerOption,
    with_groups,
    within,
)
from windsteward.study_reports.output import StudyFolder
from windsteward.terminal import JsonFlag, print_json, progress


@with_price_options
@with_groups("files", "terms")
def sensitivity(
    options: ReadOptions,
    files: InputFiles,
    terms: Terms,
    step_percent: Annotated[
        float,
        typer.Option(
            callback=within(0.01, 90),
            help="How far each factor moves each way. Fatigue factors move half as far.",
        ),
    ] = 10.0,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    as_json: JsonFlag = False,
) -> None:
    """How the financing study's results move with each of its inputs."""
    from studies.financing.fatigue import linear_limits
    from studies.financing.schedule import Problem
    from studies.financing.sensitivity import run_sensitivity
    from studies.parallel import Workers
    from windsteward.study_cases.financing import financing_case
    from windsteward.study_cases.inputs import print_notes, read_study_inputs
    from windsteward.study_reports import sensitivity as report

    inputs = read_study_inputs(files, options)
    case = financing_case(inputs, terms)
    folder = StudyFolder(out, "sensitivity", ["factors"], inputs.paths) if out else None
    print_notes(case.notes)
    problem = Problem(case.asset, case.prices.steady, linear_limits(case.asset))
    with progress("Varying each factor", 1.0) as advance:
        result = run_sensitivity(problem, step_percent, Workers(scheduler), advance)
    if folder:
        from windsteward.study_reports.sensitivity_page import sensitivity_page

        page = sensitivity_page(result, case.currency, case.notes)
        folder.write(page, {"factors": report.records(result)})
    if as_json:
        print_json(result.summary() | {"currency": case.currency, "notes": case.notes})
    else:
        report.print_sensitivity(result, case.currency)


def register(app: typer.Typer) -> None:
    app.command()(sensitivity)
