"""Small farms, tables and readings for the planner's tests."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from config.turbines import TurbineType
from controller.fleet import Fleet
from controller.handover import Conditions, Exposure
from controller.journal import Journal
from controller.planning.design import generic_table
from controller.planning.modes_table import ModesTable
from controller.planning.planner import Planner
from controller.planning.solve import make_plan
from controller.units import SECONDS_PER_YEAR
from tests.planning.markets import START_S, series
from tests.support import make_site, turbine_type

HOUR_S = 3600.0
DAY_S = 86_400.0
YEAR_S = SECONDS_PER_YEAR
DESIGN_RATE_PER_S = 1 / (20 * YEAR_S)
STOP, NORMAL, DERATED, UPRATED = range(4)
NO_RESTRAINT = {"min_dwell_s": 0, "min_stop_s": 0, "start_delay_s": 0, "restart_damage_hours": 0}


def ten_megawatt_table():
    return generic_table(TurbineType.model_validate(turbine_type()))


def level_table(rates=(0.0, 1.0, 0.8, 1.4)):
    """The same at every wind, and on both channels, so that results can be worked by hand."""
    return ModesTable(
        ("stop", "normal", "derated", "uprated"),
        ("tower_fore_aft", "blade_flap"),
        np.array([0.0, 40.0]),
        np.array([0.0, 10e6, 9e6, 11e6])[:, None] * np.ones(2),
        np.array(rates)[:, None, None] * np.ones((2, 2)),
    )


class Farm:
    """A planner with its site. By default the turbines are one year old at START_S."""

    def __init__(self, count=1, table=None, **site):
        site.setdefault("finance", {"opex_per_mwh": 10})
        self.site = make_site(count, **site)
        self.fleet = Fleet(self.site)
        self.journal = Journal(self.fleet.names)
        self.planner = Planner(self.site, self.fleet, self.journal, {"ten": table} if table else {})

    @property
    def alarms(self):
        return {(alarm.kind, alarm.turbine) for alarm in self.journal.alarms}

    def publish(self, prices, start_s=START_S, **options):
        self.planner.observe_market(series(prices, start_s=start_s, **options))

    def plan(self, consumed=0.05, time_s=START_S, margin_earned=0.0):
        life = np.zeros(self.fleet.has_channel.shape) + consumed
        plan = make_plan(self.planner.request(time_s, life, margin_earned))
        self.planner.adopt(plan)
        return plan

    def conditions(self, **changes):
        values = {
            "fresh": True,
            "loads_fresh": True,
            "running": True,
            "mode": NORMAL,
            "wind_speed_m_s": 15.0,
            "turbulence_intensity": 0.15,
            "wake_degree": 1,
            "reactive_demand_var": 0.0,
        }
        return Conditions(wind_direction_deg=270.0, **self._per_turbine(values | changes))

    def modes(self, time_s=START_S, **changes):
        choice = self.planner.choose(time_s, self.conditions(**changes))
        return [self.fleet.mode_names[mode] for mode in choice.mode]

    def expected(self, **changes):
        """In design rates."""
        return self.planner.expected_damage_per_s(self.conditions(**changes)) / DESIGN_RATE_PER_S

    def expose(self, rate, duration_s=HOUR_S, end_s=START_S, measured=True, **changes):
        """Let the planner see damage at `rate` times the design rate."""
        values = {
            "steady": True,
            "mode": NORMAL,
            "wind_speed_m_s": 15.0,
            "turbulence_intensity": 0.15,
            "wake_degree": 1,
            "starts": 0,
            "stops": 0,
        }
        measured_s = np.full(self.fleet.has_channel.shape, duration_s) * np.c_[np.ravel(measured)]
        damage = rate * DESIGN_RATE_PER_S * measured_s
        self.planner.learn(
            Exposure(
                end_s,
                duration_s,
                measured_s=measured_s,
                damage=damage,
                **self._per_turbine(values | changes),
            )
        )

    def _per_turbine(self, values):
        return {name: np.full(self.fleet.count, value) for name, value in values.items()}


def highs_margin(earned, damage, budget):
    """The optimum by HiGHS, from money by [interval, mode] and damage by [.., channel]."""
    count, modes = earned.shape
    result = linprog(
        -earned.ravel(),
        A_ub=damage.reshape(count * modes, -1).T,
        b_ub=budget,
        A_eq=sparse.kron(sparse.eye(count), np.ones((1, modes))),
        b_eq=np.ones(count),
        method="highs",
    )
    assert result.success, result.message
    return -result.fun
