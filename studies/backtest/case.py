"""The rows of a backtest, and what a schedule over them earns and costs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from config.errors import InputError
from config.finance import Finance
from config.market import Market
from controller.fleet import NORMAL_MODE
from controller.planning.economics import Economics
from controller.planning.modes_table import ModesTable
from controller.signals import Floats, Ints, MarketSeries
from controller.units import SECONDS_PER_HOUR, iso_utc


@dataclass(frozen=True, slots=True)
class Outcome:
    mode: Ints  # [row], into the table's mode names
    margin: float  # discounted to the start
    energy_mwh: float
    gain_percent: float  # in margin, over always running in normal mode
    damage_ratio: dict[str, float]  # by channel, the share of its budget


@dataclass(frozen=True, slots=True)
class Case:
    """Damage is in hours of design life. A channel's budget is what normal mode uses."""

    table: ModesTable
    market: MarketSeries
    economics: Economics
    hours: Floats  # [row]
    margin_per_mwh: Floats  # [row], discounted to the start
    power_mw: Floats  # [row, mode]
    damage_per_h: Floats  # [row, mode, channel]
    budget: Floats  # [channel]

    @classmethod
    def of(cls, table: ModesTable, market: MarketSeries, finance: Finance) -> Self:
        _require_whole(market)
        economics = Economics(Market(), finance)
        hours = (market.end_s - market.start_s) / SECONDS_PER_HOUR
        margin = economics.margin_per_mwh(market.price_per_mwh, market.start_s)
        margin = margin * economics.worth(market.start_s, float(market.start_s[0]))
        power_mw, damage_per_h = by_wind(table, market.wind_speed_m_s)
        budget = hours @ damage_per_h[:, NORMAL_MODE]
        return cls(table, market, economics, hours, margin, power_mw, damage_per_h, budget)

    @property
    def least_budget(self) -> Floats:
        """The solver needs budgets above zero, and none for a channel that nothing damages."""
        worst = self.table.relative_damage_rate.max(axis=(0, 1)) * self.hours.sum()
        return np.where(worst > 0, 1e-9 * worst, np.inf)

    def gain_percent(self, margin: float) -> float:
        normal = float((self.hours * self.power_mw[:, NORMAL_MODE]) @ self.margin_per_mwh)
        return 100 * (margin - normal) / abs(normal) if normal else np.nan

    def outcome(self, mode: Ints) -> Outcome:
        row = np.arange(len(mode))
        energy_mwh = self.hours * self.power_mw[row, mode]
        margin = float(energy_mwh @ self.margin_per_mwh)
        # Summed as a difference, so that running as normal comes to exactly 1.
        excess = self.hours @ (self.damage_per_h[row, mode] - self.damage_per_h[:, NORMAL_MODE])
        no_budget = np.where(excess > 0, np.inf, -1.0)
        ratio = 1 + np.divide(excess, self.budget, out=no_budget, where=self.budget > 0)
        return Outcome(
            mode,
            margin,
            float(energy_mwh.sum()),
            self.gain_percent(margin),
            dict(zip(self.table.channel_names, ratio.tolist(), strict=True)),
        )


def by_wind(table: ModesTable, wind_speed_m_s: Floats) -> tuple[Floats, Floats]:
    """Power in MW by [wind, mode], and damage an hour by [wind, mode, channel]."""
    there = table.at(wind_speed_m_s)
    return (
        np.ascontiguousarray(there.power_w.T / 1e6),
        np.ascontiguousarray(there.relative_damage_rate.swapaxes(0, 1)),
    )


def repeated(market: MarketSeries, times: int) -> MarketSeries:
    """The market end to end, with time running on."""
    shift_s = (market.end_s[-1] - market.start_s[0]) * np.arange(times)[:, None]
    return MarketSeries(
        (market.start_s + shift_s).ravel(),
        (market.end_s + shift_s).ravel(),
        np.tile(market.price_per_mwh, times),
        np.tile(market.wind_speed_m_s, times),
    )


def _require_whole(market: MarketSeries) -> None:
    for name, values in (("price", market.price_per_mwh), ("wind", market.wind_speed_m_s)):
        if len(missing := np.flatnonzero(~np.isfinite(values))):
            raise InputError(
                f"{len(missing)} of {len(values)} intervals have no {name}, the first at "
                f"{iso_utc(market.start_s[missing[0]])}; a backtest needs the columns time, "
                "price_eur_mwh and wind_speed_m_s, so fill them in or remove those rows"
            )
