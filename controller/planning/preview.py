"""The modes that a plan would pick in the published intervals, for people to look at."""

from dataclasses import dataclass

import numpy as np

from controller.planning.choice import best_mode, net_per_h
from controller.planning.economics import Economics
from controller.planning.experience import Beliefs
from controller.planning.limits import ModeLimits
from controller.planning.orders import Orders
from controller.planning.rates import wind_bin
from controller.planning.turbine_plan import modes_at
from controller.planning.wind_grid import WIND_M_S
from controller.signals import Ints, MarketSeries


@dataclass(frozen=True, slots=True)
class Preview:
    """By the thresholds alone: dwell times, restarts and the real wind will make a difference."""

    market: MarketSeries  # its wind is the forecast, or the measurement once there is one
    mode: Ints  # [turbine, interval]; at the site's mean wind where there is no forecast


def make_preview(
    market: MarketSeries, economics: Economics, beliefs: Beliefs, limits: ModeLimits, orders: Orders
) -> Preview:
    margin = economics.margin_per_mwh(market.price_per_mwh, market.start_s)
    farm_m_s = np.nan_to_num(market.wind_speed_m_s, nan=float(beliefs.climate @ WIND_M_S))
    mode = np.empty((len(beliefs.wind_ratio), len(margin)), dtype=np.int64)
    for turbine, ratio in enumerate(beliefs.wind_ratio):
        air = beliefs.air_share[turbine, wind_bin(ratio * farm_m_s)].argmax(axis=1)
        power_mw, damage_per_h = modes_at(beliefs, limits, turbine, ratio * farm_m_s, air)
        cost_per_h = damage_per_h @ orders.steering_price[turbine]
        cost_per_h[:, ~orders.permitted[turbine]] = np.inf
        mode[turbine] = best_mode(net_per_h(margin, power_mw, cost_per_h))
    return Preview(market, mode)
