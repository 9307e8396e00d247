"""Each turbine type's modes table, as the planner starts from it and as the site permits it."""

from collections.abc import Mapping

import numpy as np

from config.site import Site
from controller.fleet import NORMAL_MODE, Fleet
from controller.planning.design import fleet_design
from controller.planning.modes_table import ModesTable
from controller.planning.wind_grid import WIND_M_S


def type_tables(site: Site, given: Mapping[str, ModesTable]) -> dict[str, ModesTable]:
    """By the name of each type in use. Above its highest permitted wind, a mode is normal."""
    fleet = Fleet(site)
    design = fleet_design(fleet, given)
    tables = {}
    for name in dict.fromkeys(fleet.type_names):
        kind, index = site.turbine_types[name], design.type_of[fleet.type_names.index(name)]
        mode_names = (*fleet.mode_names[: NORMAL_MODE + 1], *kind.modes)
        modes = [fleet.mode_names.index(mode) for mode in mode_names]
        channels = [fleet.channel_names.index(channel) for channel in kind.channels]
        power_w = design.power_w[index].T[modes]
        rate = design.damage_per_s[index].swapaxes(0, 1)[modes][:, :, channels]
        rate /= design.mean_damage_per_s[index]
        for row, mode in enumerate(kind.modes.values(), start=NORMAL_MODE + 1):
            barred = (mode.max_wind_speed_m_s or np.inf) < WIND_M_S
            power_w[row, barred] = power_w[NORMAL_MODE, barred]
            rate[row, barred] = rate[NORMAL_MODE, barred]
        tables[name] = ModesTable(mode_names, tuple(kind.channels), WIND_M_S, power_w, rate)
    return tables
