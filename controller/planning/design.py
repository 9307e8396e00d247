"""What each turbine is believed to do before anything is measured."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from config.errors import InputError
from config.turbines import NORMAL, STOP, LoadChannel, TurbineType
from controller.fleet import NORMAL_MODE, STOP_MODE, Fleet
from controller.planning.modes_table import ModesTable
from controller.planning.wind_grid import WIND_M_S, rayleigh_shares, turbulence_m_s
from controller.signals import Floats, Ints

PARKED_LOAD_SHARE = 0.3
# Rates are learned as multiples of the design rate, so that one is never quite zero.
LEAST_RELATIVE_RATE = 1e-9


@dataclass(frozen=True, slots=True)
class Design:
    """The modes table of each type, on the planner's wind grid and the fleet's axes."""

    type_of: Ints  # [turbine]
    power_w: Floats  # [type, wind, mode]
    damage_per_s: Floats  # [type, wind, mode, channel]; 0 for a mode or channel that it lacks
    mean_damage_per_s: Floats  # [type], which spends a budget in the design life
    turbulence_intensity: Floats  # [type], the reference value


def fleet_design(fleet: Fleet, tables: Mapping[str, ModesTable]) -> Design:
    names = list(dict.fromkeys(fleet.type_names))
    first = [fleet.type_names.index(name) for name in names]
    power_w = np.zeros((len(names), len(WIND_M_S), len(fleet.mode_names)))
    damage_per_s = np.zeros((*power_w.shape, len(fleet.channel_names)))
    for index, (name, turbine) in enumerate(zip(names, first, strict=True)):
        table = _table_of_type(name, fleet.types[turbine], tables.get(name))
        channels = [fleet.channel_names.index(channel) for channel in table.channel_names]
        relative = np.maximum(table.relative_damage_rate, LEAST_RELATIVE_RATE)
        for row, mode in enumerate(map(fleet.mode_names.index, table.mode_names)):
            power_w[index, :, mode] = table.power_w[row]
            damage_per_s[index, :, mode][:, channels] = relative[row] / fleet.design_life_s[turbine]
    return Design(
        np.array([names.index(name) for name in fleet.type_names]),
        power_w,
        damage_per_s,
        1 / fleet.design_life_s[first],
        fleet.per_turbine(lambda kind: kind.design_turbulence_intensity)[first],
    )


def _table_of_type(name: str, kind: TurbineType, given: ModesTable | None) -> ModesTable:
    """The user's table, with generic rates for the channels that it leaves out."""
    generic = generic_table(kind)
    if given is None:
        return generic
    where = f"{kind.modes_table or 'the modes table'} (turbine_types.{name}.modes_table)"
    if missing := [mode for mode in generic.mode_names if mode not in given.mode_names]:
        raise InputError(
            f"{where} has no rows for the mode '{missing[0]}'; add them, or remove that mode "
            "from the type"
        )
    if not set(given.channel_names) & set(generic.channel_names):
        raise InputError(
            f"{where} has none of the type's channels; name its columns "
            f"{', '.join(generic.channel_names)}"
        )
    on_grid = given.at(WIND_M_S)
    rows = [given.mode_names.index(mode) for mode in generic.mode_names]
    rate = generic.relative_damage_rate.copy()
    for index, channel in enumerate(generic.channel_names):
        if channel in given.channel_names:
            column = given.channel_names.index(channel)
            rate[:, :, index] = on_grid.relative_damage_rate[rows, :, column]
    return ModesTable(
        generic.mode_names, generic.channel_names, WIND_M_S, on_grid.power_w[rows], rate
    )


def generic_table(kind: TurbineType) -> ModesTable:
    """A modes table from a data sheet alone. It is a first guess, which measurements replace."""
    ratings_w = [mode.power_kw * 1e3 for mode in kind.modes.values()]
    normal_w = _curve_w(kind)
    power_w = np.array(
        [np.zeros_like(normal_w), normal_w, *(_rerated_w(kind, rating) for rating in ratings_w)]
    )
    rates = [_relative_rates(kind, channel, power_w) for channel in kind.channels.values()]
    return ModesTable(
        (STOP, NORMAL, *kind.modes), tuple(kind.channels), WIND_M_S, power_w, np.stack(rates, -1)
    )


def _curve_w(kind: TurbineType) -> Floats:
    curve = kind.power_curve
    power_kw: Floats = np.interp(WIND_M_S, curve.wind_speed_m_s, curve.power_kw, left=0, right=0)
    return 1e3 * power_kw


def _rerated_w(kind: TurbineType, rating_w: float) -> Floats:
    """The curve cut off at a lower rating, or carried on with the wind's cube to a higher one."""
    normal_w = _curve_w(kind)
    if rating_w <= kind.rated_power_w:
        return np.minimum(normal_w, rating_w)
    curve = kind.power_curve
    at_peak = np.array(curve.power_kw) >= 0.99 * max(curve.power_kw)
    rated_wind_m_s = max(curve.wind_speed_m_s[int(at_peak.argmax())], 1.0)
    most = max(rating_w / (1e3 * max(curve.power_kw)), 1.0)
    gain: Floats = np.clip((WIND_M_S / rated_wind_m_s) ** 3, 1.0, most)
    return normal_w * gain


def _relative_rates(kind: TurbineType, channel: LoadChannel, power_w: Floats) -> Floats:
    """[mode, wind]. Half of the load is steady at the mean wind, and half follows turbulence."""
    exponent = channel.wohler_exponent
    climate = rayleigh_shares(kind.design_mean_wind_m_s)
    load = turbulence_m_s(WIND_M_S, 1.0) + turbulence_m_s(np.array(kind.design_mean_wind_m_s), 1.0)
    parked = (PARKED_LOAD_SHARE * load) ** exponent
    normal = np.where(power_w[NORMAL_MODE] > 0, load**exponent, parked)
    rates: Floats = np.tile(normal, (len(power_w), 1))
    rates[STOP_MODE] = parked
    for row, (name, mode) in enumerate(kind.modes.items(), start=NORMAL_MODE + 1):
        rating = mode.power_kw / kind.rated_power_kw
        load_ratio = channel.mode_load_ratio.get(name, max(rating, rating**0.5))
        # The whole lifetime difference arises at the winds where the power differs.
        where = normal * np.abs(power_w[row] - power_w[NORMAL_MODE])
        if (spread := climate @ where) > 0:
            extra = (load_ratio**exponent - 1) * (climate @ normal) * where / spread
            rates[row] = np.maximum(normal + extra, parked)
    return rates / float(climate @ normal)
