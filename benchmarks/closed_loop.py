"""A supervisor on a plant in one process, with a year of prices and a plan in force."""

import tempfile
from datetime import UTC, datetime
from pathlib import Path

from adapters.site_file import load_site
from benchmarks.farm import past_prices, write_site
from benchmarks.plant import QuickPlant
from controller.arrivals import Arrivals
from controller.planning.request import PlanRequest
from controller.planning.solve import make_plan
from controller.signals import Plant
from controller.supervisor import Supervisor
from simulators.farm import Farm
from windsteward.example_site import write_example_site
from windsteward.site_inputs import read_inputs

_START = datetime(2026, 3, 10, 9, tzinfo=UTC)
START_S = _START.timestamp()


def _large_supervisor(turbines: int, cycle_s: float) -> Supervisor:
    with tempfile.TemporaryDirectory() as folder:
        settings = {"control.cycle_s": str(cycle_s)}
        return Supervisor(load_site(write_site(Path(folder), turbines, START_S, settings)), {})


def plan_request(turbines: int) -> PlanRequest:
    """The first day's, of a farm with ten channels on each turbine."""
    supervisor = _large_supervisor(turbines, 1.0)
    supervisor.planner.observe_market(past_prices(supervisor.site, START_S))
    return supervisor.plan_request(START_S)


def large_farm(turbines: int, cycle_s: float = 1.0) -> tuple[Supervisor, QuickPlant]:
    """Ten channels at 50 Hz on each turbine."""
    supervisor = _large_supervisor(turbines, cycle_s)
    plant = QuickPlant(supervisor.site, START_S)
    _take_over(supervisor, plant)
    return supervisor, plant


def example_farm(cycle_s: float) -> tuple[Supervisor, Farm]:
    """The simulator's five turbines, as `windsteward init --simulated` writes them."""
    settings = {"control.cycle_s": str(cycle_s), "simulation.wind_speed_m_s": "12"}
    with tempfile.TemporaryDirectory() as folder:
        inputs = read_inputs(write_example_site(Path(folder), _START.date(), 4840, settings))
    supervisor, plant = Supervisor(inputs.site, inputs.tables), Farm(inputs.site, START_S)
    _take_over(supervisor, plant)
    return supervisor, plant


def _take_over(supervisor: Supervisor, plant: Plant) -> None:
    supervisor.step(plant.advance(0.0), Arrivals(prices=(past_prices(supervisor.site, START_S),)))
    plan = make_plan(supervisor.plan_request(START_S))
    supervisor.step(plant.advance(supervisor.site.control.cycle_s), Arrivals(plan=plan))
