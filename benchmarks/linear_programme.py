"""A turbine's planning problem, as the arguments of scipy's `linprog`."""

import numpy as np
from scipy import sparse

from controller.planning.life_price import Options
from controller.planning.prospects import Prospects
from controller.signals import Floats


def linear_programme(prospects: Prospects, options: Options, budget: Floats) -> dict[str, object]:
    """A share for each mode in each lot of hours, within every channel's budget."""
    first = prospects.first_lot
    lots = [np.arange(first[wind], first[wind + 1]) for wind in options.wind]
    case, lot = np.repeat(np.arange(len(lots)), list(map(len, lots))), np.concatenate(lots)
    hours = np.diff(prospects.hours_before)[lot] * options.share[case]
    earned = (hours * prospects.margin_per_mwh[lot])[:, None] * options.power_mw[case]
    used = hours[:, None, None] * options.damage_per_h[case] / budget
    return {
        "c": -earned.ravel(),
        "A_ub": sparse.csr_array(used.reshape(earned.size, -1).T),
        "b_ub": np.ones(budget.size),
        "A_eq": sparse.kron(sparse.eye(len(earned)), np.ones((1, earned.shape[1])), "csr"),
        "b_eq": np.ones(len(earned)),
    }
