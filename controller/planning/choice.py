"""The rule that picks a mode, for the daemon and the backtest alike."""

import numpy as np

from controller.fleet import NORMAL_MODE, STOP_MODE
from controller.kernel import kernel
from controller.signals import Bools, Floats, Ints

# A rating that changes the power by less than this share makes no difference worth acting on.
LEAST_POWER_STEP = 0.01


@kernel
def equalise_idle_ratings(power_mw: Floats, damage: Floats) -> None:
    """Make a rating that does not bite the same as normal, so that noise cannot favour it."""
    for case in range(len(power_mw)):
        normal_mw = power_mw[case, NORMAL_MODE]
        for mode in range(power_mw.shape[1]):
            if abs(power_mw[case, mode] - normal_mw) < LEAST_POWER_STEP * normal_mw:
                power_mw[case, mode] = normal_mw
                for channel in range(damage.shape[2]):
                    damage[case, mode, channel] = damage[case, NORMAL_MODE, channel]


@kernel
def priced(damage: Floats, price_of_life: Floats) -> Floats:
    """[case, mode], from damage by [case, mode, channel] and prices by [case, channel]."""
    cost = np.zeros(damage.shape[:2])
    for case in range(len(damage)):
        for mode in range(damage.shape[1]):
            total = 0.0
            for channel in range(damage.shape[2]):
                total += damage[case, mode, channel] * price_of_life[case, channel]
            cost[case, mode] = total
    return cost


def net_per_h(margin_per_mwh: Floats, power_mw: Floats, life_cost_per_h: Floats) -> Floats:
    """[case, mode]: what an hour earns once its damage is paid for."""
    return margin_per_mwh[..., None] * power_mw - life_cost_per_h


def best_mode(net: Floats) -> Ints:
    """[case]. Normal wins a tie, as it does below rated wind, where the ratings are alike."""
    return np.where(net[:, NORMAL_MODE] >= net.max(axis=1), NORMAL_MODE, net.argmax(axis=1))


def repays(gain: Floats, cost: Floats) -> Bools:
    """Whether a stop or a start should be made now. `gain` is by [case, coming interval].

    It should if its gains add up to the cost of a restart before they add up to a loss; if they
    turn to a loss first, or never get there, waiting is better.
    """
    total = np.cumsum(gain, axis=1)
    never = total.shape[1]
    repaid, lost = (
        np.where(reached.any(axis=1), reached.argmax(axis=1), never)
        for reached in (total > cost[:, None], total < 0)
    )
    in_time: Bools = repaid < lost
    return in_time


@kernel
def marginal_life_cost_per_mwh(power_mw: Floats, life_cost_per_h: Floats, mode: Ints) -> Floats:
    """[case]: the priced life that each megawatt-hour saves on the way to the next lower mode."""
    cost = np.empty(len(mode))
    for case, chosen in enumerate(mode):
        own, lower = NORMAL_MODE if chosen == STOP_MODE else chosen, STOP_MODE
        for other in range(power_mw.shape[1]):
            other_mw = power_mw[case, other]
            if power_mw[case, lower] < other_mw < (1 - LEAST_POWER_STEP) * power_mw[case, own]:
                lower = other
        step_mw = power_mw[case, own] - power_mw[case, lower]
        saved = np.maximum(life_cost_per_h[case, own] - life_cost_per_h[case, lower], 0.0)
        cost[case] = saved / step_mw if step_mw > 0 else 0.0
    return cost
