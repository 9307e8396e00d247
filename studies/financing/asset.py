"""One turbine with its debt: the thesis's, or one of a site."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from config.errors import InputError
from config.site import Site
from config.turbines import NORMAL, TurbineType
from controller.fleet import Fleet
from controller.planning.modes_table import ModesTable
from controller.planning.wind_grid import WIND_M_S, rayleigh_shares
from controller.signals import Floats
from controller.units import SECONDS_PER_YEAR

UP, MIDDLE, DOWN = range(3)  # the mode axis: up-rated, normal, de-rated

PUBLISHED_DEBT = 24.41e6
PUBLISHED_RATED_MW = 10.0
PUBLISHED_OPEX_PER_MWH = 14.6
# The thesis's tables 4 and 5: the change in lifetime equivalent load at 11 and at 9 MW, in
# percent. It states no Wöhler exponents, so these are the usual ones for steel and for blades.
_PUBLISHED_CHANNELS = {
    "tower_fore_aft": (8.87, -3.25, 4),
    "tower_side_side": (4.43, -4.28, 4),
    "tower_top_fore_aft": (4.28, -3.77, 4),
    "tower_top_side_side": (10.11, -10.34, 4),
    "tower_top_torsion": (0.36, -1.60, 4),
    "main_bearing_x": (-2.60, 1.80, 4),
    "main_bearing_y": (-0.87, -5.34, 4),
    "blade_flap": (0.64, -6.20, 10),
    "blade_edge": (-0.09, -0.29, 10),
    "blade_torsion": (12.59, -7.00, 10),
}


@dataclass(frozen=True, slots=True)
class Asset:
    name: str
    rating_mw: Floats  # [mode]
    daily_energy_mwh: Floats  # [mode]
    channel_names: tuple[str, ...]
    damage_per_year: Floats  # [mode, channel], as a Miner sum
    life_consumed: Floats  # [channel]; NaN where it has aged at its design rate
    budget: float  # the Miner sum that may be reached
    design_life_years: float
    life_years: float  # from commissioning
    age_years: float
    debt: float  # owed now
    interest_rate: float
    discount_rate: float | None  # the interest rate if None, as all of the capital is borrowed
    opex_per_mwh: float


def published_asset() -> Asset:
    up, down, exponent = np.array(list(_PUBLISHED_CHANNELS.values())).T
    load_ratio = 1 + np.array([up, np.zeros(len(up)), down]) / 100
    return Asset(
        name="DTU 10 MW",
        rating_mw=np.array([11.0, PUBLISHED_RATED_MW, 9.0]),
        daily_energy_mwh=np.array([144.2, 135.8, 126.8]),
        channel_names=tuple(_PUBLISHED_CHANNELS),
        damage_per_year=load_ratio**exponent / 20,
        life_consumed=np.full(len(up), np.nan),
        budget=1.0,
        design_life_years=20.0,
        life_years=20.0,
        age_years=0.0,
        debt=PUBLISHED_DEBT,
        interest_rate=0.02,
        discount_rate=None,
        opex_per_mwh=PUBLISHED_OPEX_PER_MWH,
    )


def site_asset(
    site: Site,
    tables: Mapping[str, ModesTable],
    index: int,
    wind_m_s: Floats | None,
    now_s: float,
) -> Asset:
    """It bears the farm's debt by its rated power. With no wind given, it has its design wind."""
    fleet, turbine = Fleet(site), site.turbines[index]
    kind, table = site.type_of(turbine), tables[turbine.type]
    up, down = _neighbouring_modes(turbine.type, kind)
    modes = [table.mode_names.index(name) for name in (up, NORMAL, down)]
    shares = rayleigh_shares(kind.design_mean_wind_m_s) if wind_m_s is None else None
    there = table.at(WIND_M_S if wind_m_s is None else wind_m_s)
    rate = np.average(there.relative_damage_rate[modes], axis=1, weights=shares)
    declared = turbine.life_consumed
    by_channel = declared if isinstance(declared, dict) else dict.fromkeys(kind.channels, declared)
    ratings_kw = [kind.modes[up].power_kw, kind.rated_power_kw, kind.modes[down].power_kw]
    return Asset(
        name=turbine.name,
        rating_mw=np.array(ratings_kw) / 1e3,
        daily_energy_mwh=np.average(there.power_w[modes], axis=1, weights=shares) * 24 / 1e6,
        channel_names=table.channel_names,
        damage_per_year=rate / kind.design_life_years,
        life_consumed=np.array([by_channel.get(name) for name in kind.channels], dtype=float),
        budget=1 - site.planning.reserve,
        design_life_years=kind.design_life_years,
        life_years=site.planning.target_life_years or kind.design_life_years,
        age_years=max(now_s - float(fleet.commissioned_s[index]), 0.0) / SECONDS_PER_YEAR,
        debt=site.finance.debt * kind.rated_power_w / float(fleet.rated_power_w.sum()),
        interest_rate=site.finance.interest_rate,
        discount_rate=site.finance.discount_rate or None,
        opex_per_mwh=site.finance.opex_per_mwh,
    )


def _neighbouring_modes(type_name: str, kind: TurbineType) -> tuple[str, str]:
    by_power = sorted(kind.modes, key=lambda name: kind.modes[name].power_kw)
    higher = [name for name in by_power if kind.modes[name].power_kw > kind.rated_power_kw]
    lower = [name for name in by_power if kind.modes[name].power_kw < kind.rated_power_kw]
    if not (higher and lower):
        raise InputError(
            f"turbine_types.{type_name}.modes has no mode {'below' if higher else 'above'} the "
            "rated power, and front-loading trades one above against one below; add the mode "
            "to a copy of the site file"
        )
    return higher[0], lower[-1]
