"""`windsteward grid-test`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from windsteward.terminal import SET_UP, JsonFlag, print_json, print_table, progress

if TYPE_CHECKING:
    from config.site import Site
    from studies.grid_test.results import Case, Check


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

    site = load_site(site_path) if site_path else example_site()
    check_output(out, inputs=[site_path, site_path and site_path / "site.toml"])
    chapters = _run(site, with_references=site_path is None)
    write_report(out, site, chapters)
    checks = {
        f"{case.title}: {check.name}": check
        for cases in chapters.values()
        for case in cases
        for check in case.checks
    }
    failed = sum(not check.passed for check in checks.values())
    if as_json:
        tests = [_as_json(name, check) for name, check in checks.items()]
        print_json({"tests": tests, "report": out})
    else:
        _print(site, checks)
        print(f"{len(checks) - failed} of {len(checks)} passed. The plots are in {out}.")
        print(NOT_A_CERTIFICATE)
    if failed:
        raise typer.Exit(1)


def _run(site: "Site", with_references: bool) -> dict[str, list["Case"]]:
    from studies.grid_test.suite import reference_chapters, site_chapters
    from windsteward.grid_bench import BenchFarm

    planned = site_chapters(site, BenchFarm)
    if with_references:
        planned |= reference_chapters(site, BenchFarm)
    chapters: dict[str, list[Case]] = {title: [] for title in planned}
    runs = [(title, run) for title, chapter in planned.items() for run in chapter]
    with progress("Step tests", len(runs)) as advance:
        for done, (title, run) in enumerate(runs, start=1):
            chapters[title].append(run())
            advance(done)
    return chapters


def _as_json(name: str, check: "Check") -> dict[str, object]:
    return {
        "name": name,
        "measured": check.measured,
        "limit": check.limit,
        "passed": check.passed,
        "unit": check.unit,
        "range": [check.least, check.most],
    }


def _print(site: "Site", checks: dict[str, "Check"]) -> None:
    print_table(
        f"Grid test: {site.name}",
        ["Test", "Measured", "Limit", "Unit", "Result"],
        (
            [
                name,
                each.measured_text,
                each.limit_text,
                each.unit,
                "pass" if each.passed else "FAIL",
            ]
            for name, each in checks.items()
        ),
    )


def register(app: typer.Typer) -> None:
    app.command("grid-test", rich_help_panel=SET_UP)(grid_test)
