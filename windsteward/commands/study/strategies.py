"""`windsteward study strategies`"""

import typer

from adapters.files.options import ReadOptions
from windsteward.file_options import with_price_options
from windsteward.study_cases.options import (
    InputFiles,
    OutOption,
    SchedulerOption,
    SeedOption,
    with_groups,
)
from windsteward.study_cases.strategies_options import Choices
from windsteward.study_reports.output import StudyFolder
from windsteward.terminal import JsonFlag, print_json, progress


@with_price_options
@with_groups("files", "choices")
def strategies(
    options: ReadOptions,
    files: InputFiles,
    choices: Choices,
    seed: SeedOption = 0,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    as_json: JsonFlag = False,
) -> None:
    """What it earns to stop or de-rate at low prices and in wakes, over a farm's life."""
    from studies.parallel import Workers
    from studies.strategies.study import run_strategies
    from windsteward.study_cases.inputs import print_notes, read_study_inputs
    from windsteward.study_cases.strategies import strategies_case
    from windsteward.study_reports import strategies as tables

    inputs = read_study_inputs(files, options)
    case = strategies_case(inputs, choices, seed)
    folder = StudyFolder(out, "strategies", tables.CSV_TABLES, inputs.paths) if out else None
    print_notes(case.notes)
    with progress("Living each life", 1.0) as advance:
        workers = Workers(scheduler)
        result = run_strategies(case.site, case.tables, case.history, case.sweep, workers, advance)
    if folder:
        from windsteward.study_reports.strategies_page import strategies_page

        folder.write(strategies_page(result, case.site, case.notes), tables.records(result))
    if as_json:
        print_json(result.summary() | {"currency": inputs.currency, "notes": case.notes})
    else:
        tables.print_strategies(result, inputs.currency)


def register(app: typer.Typer) -> None:
    app.command()(strategies)
