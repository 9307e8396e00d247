"""Lays out the demo's site in a folder."""

import math
import socket
import tempfile
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

import numpy as np

from adapters.files.market import PriceFile
from adapters.files.output import write_csv
from adapters.site_file import load_site
from adapters.store.files import is_owned
from config.errors import InputError
from controller.signals import MarketSeries
from controller.units import SECONDS_PER_DAY, SECONDS_PER_HOUR, iso_utc, utc_day
from simulators.market import DayAheadMarket
from simulators.weather import Weather
from windsteward.example_site import write_example_site

# With this seed the synthetic day crosses rated wind and has a dip in prices, so there is
# something to see.
_SEED = 23
SYNTHETIC_START_S = datetime(2026, 3, 10, 9, tzinfo=UTC).timestamp()

_NAME_LINE = 'name = "Windsteward demo"'
_HISTORY_S = 365 * SECONDS_PER_DAY
_OWN_FILES = ("site.toml", "state", "recording", "market.csv", "history.csv", "report.html")


def prepare_folder(out: Path | None) -> Path:
    """A new folder by default. An earlier demo in `out` is moved aside, and nothing else is."""
    if out is None:
        Path("demo-output").mkdir(exist_ok=True)
        made = tempfile.mkdtemp(prefix=f"{datetime.now(UTC):%Y%m%d-%H%M%S}-", dir="demo-output")
        return Path("demo-output", Path(made).name)
    if taken := [name for name in _OWN_FILES if (out / name).exists()]:
        site = out / "site.toml"
        if not (site.is_file() and _NAME_LINE.encode() in site.read_bytes()):
            raise InputError(f"--out: {out / taken[0]} is not a demo's; name another folder")
        if is_owned(load_site(site).storage.store_path):
            raise InputError(f"--out: a demo is running in {out}; stop it, or name another folder")
        earlier = next(it for n in count(1) if not (it := out / f"earlier-{n}").exists())
        earlier.mkdir()
        for name in taken:
            (out / name).rename(earlier / name)
    return out


def write_demo_site(folder: Path, start_s: float, end_s: float, prices: PriceFile | None) -> Path:
    is_long = end_s - start_s > 12 * SECONDS_PER_HOUR
    settings = {
        "name": _NAME_LINE.removeprefix("name = "),
        "control.cycle_s": "30" if is_long else "10",
        "simulation.seed": str(_SEED),
        "simulation.start": iso_utc(start_s),
        # A vane that reads wrong, with a LIDAR on it that is quick to judge.
        "simulation.yaw_error_deg": "{ T05 = 8 }",
        "simulation.lidars": '["T05"]',
        "lidar.least_hours": "2",
        "lidar.units": '[{ name = "L1", on_turbine = "T05" }]',
    }
    has_history = prices is None or prices.series.end_s[0] <= start_s
    if has_history:
        settings["market.history_file"] = '"history.csv"'
    if prices:
        settings["simulation.market_file"] = '"market.csv"'
        settings["market.currency"] = f'"{prices.currency or "EUR"}"'
    today = utc_day(start_s)
    path = write_example_site(folder, today, free_port_pair(), settings)

    site = load_site(path)
    if prices:
        market = prices.series
        first_s, last_s = start_s - 2 * SECONDS_PER_DAY, math.inf
        _write_market(folder / "market.csv", market, first_s, last_s, site.market.currency)
    else:
        synthetic = DayAheadMarket(site, start_s, Weather(site, None))
        market = synthetic.between(start_s - _HISTORY_S, start_s)
    if has_history:
        first_s = start_s - _HISTORY_S
        _write_market(folder / "history.csv", market, first_s, start_s, site.market.currency)
    return path


def _write_market(
    path: Path, market: MarketSeries, first_s: float, last_s: float, currency: str
) -> None:
    rows = (market.end_s > first_s) & (market.end_s <= last_s)
    columns = {
        "start": map(iso_utc, market.start_s[rows].tolist()),
        "end": map(iso_utc, market.end_s[rows].tolist()),
        f"price_{currency.lower()}_mwh": market.price_per_mwh[rows].tolist(),
    }
    if np.isfinite(market.wind_speed_m_s[rows]).any():
        columns["wind_speed_m_s"] = market.wind_speed_m_s[rows].round(3).tolist()
    write_csv(path, list(columns), zip(*columns.values(), strict=True))


def free_port_pair() -> int:
    while True:
        with socket.create_server(("127.0.0.1", 0)) as first:
            port: int = first.getsockname()[1]
            try:
                socket.create_server(("127.0.0.1", port + 1)).close()
            except (OSError, OverflowError):
                continue
            return port
