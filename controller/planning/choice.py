"""The rule that picks a mode, for the daemon and the backtest alike."""

import numpy as np

from controller.fleet import NORMAL_MODE, STOP_MODE
from controller.signals import Bools, Floats, Ints

# A rating that changes the power by less than this share makes no difference worth acting on.
LEAST_POWER_STEP = 0.01


def without_idle_ratings(power_mw: Floats, damage_per_h: Floats) -> tuple[Floats, Floats]:
    """Make a rating that does not bite the same as normal, so that noise cannot favour it."""
    normal_mw = power_mw[:, NORMAL_MODE, None]
    idle = np.abs(power_mw - normal_mw) < LEAST_POWER_STEP * normal_mw
    return (
        np.where(idle, normal_mw, power_mw),
        np.where(idle[:, :, None], damage_per_h[:, NORMAL_MODE, None], damage_per_h),
    )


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


def marginal_life_cost_per_mwh(power_mw: Floats, life_cost_per_h: Floats, mode: Ints) -> Floats:
    """[case]: the priced life that each megawatt-hour saves on the way to the next lower mode."""
    case = np.arange(len(mode))
    mode = np.where(mode == STOP_MODE, NORMAL_MODE, mode)
    own_mw = power_mw[case, mode]
    lower_mw = np.where(power_mw < (1 - LEAST_POWER_STEP) * own_mw[:, None], power_mw, -np.inf)
    lower = lower_mw.argmax(axis=1)
    step_mw = own_mw - power_mw[case, lower]
    saved = np.maximum(life_cost_per_h[case, mode] - life_cost_per_h[case, lower], 0.0)
    cost: Floats = np.divide(saved, step_mw, out=np.zeros(len(mode)), where=step_mw > 0)
    return cost
