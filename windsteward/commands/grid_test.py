"""`windsteward grid-test`"""

from pathlib import Path
from typing import Annotated

import typer

from windsteward.terminal import SET_UP, JsonFlag, print_json


def grid_test(
    site_path: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SITE]",
            help="The site file. Without one: the example farm, other presets and Risø's cases.",
        ),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The HTML report.")] = Path(
        "grid-test.html"
    ),
    as_json: JsonFlag = False,
) -> None:
    """Step-test every grid function against the simulator. Exits with 1 if a test fails."""
    from adapters.files.output import check_output
    from adapters.site_file import load_site
    from windsteward.grid_bench import example_site
    from windsteward.grid_bench_report import NOT_A_CERTIFICATE, write_report
    from windsteward.grid_bench_run import check_as_json, print_checks, run_chapters
    from windsteward.site_inputs import site_files

    site = load_site(site_path) if site_path else example_site()
    check_output(out, inputs=site_files(site_path, site) if site_path else [])
    chapters = run_chapters(site, with_references=site_path is None)
    write_report(out, site, chapters)
    checks = {
        f"{case.title}: {check.name}": check
        for cases in chapters.values()
        for case in cases
        for check in case.checks
    }
    failed = sum(not check.passed for check in checks.values())
    if as_json:
        tests = [check_as_json(name, check) for name, check in checks.items()]
        print_json({"tests": tests, "report": out})
    else:
        print_checks(site, checks)
        print(f"{len(checks) - failed} of {len(checks)} passed. The plots are in {out}.")
        print(NOT_A_CERTIFICATE)
    if failed:
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command("grid-test", rich_help_panel=SET_UP)(grid_test)
