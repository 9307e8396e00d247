"""The priced life that the example farm spends under a long curtailment."""

from dataclasses import replace
from functools import cache
from importlib.resources import files

import numpy as np

from adapters.files.modes import read_modes
from controller.arrivals import Arrivals
from controller.fatigue.damage import miner_sum
from controller.fatigue.rainflow import count_cycles
from controller.planning.solve import make_plan
from controller.supervisor import Supervisor
from controller.units import SECONDS_PER_YEAR
from simulators.farm import Farm
from studies.grid_test.bench import Setup
from windsteward.grid_bench import example_site

START_S = 1_735_732_800.0  # noon on the first day of 2025
CYCLE_S = 2.0
SETTLING_S = 600.0
TABLES = {"dtu_10mw": read_modes(files("config") / "examples" / "dtu_10mw_modes.csv")}


@cache
def prices_and_plan():
    """A year of the simulator's market, and the planner's plan on it."""
    site = example_site()
    farm = Farm(site, START_S)
    history = farm.market.between(START_S - SECONDS_PER_YEAR, START_S + 86_400)
    # An ordinary day, on which the plan itself stops nothing.
    price = np.where(
        history.end_s > START_S, np.median(history.price_per_mwh), history.price_per_mwh
    )
    history = replace(history, price_per_mwh=price)
    supervisor = Supervisor(site, TABLES)
    supervisor.step(replace(farm.advance(0.0), market=history))
    return history, make_plan(supervisor.plan_request(START_S))


def curtailed_run(allocation, seed, wind_speed_m_s, limit_mw, duration_s):
    """The mean metered power, and the rainflow damage at the plan's prices of life."""
    history, plan = prices_and_plan()
    site = (
        Setup(example_site(), None)
        .changed(
            authority="full",
            control={"cycle_s": CYCLE_S},
            grid={"allocation": allocation},
            simulation={"seed": seed, "wind_speed_m_s": wind_speed_m_s},
        )
        .site
    )
    farm, supervisor = Farm(site, START_S), Supervisor(site, TABLES)
    farm.orders = replace(farm.orders, operator_limit_on=1, operator_limit_w=limit_mw * 1e6)
    arrivals = Arrivals(prices=(history,), plan=plan)
    loads, power_w = [[] for _ in site.turbines], []
    for cycle in range(round((SETTLING_S + duration_s) / CYCLE_S)):
        snapshot = replace(farm.advance(CYCLE_S), market=None)
        # Without the loads, the planner's costs stay as planned and do not see the outcome.
        decision = supervisor.step(replace(snapshot, loads=()), arrivals)
        arrivals = Arrivals()
        farm.apply(decision.setpoints)
        if cycle * CYCLE_S >= SETTLING_S:
            power_w.append(snapshot.meter.power_w)
            for block in snapshot.loads:
                loads[block.turbine].append(block.moments_nm)
    prices = plan.summary()["turbines"]
    cost = [
        _priced_damage(site.type_of(turbine), prices[turbine.name]["price_of_life"], blocks)
        for turbine, blocks in zip(site.turbines, loads, strict=True)
    ]
    return np.mean(power_w), sum(cost)


def _priced_damage(kind, price_of_life, blocks):
    total = 0.0
    for (name, channel), moments_nm in zip(kind.channels.items(), np.hstack(blocks), strict=True):
        curve = channel.wohler_exponent, channel.design_load_knm * 1e3, channel.design_cycles
        damage = miner_sum(count_cycles(moments_nm), *curve)
        total += price_of_life[name] * damage
    return total
