"""`windsteward check`: whether a site file is sound, and fits the plant."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from config.errors import InputError
from windsteward.terminal import SET_UP, JsonFlag, SiteArgument, print_json, print_table

if TYPE_CHECKING:
    from adapters.opcua.check import PlantReport
    from adapters.opcua.judging import TagReport
    from config.site import Site


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=SET_UP)(check)


def check(site_path: SiteArgument, as_json: JsonFlag = False) -> None:
    """Validate a site file, connect to the plant and report on each tag. Writes nothing.

    Exits with 1 if the plant has problems, and with 2 if the site file has.
    """
    import asyncio

    from adapters.opcua.check import check_plant
    from adapters.opcua.security import load_identity
    from adapters.site_file import load_site

    site = load_site(site_path)
    if mistakes := _mistakes(site_path, site):
        raise InputError("\n".join(mistakes))
    report = asyncio.run(check_plant(site, load_identity(site.link)))
    if as_json:
        print_json({"ok": not report.problems} | asdict(report))
    else:
        _print(site, report)
    raise typer.Exit(1 if report.problems else 0)


def _mistakes(site_path: Path, site: "Site") -> list[str]:
    """What is wrong with the tag map and with the files that the site names, all at once."""
    from adapters.opcua.certificates import list_certificates
    from adapters.opcua.security import load_identity
    from adapters.secrets import read_secret
    from config.tag_map import tag_map

    link = site.link
    checks: list[Callable[[], object]] = [partial(tag_map, site), partial(_read_inputs, site_path)]
    checks.append(partial(load_identity, link))
    if link.password:
        checks.append(partial(read_secret, link.password, "link.password"))
    if not link.insecure:
        checks.append(partial(list_certificates, link))
    mistakes = []
    for run_check in checks:
        try:
            run_check()
        except InputError as error:
            mistakes.append(str(error))
    return list(dict.fromkeys(mistakes))


def _read_inputs(site_path: Path) -> None:
    from controller.supervisor import Supervisor
    from windsteward.site_inputs import read_inputs

    inputs = read_inputs(site_path)
    site = inputs.site
    Supervisor(site, inputs.tables)  # holds the modes tables against the turbine types
    for key, path in (
        ("market.watch_directory", site.market.watch_directory),
        ("simulation.market_file", site.simulation.market_file),
        ("simulation.scenario_file", site.simulation.scenario_file),
    ):
        if path and not path.exists():
            raise InputError(f"{key}: there is no {path}; create it, or mend the path")


def _print(site: "Site", report: "PlantReport") -> None:
    if report.tags:
        columns = ["Tag", "Node", "Type", "R/W", "Value", "Verdict"]
        print_table(f"{site.link.endpoint}, {report.security}", columns, map(_row, report.tags))
    for note in report.notes:
        print(f"note: {note}")
    for problem in report.problems:
        print(f"problem: {problem}")
    if not report.problems:
        found = sum(tag.exists for tag in report.tags)
        print(f'{site.name} is ready for authority "{site.authority}", with {found} tags.')


def _row(tag: "TagReport") -> list[str]:
    access = "R" * tag.readable + "W" * tag.writable
    if tag.value is None:
        value = "" if tag.quality in (None, "Good") else str(tag.quality)
    elif isinstance(tag.value, float):
        value = f"{tag.value:,.{0 if abs(tag.value) >= 1000 else 2}f} {tag.unit}"
    else:
        value = f"{tag.value} {tag.unit}"
    return [tag.tag, tag.node, tag.type or "", access, value.strip(), tag.verdict]
