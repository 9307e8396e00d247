"""Puts a simulated or recorded plant behind the OPC UA server."""

import asyncio
import sys
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import structlog

from adapters.files.market import read_market
from adapters.files.toml_model import load_toml
from adapters.site_file import load_site
from adapters.systemd import ServiceManager
from config.errors import InputError
from config.scenario import Scenario
from config.site import Site
from controller.signals import MarketSeries
from controller.units import iso_utc
from simulators.farm import Farm
from simulators.server import ServedPlant, serve
from windsteward.site_inputs import price_options
from windsteward.waiting import stop_on_signals

_log = structlog.get_logger()
_EARLIEST_START_S, _LATEST_START_S = (
    datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (1980, 2100)
)


@dataclass(frozen=True, slots=True)
class Choices:
    """What the command line says over the site file."""

    speed: float | None
    start_s: float | None
    market: Path | None
    scenario: Path | None
    recording: Path | None
    lockstep: bool


async def run_simulator(site_path: Path, choices: Choices, with_parent: bool) -> None:
    """`with_parent` says "ready" on standard output, and stops when standard input closes."""
    site = load_site(site_path)
    speed = choices.speed or site.simulation.speed
    _require_pace_fits(site, site_path, speed, choices.lockstep)
    plant = (
        _recorded_plant(site, site_path, choices)
        if choices.recording
        else _farm(site, site_path, choices)
    )
    stop, manager = stop_on_signals(), ServiceManager()
    if with_parent:
        asyncio.get_running_loop().add_reader(sys.stdin.fileno(), stop.set)

    def announce() -> None:
        manager.ready()
        if with_parent:
            print("ready", flush=True)
        else:
            _log.info("serving", endpoint=site.link.endpoint, plant_time=iso_utc(plant.time_s))

    await serve(
        site,
        plant,
        speed=speed,
        lockstep=choices.lockstep,
        until_s=None,
        stop=stop,
        on_ready=announce,
    )


def _require_pace_fits(site: Site, path: Path, speed: float, lockstep: bool) -> None:
    if site.control.clock == "wall" and (speed != 1 or lockstep):
        raise InputError(
            f"{path}: the daemon follows the wall clock, so the plant must run in real time; "
            'set clock = "plant" under [control]'
        )
    if lockstep and site.authority == "shadow":
        raise InputError(
            f"{path}: --lockstep waits for the daemon's heartbeat, and in shadow it writes none; "
            "use --speed instead"
        )


def _farm(site: Site, site_path: Path, choices: Choices) -> Farm:
    settings = site.simulation
    market_file = choices.market or settings.market_file
    market = read_market(market_file, price_options(site)) if market_file else None
    start_s = choices.start_s
    if start_s is None and settings.start:
        start_s = settings.start.timestamp()
    if start_s is None:
        start_s = float(int(time.time()))
        if market and site.control.clock == "plant" and start_s >= market.end_s[-1]:
            start_s = float(market.start_s[0])
    require_plausible_start(
        start_s, "--start" if choices.start_s is not None else "simulation.start"
    )
    if market and market_file:
        require_covered(market, market_file, start_s, start_s + 1)
    scenario = None
    if scenario_file := choices.scenario or settings.scenario_file:
        scenario = load_toml(scenario_file, Scenario)
    try:
        return Farm(site, start_s, market, scenario)
    except InputError as error:
        is_the_sites = not scenario_file or str(error).startswith(("simulation.", "turbine_types."))
        raise InputError(f"{site_path if is_the_sites else scenario_file}: {error}") from error


def require_plausible_start(start_s: float, option: str) -> None:
    if not _EARLIEST_START_S <= start_s < _LATEST_START_S:
        raise InputError(f"{option}: the year will not do; give one from 1980 to 2099")


def require_covered(market: MarketSeries, path: Path, start_s: float, end_s: float) -> None:
    if start_s < market.start_s[0] or end_s > market.end_s[-1]:
        raise InputError(
            f"{path}: has prices from {iso_utc(market.start_s[0])} to {iso_utc(market.end_s[-1])}, "
            f"and the run from {iso_utc(start_s)} does not fit in that; choose another --start"
        )


def _recorded_plant(site: Site, site_path: Path, choices: Choices) -> ServedPlant:
    from windsteward.replay.playback import RecordedPlant

    assert choices.recording is not None
    if choices.market or choices.scenario or choices.start_s is not None:
        raise InputError(
            "--recording is served as it is; leave out --start, --market and --scenario"
        )
    return RecordedPlant(choices.recording, site, site_path)
