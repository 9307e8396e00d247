"""Runs the grid test's chapters on the simulated farm, and shows the checks."""

from config.site import Site
from studies.grid_test.results import Case, Check
from studies.grid_test.suite import reference_chapters, site_chapters
from windsteward.grid_bench import BenchFarm
from windsteward.terminal import print_table, progress


def run_chapters(site: Site, with_references: bool) -> dict[str, list[Case]]:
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


def check_as_json(name: str, check: Check) -> dict[str, object]:
    return {
        "name": name,
        "measured": check.measured,
        "limit": check.limit,
        "passed": check.passed,
        "unit": check.unit,
        "range": [check.least, check.most],
    }


def print_checks(site: Site, checks: dict[str, Check]) -> None:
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
