"""A type's modes table at each wake degree, by the free wind.

The report took these from aeroelastic runs that it does not publish. Here a degree stands for one
turbine straight upwind, at a spacing that gives that degree. It slows the wind, and it adds the
turbulence of Frandsen's formula, 1 / (1.5 + 0.8 d / √Ct), as PyWake gives it for IEC 61400-1.
"""

from dataclasses import replace

import numpy as np

from config.turbines import TurbineType
from controller.fleet import NORMAL_MODE
from controller.planning.modes_table import ModesTable
from controller.planning.wind_grid import WIND_M_S, turbulence_m_s
from controller.signals import Floats

GEARBOX_CHANNEL = "gearbox_torque"

# For degrees 1 to 5: the spacing in rotor diameters, and the share of the wind lost at full thrust.
_SPACINGS = (np.inf, 18.0, 10.0, 6.0, 4.0)
_DEFICITS = (0.0, 0.04, 0.09, 0.15, 0.22)
_FULL_THRUST, _PARKED_THRUST = 0.8, 0.01
# As in the planner's generic table, half of a load follows the turbulence.
_TURBULENT_SHARE = 0.5
BEARING_EXPONENT = 3.0


def waked_tables(kind: TurbineType, table: ModesTable) -> tuple[ModesTable, ...]:
    """On the planner's wind grid. Each has a last channel for the gearbox, which has no sensor."""
    exponents = np.array([kind.channels[name].wohler_exponent for name in table.channel_names])
    thrust = _thrust_coefficient(table)
    slowing = (1 - np.sqrt(1 - thrust)) / (1 - np.sqrt(1 - _FULL_THRUST))
    tables = []
    for spacing, deficit in zip(_SPACINGS, _DEFICITS, strict=True):
        local = table.at(WIND_M_S * (1 - deficit * slowing))
        added_m_s = WIND_M_S / (1.5 + 0.8 * spacing / np.sqrt(thrust))
        ambient_m_s, assumed_m_s = (
            turbulence_m_s(wind_m_s, kind.design_turbulence_intensity)
            for wind_m_s in (WIND_M_S, local.wind_speed_m_s)
        )
        load = 1 + _TURBULENT_SHARE * (np.hypot(ambient_m_s, added_m_s) / assumed_m_s - 1)
        rate = local.relative_damage_rate * load[:, None] ** exponents
        gearbox = (np.maximum(local.power_w, 0.0) / kind.rated_power_w) ** BEARING_EXPONENT
        tables.append(
            replace(
                local,
                channel_names=(*table.channel_names, GEARBOX_CHANNEL),
                wind_speed_m_s=WIND_M_S,
                relative_damage_rate=np.dstack([rate, gearbox]),
            )
        )
    return tuple(tables)


def _thrust_coefficient(table: ModesTable) -> Floats:
    """Full up to rated wind; then it falls with the share of the wind's power that is taken."""
    power_w = table.at(WIND_M_S).power_w[NORMAL_MODE]
    rated_m_s = max(float(WIND_M_S[(power_w >= 0.99 * power_w.max()).argmax()]), 1.0)
    running = _FULL_THRUST * (rated_m_s / np.maximum(WIND_M_S, rated_m_s)) ** 3
    return np.where(power_w > 0, running, _PARKED_THRUST)
