"""The hours of a remaining life, sorted by wind and by what a megawatt-hour earns in them."""

from dataclasses import dataclass
from math import ceil
from typing import Self

import numpy as np
from numba import njit

from controller.planning.economics import Economics
from controller.planning.outlook import CELLS, Outlook, cell_of
from controller.planning.wind_grid import WIND_M_S, nearest_node
from controller.signals import Floats, Ints
from controller.units import SECONDS_PER_HOUR, SECONDS_PER_YEAR


@dataclass(frozen=True, slots=True)
class Prospects:
    """Lots of hours. Those of one wind lie together, in rising order of margin."""

    first_lot: Ints  # of each wind, and one past the last
    margin_per_mwh: Floats  # in today's money
    hours_before: Floats  # running totals over the lots, from 0
    margin_before: Floats  # of hours times margin

    @classmethod
    def of_sorted(cls, lots_per_wind: Ints, margin_per_mwh: Floats, hours: Floats) -> Self:
        return cls(
            np.concatenate([[0], np.cumsum(lots_per_wind)]),
            margin_per_mwh,
            np.concatenate([[0.0], np.cumsum(hours)]),
            np.concatenate([[0.0], np.cumsum(hours * margin_per_mwh)]),
        )

    @property
    def hours_by_wind(self) -> Floats:
        return np.diff(self.hours_before[self.first_lot])


def period_edges_s(economics: Economics, from_s: float, until_s: float) -> Floats:
    """Spans of a year at most, within each of which money is taken to have one worth."""
    if economics.is_steady(from_s):
        return np.array([from_s, until_s])
    edges_s = np.linspace(from_s, until_s, ceil((until_s - from_s) / SECONDS_PER_YEAR) + 1)
    return np.unique(np.append(edges_s, np.clip(economics.tariff_until_s, from_s, until_s)))


def life_prospects(
    outlook: Outlook, economics: Economics, time_s: float, end_s: float
) -> Prospects:
    """The published intervals, and the outlook for all the other hours until `end_s`."""
    known = outlook.published
    known_h = (known.end_s - known.start_s) / SECONDS_PER_HOUR
    known_margin = economics.margin_per_mwh(known.price_per_mwh, known.start_s)
    edges_s = period_edges_s(economics, time_s, end_s)
    middle_s = (edges_s[1:] + edges_s[:-1]) / 2
    period_h = np.diff(edges_s) / SECONDS_PER_HOUR
    period_h *= max(1 - known_h.sum() / period_h.sum(), 0.0)
    margin = _margins(outlook, economics, middle_s) * economics.worth(middle_s, time_s)[:, None]

    known_share = np.tile(outlook.share.sum(axis=0), (len(known_h), 1))
    forecast = np.isfinite(known.wind_speed_m_s)
    known_share[forecast] = nearest_node(known.wind_speed_m_s[forecast, None]) == _NODES
    scale = _typical(outlook, margin)
    hours, total = _gather(outlook.share, margin, period_h, scale)
    more_hours, more_total = _gather(
        known_share * known_h[:, None], known_margin[None, :], np.ones(1), scale
    )
    return _from_cells(hours + more_hours, total + more_total)


def period_prospects(
    outlook: Outlook, economics: Economics, from_s: float, until_s: float
) -> Prospects:
    """The hours of one period, in that period's own money."""
    margin = _margins(outlook, economics, np.array([(from_s + until_s) / 2]))
    hours = np.array([(until_s - from_s) / SECONDS_PER_HOUR])
    return _from_cells(*_gather(outlook.share, margin, hours, _typical(outlook, margin)))


_NODES = np.arange(len(WIND_M_S))


def _margins(outlook: Outlook, economics: Economics, time_s: Floats) -> Floats:
    """[period, cell]. The owner's long-range view sets the level, and history the shape."""
    price = np.tile(outlook.price_per_mwh, (len(time_s), 1))
    level = economics.long_range_per_mwh(time_s)
    given = np.isfinite(level)
    if given.any():
        size = _typical(outlook, price)
        shape = 1 + (outlook.price_per_mwh - outlook.mean_price_per_mwh) / size
        price[given] = np.outer(level[given], shape)
    return economics.margin_per_mwh(price, time_s[:, None])


def _typical(outlook: Outlook, by_period_and_cell: Floats) -> float:
    return float(np.mean(np.abs(by_period_and_cell) @ outlook.share.sum(axis=1))) or 1.0


def _from_cells(hours: Floats, total: Floats) -> Prospects:
    used = hours.T > 0
    lot_h = hours.T[used]
    return Prospects.of_sorted(used.sum(axis=1), total.T[used] / lot_h, lot_h)


@njit(cache=True, nogil=True)
def _gather(share: Floats, margin: Floats, period_h: Floats, scale: float) -> tuple[Floats, Floats]:
    """Hours, and hours times margin, by [cell of margin, wind]."""
    hours, total = np.zeros((CELLS, share.shape[1])), np.zeros((CELLS, share.shape[1]))
    for period in range(margin.shape[0]):
        for source in range(margin.shape[1]):
            value, length_h = margin[period, source], period_h[period]
            cell = cell_of(value / scale)
            for wind in range(share.shape[1]):
                hours[cell, wind] += length_h * share[source, wind]
                total[cell, wind] += length_h * share[source, wind] * value
    return hours, total
