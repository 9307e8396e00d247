"""Compiles the kernels before the first cycle, which would otherwise stall for seconds."""

import numpy as np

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
