"""The plan of one turbine, hard cases included."""

from dataclasses import dataclass, replace

import numpy as np

from controller.fleet import NORMAL_MODE, STOP_MODE
from controller.planning.choice import equalise_idle_ratings
from controller.planning.economics import Economics
from controller.planning.life_price import Options, operate, solve, thresholds
from controller.planning.plan import THRESHOLD_WINDS_M_S
from controller.planning.prospects import Prospects
from controller.planning.rates import TYPICAL_TURBULENCE, wind_bin
from controller.planning.request import PlanRequest
from controller.planning.wind_grid import WIND_STEP_M_S, turbulence_m_s
from controller.signals import Bools, Floats, Ints
from controller.units import SECONDS_PER_HOUR

# A plan that is short of life also restarts less, so past habit may claim only so much of it.
MOST_RESTART_SHARE = 0.25
OVERSPENT = 1 + 1e-6


@dataclass(frozen=True, slots=True)
class TurbinePlan:
    options: Options  # with only the permitted modes
    permitted: Bools  # [mode]
    unmeetable: Bools  # [channel]
    steering_price: Floats  # [channel], by which modes are chosen
    price_of_life: Floats  # the same, with a price for the unmeetable channels too
    damage: Floats  # [channel], over the horizon
    unmanaged_damage: Floats


def turbine_options(request: PlanRequest, turbine: int) -> Options:
    node, wind_m_s, air, share = request.beliefs.situations(turbine)
    return Options(node, share, *_modes_at(request, turbine, wind_m_s, air))


def only(options: Options, permitted: Bools) -> Options:
    """The options with every other mode made the same as a stop."""
    mode = np.where(permitted, np.arange(len(permitted)), STOP_MODE)
    return replace(
        options, power_mw=options.power_mw[:, mode], damage_per_h=options.damage_per_h[:, mode]
    )


def plan_turbine(request: PlanRequest, turbine: int, prospects: Prospects) -> TurbinePlan:
    every_mode = turbine_options(request, turbine)
    hours = prospects.hours_by_wind[every_mode.wind] * every_mode.share
    by_mode = np.tensordot(hours, every_mode.damage_per_h, 1)
    left = np.nan_to_num(1 - request.planning.reserve - request.life_consumed[turbine], nan=np.inf)
    beliefs = request.beliefs
    restarts = beliefs.restarts_per_s[turbine] * hours.sum() * SECONDS_PER_HOUR
    restart_damage = restarts * beliefs.restart_damage[turbine]
    set_aside = np.clip(MOST_RESTART_SHARE * left, 0.0, restart_damage)

    permitted = request.limits.exists[turbine].copy()
    if request.time_s >= request.target_s[turbine]:
        permitted &= ~request.limits.uprated[turbine]
    unmeetable = left - set_aside <= hours @ every_mode.damage_per_h.min(axis=1)
    while True:  # each round that does not settle gives up on one more channel
        if unmeetable.any():
            permitted = _when_spent(request, turbine, every_mode, by_mode[:, unmeetable])
        options = only(every_mode, permitted)
        budget = np.where(unmeetable, np.inf, left - set_aside)
        solution = solve(prospects, options, budget)
        overspent = solution.damage > OVERSPENT * budget
        if not overspent.any():
            break
        unmeetable |= overspent

    price = solution.price_of_life.copy()
    if unmeetable.any():  # priced so that running earns nothing on the whole
        free = operate(prospects, every_mode, np.zeros(len(left)))
        price[unmeetable] = free.margin / free.damage[unmeetable]
    return TurbinePlan(
        options,
        permitted,
        unmeetable,
        solution.price_of_life,
        price,
        solution.damage + set_aside * permitted[NORMAL_MODE:].any(),
        by_mode[NORMAL_MODE] + restart_damage,
    )


def price_thresholds(
    request: PlanRequest, turbine: int, plan: TurbinePlan, economics: Economics
) -> Floats:
    """[threshold wind, mode], in the turbine's commonest air. All NaN where it makes no power."""
    air = request.beliefs.air_share[turbine, wind_bin(THRESHOLD_WINDS_M_S)].argmax(axis=1)
    power_mw, damage_per_h = _modes_at(request, turbine, THRESHOLD_WINDS_M_S, air)
    mode = np.where(plan.permitted, np.arange(len(plan.permitted)), STOP_MODE)
    margin = thresholds(
        np.ascontiguousarray(power_mw[:, mode]), damage_per_h[:, mode] @ plan.steering_price
    )
    price = economics.price_for_margin(margin, request.time_s)
    # A premium that starts at a price of zero can jump over a mode.
    skipped = (price[:, :, None] == price[:, None, :]) & (margin[:, :, None] < margin[:, None, :])
    price[skipped.any(axis=2)] = np.nan
    price[power_mw[:, NORMAL_MODE] <= 0] = np.nan
    return price


def _modes_at(
    request: PlanRequest, turbine: int, wind_m_s: Floats, air: Ints
) -> tuple[Floats, Floats]:
    """Power in MW and damage an hour. A mode that is beyond its limits is the same as a stop."""
    rates = request.beliefs.rates
    same = np.full(len(wind_m_s), turbine)
    reference = rates.design.turbulence_intensity[rates.design.type_of[turbine]]
    deviation_m_s = TYPICAL_TURBULENCE[air] * turbulence_m_s(wind_m_s, reference)
    intensity = deviation_m_s / np.maximum(wind_m_s, WIND_STEP_M_S)
    power_mw = rates.power_w(same, wind_m_s) / 1e6
    rate = rates.damage_per_s(same, wind_m_s, air) * SECONDS_PER_HOUR
    equalise_idle_ratings(power_mw, rate)
    usable = request.limits.allow(same, wind_m_s, intensity) & (power_mw > 0)
    return power_mw * usable, np.where(usable[:, :, None], rate, rate[:, STOP_MODE, None])


def _when_spent(request: PlanRequest, turbine: int, options: Options, damage: Floats) -> Bools:
    """The modes left to a turbine. `damage` is by [mode, channel that cannot be met]."""
    permitted: Bools = np.arange(len(damage)) == STOP_MODE
    if request.planning.when_spent == "gentlest":
        limits = request.limits
        runs = options.power_mw > 0
        always_usable = (runs == runs[:, NORMAL_MODE, None]).all(axis=0)
        candidate = always_usable & limits.exists[turbine] & ~limits.uprated[turbine]
        harm = (damage / damage[NORMAL_MODE]).max(axis=1)
        permitted[np.where(candidate, harm, np.inf).argmin()] = True
    return permitted
