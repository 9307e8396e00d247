"""The files that a site file names."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from adapters.files.market import read_market
from adapters.files.modes import read_modes
from adapters.files.options import ReadOptions
from adapters.site_file import load_site
from config.site import Site
from controller.planning.modes_table import ModesTable
from controller.signals import MarketSeries


def site_files(site_path: Path, site: Site) -> list[Path]:
    """The site file, its store and all that it names: what no output may replace."""
    named = _paths_in(site.model_dump())
    return [site_path, site_path / "site.toml", site.storage.store_path, *named]


def _paths_in(table: dict[str, object]) -> Iterator[Path]:
    for value in table.values():
        if isinstance(value, Path):
            yield value
        elif isinstance(value, dict):
            yield from _paths_in(value)


def read_tables(site: Site) -> dict[str, ModesTable]:
    return {
        name: read_modes(kind.modes_table, known_names=[*kind.modes, *kind.channels])
        for name, kind in site.turbine_types.items()
        if kind.modes_table
    }


def price_options(site: Site) -> ReadOptions:
    """How a price file that the site file names is read, with nobody there to ask."""
    return ReadOptions(
        area=site.market.area,
        currency=site.market.currency,
        spelling={"area": "market.area ="},
    )


@dataclass(frozen=True, slots=True)
class SiteInputs:
    """A site with all of its files read, so that nothing is left to go wrong."""

    site: Site
    tables: dict[str, ModesTable]
    price_history: MarketSeries | None = None


def read_inputs(path: Path) -> SiteInputs:
    return inputs_of(load_site(path))


def inputs_of(site: Site) -> SiteInputs:
    history_file = site.market.history_file
    history = read_market(history_file, price_options(site)) if history_file else None
    return SiteInputs(site, read_tables(site), history)
