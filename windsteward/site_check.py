"""What `windsteward check` finds: mistakes in a site's own files, and the plant's report."""

from collections.abc import Callable
from functools import partial

from adapters.opcua.certificates import list_certificates
from adapters.opcua.check import PlantReport
from adapters.opcua.judging import TagReport
from adapters.opcua.security import load_identity
from adapters.secrets import read_secret
from config.errors import InputError
from config.site import Site
from config.tag_map import tag_map
from controller.supervisor import Supervisor
from windsteward.site_inputs import inputs_of
from windsteward.terminal import print_table


def site_mistakes(site: Site) -> list[str]:
    """What is wrong with the tag map and with the files that the site names, all at once."""
    link = site.link
    checks: list[Callable[[], object]] = [
        partial(tag_map, site),
        partial(_check_named_files, site),
        partial(load_identity, link),
    ]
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


def _check_named_files(site: Site) -> None:
    Supervisor(site, inputs_of(site).tables)  # holds the modes tables against the turbine types
    for key, path in (
        ("market.watch_directory", site.market.watch_directory),
        ("simulation.market_file", site.simulation.market_file),
        ("simulation.scenario_file", site.simulation.scenario_file),
    ):
        if path and not path.exists():
            raise InputError(f"{key}: there is no {path}; create it, or mend the path")


def print_plant_report(site: Site, report: PlantReport) -> None:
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


def _row(tag: TagReport) -> list[str]:
    access = "R" * tag.readable + "W" * tag.writable
    if tag.value is None:
        value = "" if tag.quality in (None, "Good") else str(tag.quality)
    elif isinstance(tag.value, float):
        value = f"{tag.value:,.{0 if abs(tag.value) >= 1000 else 2}f} {tag.unit}"
    else:
        value = f"{tag.value} {tag.unit}"
    return [tag.tag, tag.node, tag.type or "", access, value.strip(), tag.verdict]
