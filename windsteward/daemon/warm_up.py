"""Compiles the kernels before the first cycle, which would otherwise stall for seconds."""

from contextlib import suppress

import numpy as np

from controller.planning.life_price import SolverError
from controller.planning.solve import make_plan
from controller.signals import LoadBlock, Snapshot, TurbineSignals
from controller.supervisor import Supervisor
from windsteward.site_inputs import SiteInputs


def warm_up(inputs: SiteInputs) -> None:
    scratch = Supervisor(inputs.site, inputs.tables)
    fleet = scratch.fleet
    blocks = tuple(
        LoadBlock(turbine, 0, 0.0, np.zeros((len(kind.channels), 2)))
        for turbine, kind in enumerate(fleet.types)
    )
    time_s = float(fleet.commissioned_s.max())
    scratch.step(Snapshot(time_s, TurbineSignals.missing(fleet.count), loads=blocks))
    # A real plan that fails is an alarm; this one only compiles the solver.
    with suppress(SolverError):
        make_plan(scratch.plan_request(time_s))
