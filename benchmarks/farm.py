"""Writes the site of a large farm: any number of turbines, each with ten channels at 50 Hz."""

import math
from collections.abc import Mapping
from pathlib import Path

from adapters.files.output import write_csv
from adapters.site_file import load_site
from benchmarks.signals import RATE_HZ
from config.site import Site
from controller.signals import MarketSeries
from controller.units import SECONDS_PER_YEAR, iso_utc, utc_day
from simulators.market import DayAheadMarket
from simulators.weather import Weather
from windsteward.demo.setup import free_port_pair
from windsteward.example_site import write_example_site

# The Wöhler exponent, the design load in kNm, and that load de-rated and up-rated, over normal.
_FLAP, _EDGE = (10, 31740, 0.986, 1.006), (10, 26580, 0.995, 1.004)
_CHANNELS = {
    **{f"blade_{blade}_flap": _FLAP for blade in (1, 2, 3)},
    **{f"blade_{blade}_edge": _EDGE for blade in (1, 2, 3)},
    "tower_fore_aft": (4, 99870, 0.978, 1.008),
    "tower_side_side": (4, 28340, 0.987, 1.014),
    "tower_top_side": (4, 3014, 0.947, 1.059),
    "shaft_torque": (8, 3500, 0.93, 1.07),
}


def layout(turbines: int) -> str:
    """A staggered grid, seven rotors apart, with unequal pasts."""
    in_a_row = math.ceil(math.sqrt(2 * turbines))
    return "".join(
        f'[[turbines]]\nname = "T{index + 1:03}"\ntype = "dtu_10mw"\n'
        f"x_m = {1250 * (index % in_a_row) + 300 * (index // in_a_row % 2)}\n"
        f"y_m = {1250 * (index // in_a_row)}\nlife_consumed = {0.25 + index * 7 % 30 / 100}\n"
        for index in range(turbines)
    )


def write_site(
    folder: Path, turbines: int, now_s: float, settings: Mapping[str, str] | None = None
) -> Path:
    """Encrypted, on the wall clock at a 1 s cycle, with a year of prices and a LIDAR at work."""
    usual = {
        "control.clock": '"wall"',
        "control.cycle_s": "1",
        "market.history_file": '"history.csv"',
        "lidar.units": '[{ name = "L1", on_turbine = "T001" }]',
        "turbine_types.dtu_10mw.load_sample_rate_hz": str(RATE_HZ),
    }
    today = utc_day(now_s)
    path = write_example_site(folder, today, free_port_pair(), usual | dict(settings or {}))
    head = path.read_text().partition("[turbine_types.dtu_10mw.channels.")[0]
    channels = "".join(
        f"[turbine_types.dtu_10mw.channels.{name}]\nwohler_exponent = {exponent}\n"
        f"design_load_knm = {load_knm}\n"
        f"mode_load_ratio = {{ derated = {derated}, uprated = {uprated} }}\n"
        for name, (exponent, load_knm, derated, uprated) in _CHANNELS.items()
    )
    # The example's table of modes is for other channels.
    path.write_text(head.replace("\nmodes_table", "\n# modes_table") + channels + layout(turbines))
    _write_history(folder / "history.csv", load_site(path), now_s)
    return path


def market_of(site: Site, now_s: float) -> DayAheadMarket:
    return DayAheadMarket(site, now_s, Weather(site, None))


def past_prices(site: Site, now_s: float) -> MarketSeries:
    return market_of(site, now_s).between(now_s - SECONDS_PER_YEAR, now_s)


def _write_history(path: Path, site: Site, now_s: float) -> None:
    past = past_prices(site, now_s)
    columns = (map(iso_utc, past.start_s), past.price_per_mwh, past.wind_speed_m_s.round(2))
    write_csv(path, ["time", "price_eur_mwh", "wind_speed_m_s"], zip(*columns, strict=True))
