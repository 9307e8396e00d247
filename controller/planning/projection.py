"""The money that a plan is expected to bring."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from controller.planning.economics import Economics, repay
from controller.planning.life_price import Options, operate
from controller.planning.outlook import Outlook
from controller.planning.plan import Projection
from controller.planning.prospects import period_edges_s, period_prospects
from controller.signals import Floats

STEPS = 1000
P90_DEVIATIONS = NormalDist().inv_cdf(0.9)


@dataclass(frozen=True, slots=True)
class Earnings:
    """What some turbines have accumulated by each of the times."""

    time_s: Floats
    energy_mwh: Floats
    margin: Floats
    spot_revenue: Floats  # the part that moves with the price level
    log_error: float  # of that level


def expected_earnings(
    outlook: Outlook,
    economics: Economics,
    policies: Sequence[tuple[Options, Floats]],
    time_s: float,
    end_s: float,
) -> Earnings:
    """The earnings of turbines with one horizon, each with its options and prices of life."""
    edges_s = period_edges_s(economics, time_s, end_s)
    middle_s = (edges_s[1:] + edges_s[:-1]) / 2
    worth = economics.worth(middle_s, time_s)
    energy_mwh, margin = np.zeros((2, len(middle_s)))
    for period, (from_s, until_s) in enumerate(pairwise(edges_s)):
        prospects = period_prospects(outlook, economics, from_s, until_s)
        for options, price_of_life in policies:
            operation = operate(prospects, options, price_of_life / worth[period])
            energy_mwh[period] += operation.energy_mwh
            margin[period] += operation.margin
    premium = economics.pays("premium", middle_s) * (economics.market.tariff_per_mwh or 0.0)
    spot_revenue = margin + (economics.finance.opex_per_mwh - premium) * energy_mwh
    spot_revenue[economics.pays("fixed", middle_s)] = 0.0
    energy_mwh, margin, spot_revenue = (
        np.concatenate([[0.0], np.cumsum(flow)]) for flow in (energy_mwh, margin, spot_revenue)
    )
    return Earnings(edges_s, energy_mwh, margin, spot_revenue, outlook.log_error)


def project(parts: Sequence[Earnings], debt: float, interest_rate: float) -> Projection:
    time_s = np.linspace(parts[0].time_s[0], max(part.time_s[-1] for part in parts), STEPS)

    def earned(deviations: float) -> Floats:
        total = np.zeros(STEPS)
        for part in parts:
            change = np.expm1(deviations * part.log_error) * part.spot_revenue
            total += np.interp(time_s, part.time_s, part.margin + change)
        return total

    def profit(margin: Floats) -> float:
        return float(margin[-1]) - debt - repay(debt, interest_rate, time_s, margin)[1]

    expected = earned(0.0)
    payback_s, interest = repay(debt, interest_rate, time_s, expected)
    low, high = sorted(profit(earned(sign * P90_DEVIATIONS)) for sign in (-1, 1))
    energy_mwh = sum(float(part.energy_mwh[-1]) for part in parts)
    margin = float(expected[-1])
    return Projection(energy_mwh, margin, interest, payback_s, margin - debt - interest, low, high)
