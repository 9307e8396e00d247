"""The manual keeps up with the program."""

import re
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel
from typer.main import get_command

from config.scenario import Scenario
from config.site import Site
from windsteward.cli import build_app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "\n".join(page.read_text() for page in PAGES)
CODE_WORDS = set(re.findall(r"[\w-]+", " ".join(re.findall(r"```.*?```|`[^`]+`", MANUAL, re.S))))


def keys_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield name
            yield from keys_of(field.annotation)
    for inner in get_args(annotation):
        yield from keys_of(inner)


def commands_of(group):
    for name, command in getattr(group, "commands", {}).items():
        if not command.hidden:
            yield name
            yield from commands_of(command)


def test_every_site_and_scenario_key_is_documented():
    assert {*keys_of(Site), *keys_of(Scenario)} - CODE_WORDS == set()


def test_every_command_is_documented():
    assert set(commands_of(get_command(build_app()))) - CODE_WORDS == set()


def test_every_alarm_is_documented():
    sources = [*ROOT.glob("controller/**/*.py"), *ROOT.glob("windsteward/**/*.py")]
    code = "\n".join(source.read_text() for source in sources)
    alarms = set(re.findall(r'\._?alarm(?:_turbines)?\(\s*"(\w+)"', code))
    assert len(alarms) > 10
    assert alarms - CODE_WORDS == set()


def test_the_readme_links_every_page():
    assert [
        page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text()
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", it).replace(" ", "-") for it in headings]
