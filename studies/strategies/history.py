"""The hours of price and wind that a life repeats, with seeded stand-ins for what is not given."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from config.errors import InputError
from controller.signals import Floats, Ints
from studies.inputs.hourly import DAYS_FOR_SEASONS, HOURS_PER_DAY, Hourly

FEWEST_DAYS = 7
# Three years from 2002, as in the report.
_SYNTHETIC_HOURS = np.arange("2002", "2005", dtype="datetime64[h]").astype(np.int64)
_SYNTHETIC_PRICE_PER_MWH = 30.0


@dataclass(frozen=True, slots=True)
class History:
    """Whole days of hours."""

    price_per_mwh: Floats
    wind_m_s: Floats  # free, at hub height
    direction_deg: Floats

    @property
    def days(self) -> int:
        return len(self.price_per_mwh) // HOURS_PER_DAY

    def with_swing(self, factor: float) -> "History":
        """The price's variations around its mean, scaled."""
        swing = self.price_per_mwh - self.price_per_mwh.mean()
        return replace(self, price_per_mwh=self.price_per_mwh + (factor - 1) * swing)


def make_history(
    price: Hourly | None,
    wind: Hourly | None,
    direction: Hourly | None,
    mean_wind_m_s: float,
    seed: int,
) -> tuple[History, list[str]]:
    """With notes on all that was made up, paired across years or left out."""
    leader = price or wind
    hour = leader.hour if leader else _SYNTHETIC_HOURS
    east, north, *noise = _red_noise(len(hour), (40, 40, 1000, 8), seed)
    # A westerly drift under Gaussian weather is nearly a Rayleigh wind, with a mean of 1.
    east, north = 0.45 + 0.73 * east, 0.15 + 0.73 * north
    wind_m_s = wind.paired_with(hour) if wind else mean_wind_m_s * np.hypot(east, north)
    direction_deg = (
        direction.paired_with(hour) if direction else np.degrees(np.arctan2(-east, -north)) % 360
    )
    price_per_mwh = price.value if price else _synthetic_price(hour, wind_m_s, *noise)
    rows = np.flatnonzero(np.isfinite(wind_m_s + direction_deg))
    if len(rows) < FEWEST_DAYS * HOURS_PER_DAY:
        raise InputError(
            f"only {len(rows)} hours have both a price and a wind; a life is made by repeating "
            f"them, so give {FEWEST_DAYS} days at the least, and better whole years"
        )
    notes = _notes(price, wind, direction, seed)
    if len(rows) < len(hour):
        notes.append(f"{len(hour) - len(rows):,} hours have no wind, and were left out.")
    rows = rows[: len(rows) // HOURS_PER_DAY * HOURS_PER_DAY]
    history = History(price_per_mwh[rows], wind_m_s[rows], direction_deg[rows])
    if history.days < DAYS_FOR_SEASONS:
        notes.append(f"A life is made by repeating only {history.days} days, so it lacks seasons.")
    return history, notes


def _notes(
    price: Hourly | None, wind: Hourly | None, direction: Hourly | None, seed: int
) -> list[str]:
    given = {"prices": price, "wind speeds": wind, "wind directions": direction}
    notes = []
    if missing := [name for name, series in given.items() if series is None]:
        names = " and ".join(filter(None, [", ".join(missing[:-1]), missing[-1]]))
        notes.append(
            f"The {names} are synthetic (seed {seed}); give your own with --market and --wind."
        )
    if price and not (wind and wind.covers(price.hour)):
        pairing = "of other dates than the prices, and was paired with them by the time of year"
        notes.append(
            f"The wind is {pairing if wind else 'unrelated to the prices'}. A real market is "
            "cheaper when it is windy, and that link is missing here."
        )
    return notes


def _red_noise(hours: int, memories_h: tuple[float, ...], seed: int) -> list[Floats]:
    """Series of unit variance, each of which forgets its past over so many hours."""
    generator = np.random.default_rng(seed)
    series = []
    for kept in np.exp(-1 / np.array(memories_h)):
        shocks = generator.standard_normal(hours)
        shocks[1:] *= np.sqrt(1 - kept**2)
        series.append(lfilter([1.0], [1.0, -kept], shocks))
    return series


def _synthetic_price(hour: Ints, wind_m_s: Floats, fuel: Floats, demand: Floats) -> Floats:
    """Dear by day and cheap in wind, in round figures."""
    by_day = 0.2 * np.cos(2 * np.pi * (hour % HOURS_PER_DAY - 13) / HOURS_PER_DAY)
    windiness = np.tanh(wind_m_s / max(float(np.nanmean(wind_m_s)), 1.0) - 1)
    relative = (1 + by_day - 0.45 * windiness + 0.25 * demand) * np.exp(0.2 * fuel)
    price: Floats = _SYNTHETIC_PRICE_PER_MWH * relative
    return price
