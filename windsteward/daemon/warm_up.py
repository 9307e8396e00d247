"""Compiles the kernels before the first cycle, which would otherwise stall for seconds."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from controller.planning.life_price import SolverError
from controller.planning.solve import make_plan
from controller.signals import GridOrders, LoadBlock, MarketSeries, Snapshot, TurbineSignals
from controller.supervisor import Supervisor
from controller.units import SECONDS_PER_DAY
from controller.yaw.campaigns import Campaigns
from windsteward.site_inputs import SiteInputs


def warm_up(inputs: SiteInputs) -> None:
    """A few cycles of a farm that is thrown away: free, and then curtailed."""
    scratch = Supervisor(inputs.site, inputs.tables)
    fleet, zeros = scratch.fleet, np.zeros(scratch.fleet.count)
    unknown = TurbineSignals.missing(fleet.count)
    running = replace(
        unknown,
        age_s=zeros,
        power_w=fleet.rated_power_w,
        wind_speed_m_s=zeros + 15,
        nacelle_direction_deg=zeros,
    )
    blocks = tuple(
        LoadBlock(turbine, 0, 0.0, np.zeros((len(kind.channels), 2)))
        for turbine, kind in enumerate(fleet.types)
    )
    start_s = float(fleet.commissioned_s.max())
    days_s = start_s + SECONDS_PER_DAY * np.arange(-2.0, 1.0)
    market = MarketSeries(days_s, days_s + SECONDS_PER_DAY, np.full(3, 50.0), np.full(3, 10.0))
    for time_s in (start_s - 2, start_s - 1, start_s, start_s + 1):
        orders = GridOrders(operator_limit_on=float(time_s >= start_s), operator_limit_w=0.0)
        scratch.step(Snapshot(time_s, running, orders=orders, loads=blocks, market=market))
    # A LIDAR may be fitted at any time.
    Campaigns(inputs.site.lidar, fleet).add(running, zeros, zeros == 0, 1.0)
    # A real plan that fails is an alarm; this one only compiles the solver.
    with suppress(SolverError):
        make_plan(scratch.plan_request(start_s))
