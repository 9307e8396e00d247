"""Reads an export with whatever goes with it, replays it and prints the result."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from adapters.files.market import read_price_file
from adapters.files.options import ReadOptions
from adapters.files.scada.assets import find_assets, read_assets
from adapters.files.scada.columns import ColumnMap
from adapters.files.scada.export import Export, read_export
from adapters.files.text import listed
from adapters.files.toml_model import load_toml
from adapters.site_file import load_site
from config.errors import InputError
from config.site import Site
from controller.signals import MarketSeries
from controller.units import SECONDS_PER_HOUR
from windsteward.scada_replay.intervals import LONGEST_INTERVAL_S, intervals_of
from windsteward.scada_replay.prices import prices_over
from windsteward.scada_replay.printing import print_summary
from windsteward.scada_replay.run import Replayed, replay_intervals
from windsteward.scada_replay.site import for_replay, inferred_site, matched_site, within_ratings
from windsteward.scada_replay.summary import Summary, summarise
from windsteward.site_inputs import read_tables
from windsteward.terminal import print_json, progress


@dataclass(frozen=True, slots=True)
class ExportReplay:
    """What the user asked for."""

    sources: tuple[Path, ...]
    site: Path | None = None
    market: Path | None = None
    price_year: int | None = None
    opex_per_mwh: float | None = None
    columns: Path | None = None
    assets: Path | None = None


def replay_export(asked: ExportReplay, options: ReadOptions, as_json: bool) -> None:
    summary = export_summary(asked, options)
    if as_json:
        print_json(summary)
    else:
        print_summary(summary)


def export_summary(asked: ExportReplay, typed: ReadOptions) -> Summary:
    notes: list[str] = []

    def note(text: str) -> None:
        notes.append(text)
        typed.note(text)

    options = replace(typed, listener=note, spelling={**typed.spelling, "columns": "--columns"})
    given = load_site(asked.site) if asked.site else None
    column_map = load_toml(asked.columns, ColumnMap) if asked.columns else None
    export = read_export(asked.sources, options, column_map)
    prices, currency = _prices(asked, given, export, options)
    site = for_replay(_site(asked, given, export, options), currency, asked.opex_per_mwh)
    export = within_ratings(export, site)
    intervals = intervals_of(export)
    with progress("Replaying", len(intervals.start_s)) as on_progress:
        replayed = replay_intervals(site, read_tables(site), intervals, prices, on_progress)
    summary = summarise(export, intervals, replayed)
    for text in _limits_of(
        summary, replayed, is_opex_known=bool(given) or asked.opex_per_mwh is not None
    ):
        note(text)
    return summary | {"notes": notes}


def _limits_of(summary: Summary, replayed: Replayed, is_opex_known: bool) -> Iterator[str]:
    """What the reader of the result must know about it."""
    yield "no loads are read from an export, so all fatigue is estimated from wind, wakes and modes"
    gap_hours = summary["export"]["gap_hours"] / len(summary["layout"])
    if gap_hours * SECONDS_PER_HOUR > summary["cycles"] * LONGEST_INTERVAL_S:
        yield (
            f"most of the period is gaps, {gap_hours:,.0f} hours a turbine, and the life consumed "
            "includes them; look for a row with a wrong date"
        )
    ranked = {row["turbine"] for row in summary["yaw"]}
    if unranked := [name for name in summary["layout"] if name not in ranked]:
        yield f"no yaw error for {listed(unranked)}: it takes days of vane readings in light wind"
    if not replayed.modelled:
        yield (
            "with no prices there is no plan, so revenue and the modelled farm are left out; "
            "add --market FILE, and --price-year if its prices are of another year"
        )
        return
    if unpriced_mwh := summary["unpriced_energy_mwh"]:
        yield f"{unpriced_mwh:,.2f} MWh fell in hours without a price, and earn no revenue here"
    if failed := replayed.controller.plans_failed:
        yield f"plans that failed, leaving the last in force: {failed:,}; check prices and costs"
    if not is_opex_known:
        yield "the running cost was taken as 0; give it with --opex"
    modes = (item for kind in replayed.controller.fleet.types for item in kind.modes.items())
    if barred := sorted({name for name, mode in modes if mode.max_turbulence_intensity}):
        yield (
            f"means give no turbulence, so modes with a limit on it are never chosen: "
            f"{listed(barred)}. To see what they could add, leave out max_turbulence_intensity"
        )
    for alarm in replayed.controller.journal.alarms:
        if alarm.kind in ("life_spent", "budget_unmeetable", "target_life_reached"):
            yield ": ".join(filter(None, [alarm.turbine, alarm.message]))


def _site(asked: ExportReplay, given: Site | None, export: Export, options: ReadOptions) -> Site:
    if given and asked.site:
        if asked.assets:
            raise InputError("--assets: the site file has its own layout; give only one of the two")
        return matched_site(given, asked.site, export, options.note)
    if asked.assets:
        return inferred_site(export, read_assets(asked.assets, export.names, options), options.note)
    return inferred_site(export, find_assets(export.path, export.names, options), options.note)


def _prices(
    asked: ExportReplay, site: Site | None, export: Export, options: ReadOptions
) -> tuple[MarketSeries | None, str | None]:
    if not (path := asked.market):
        if asked.price_year:
            raise InputError("--price-year: there are no prices to move; add --market FILE")
        return None, None
    if site:
        options = replace(
            options, area=options.area or site.market.area, currency=site.market.currency
        )
    read = read_price_file(path, options)
    until_s = export.start_s[-1] + export.step_s
    prices = prices_over(read.series, path, export.start_s[0], until_s, asked.price_year)
    if asked.price_year:
        options.note(
            f"the prices of {asked.price_year} were laid on the export from 1 January on. They do "
            "not fall when its wind blows, as real ones would, so take the money as an illustration"
        )
    return prices, read.currency
