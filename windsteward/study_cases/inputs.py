"""The site, prices and wind that an owner's study may be given. Each may be left out."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from importlib.resources import as_file, files
from pathlib import Path

import numpy as np

from adapters.files.market import read_market
from adapters.files.options import ReadOptions
from adapters.files.text import listed
from adapters.files.wind import read_wind
from adapters.site_file import load_site, parse_site
from config.errors import InputError
from config.site import Site
from config.turbines import TurbineType
from controller.planning.modes_table import ModesTable
from studies.inputs.hourly import Hourly
from studies.inputs.turbine_table import type_tables
from windsteward.site_inputs import read_tables
from windsteward.study_cases.options import InputFiles

PUBLISHED_CURRENCY = "EUR"
# What a wind file shares with a price file. The rest is about prices alone.
_OF_WIND = ("timezone", "date_order", "decimal")


@dataclass(frozen=True, slots=True)
class StudyInputs:
    site: Site | None
    tables: dict[str, ModesTable]
    currency: str
    price: Hourly | None
    wind: Hourly | None
    direction: Hourly | None
    paths: list[Path | None]


def read_study_inputs(given: InputFiles, options: ReadOptions) -> StudyInputs:
    """Prices default to the site's history file, and wind to a column of the price file."""
    site = load_site(given.site) if given.site else None
    market, wind = given.market, given.wind
    currency = site.market.currency if site else PUBLISHED_CURRENCY
    paths = [given.site, wind]
    if site:
        market = market or site.market.history_file
        options = replace(options, area=options.area or site.market.area)
        paths += [kind.modes_table for kind in site.turbine_types.values()]
    price = speed = direction = None
    if market:
        series = read_market(market, replace(options, currency=currency))
        price = Hourly.of(series.start_s, series.end_s, series.price_per_mwh)
        if np.isfinite(series.wind_speed_m_s).any():
            speed = Hourly.of(series.start_s, series.end_s, series.wind_speed_m_s)
    if wind:
        spelling = {name: options.spelling[name] for name in _OF_WIND}
        measured = read_wind(wind, replace(options, sheet=None, spelling=spelling))
        speed = Hourly.of(measured.start_s, measured.end_s, measured.speed_m_s)
        if np.isfinite(measured.direction_deg).any():
            direction = Hourly.of_directions(
                measured.start_s, measured.end_s, measured.direction_deg
            )
    tables = type_tables(site, read_tables(site)) if site else {}
    return StudyInputs(site, tables, currency, price, speed, direction, [*paths, market])


@contextmanager
def _example_site() -> Iterator[Site]:
    """The files that it names are there for as long as the context lasts."""
    with as_file(files("config") / "examples") as folder:
        parts = [(folder / f"{p}.toml").read_text(encoding="utf-8") for p in ("dtu_10mw", "layout")]
        text = "\n".join(['name = "Example farm"', "commissioned = 2002-01-01", *parts])
        yield parse_site(text, folder / "site.toml")


def example_farm() -> tuple[Site, dict[str, ModesTable]]:
    """The five DTU 10 MW turbines that `init` writes, with their type's modes table."""
    with _example_site() as site:
        return site, type_tables(site, read_tables(site))


def turbine_type(path: Path | None, name: str | None) -> tuple[str, TurbineType]:
    """A type of this site, or of the example, with its name. A site's only type needs none."""
    with nullcontext(load_site(path)) if path else _example_site() as site:
        types = site.turbine_types
    if name is None and len(types) == 1:
        (name,) = types
    if name is None or name not in types:
        cause = f"has no turbine type '{name}'" if name else "has several turbine types"
        raise InputError(f"{path or 'the example'} {cause}; give --type, one of {listed(types)}")
    return name, types[name]


def turbulence_notes(kinds: Iterable[TurbineType]) -> list[str]:
    modes = (mode for kind in kinds for mode in kind.modes.items())
    return [
        f"A study knows no turbulence, so it also runs '{name}' in hours that the mode's "
        "max_turbulence_intensity would bar."
        for name in dict.fromkeys(name for name, mode in modes if mode.max_turbulence_intensity)
    ]


def print_notes(notes: list[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
