"""Sharing the farm's power among its turbines."""

import numpy as np

from controller.kernel import kernel
from controller.signals import Bools, Floats

# Costs under this share of the highest all count as nothing.
_NEGLIGIBLE_COST = 0.02


@kernel
def fill(total: float, weights: Floats, lowest: Floats, highest: Floats) -> Floats:
    """Shares in proportion to positive `weights`, within bounds, that add up to `total`.

    What a bound denies one goes to the others. An infeasible total gives the nearer bounds.
    """
    shares, is_free = highest.copy(), np.ones(len(weights), np.bool_)
    # Each round fixes at their bounds those on the side that is overstepped the more.
    for _ in range(len(weights)):
        left, free_weight = total, 0.0
        for index, weight in enumerate(weights):
            free_weight += weight if is_free[index] else 0.0
            left -= 0.0 if is_free[index] else shares[index]
        overstep = 0.0
        for index, weight in enumerate(weights):
            if is_free[index]:
                fair = left * weight / free_weight
                shares[index] = min(max(fair, lowest[index]), highest[index])
                overstep += fair - shares[index]
        if overstep == 0:
            break
        for index, share in enumerate(shares):
            is_free[index] &= share != (highest[index] if overstep > 0 else lowest[index])
    return shares


@kernel
def relative_cost(life_cost_per_mwh: Floats) -> Floats:
    """Each turbine's cost of life over the highest. One that is unknown counts as the mean."""
    highest = total = known = 0.0
    for own in life_cost_per_mwh:
        if np.isfinite(own):
            highest, total, known = max(highest, own), total + max(own, 0.0), known + 1
    cost = np.ones_like(life_cost_per_mwh)
    if highest > 0:
        for turbine, own in enumerate(life_cost_per_mwh):
            counted = own if np.isfinite(own) else total / known
            cost[turbine] = max(counted / highest, _NEGLIGIBLE_COST)
    return cost


def allocate(
    total_w: float,
    minimum_w: Floats,
    firm_w: Floats,
    available_w: Floats,
    ceiling_w: Floats,
    cost: Floats,
) -> Floats:
    """Setpoints between minimum and ceiling that add up to `total_w`.

    Firm power is shared as firm power over `cost`: the cheapest split if the cost of a megawatt
    grows with a turbine's power. Whatever is then missing, as in a lull, is spread over all the
    turbines, since one large swing tires far more than many small ones. What the wind cannot fill
    is handed out as headroom, so that no turbine is held to an estimate of its wind for nothing.

    With equal costs, and all available power taken as firm, this is the rule of Risø's wind farm
    controller: in proportion to available power.
    """
    usable_w = available_w.clip(minimum_w, ceiling_w)
    spare_w = total_w - float(usable_w.sum())
    if spare_w >= 0:
        headroom_w = ceiling_w - usable_w
        if spare_w >= (all_headroom_w := headroom_w.sum()):
            return ceiling_w.copy()
        raised_w: Floats = np.minimum(usable_w + headroom_w * (spare_w / all_headroom_w), ceiling_w)
        return raised_w
    firm_w = firm_w.clip(minimum_w, ceiling_w)
    least_weight = 1e-3 * ceiling_w.max(initial=1.0)
    steady_w = fill(total_w, np.maximum(firm_w, least_weight) / cost, minimum_w, firm_w)
    sizes_w = np.maximum(ceiling_w, least_weight)
    swing_w = fill(total_w - steady_w.sum(), sizes_w, minimum_w - steady_w, usable_w - steady_w)
    return (steady_w + swing_w).clip(minimum_w, usable_w)


def pause(room_w: float, minimum_w: Floats, wanted: Bools, paused: Bools, cost: Floats) -> Bools:
    """Which turbines must stop for the minimum powers of the rest to fit in `room_w`.

    The costliest stop first. One that has stopped waits for half its minimum power to spare.
    """
    needed_w = np.where(wanted, minimum_w, 0.0)
    if not np.count_nonzero(paused) and needed_w.sum() <= room_w:
        return paused
    order = np.lexsort((cost, paused))
    fits = np.empty_like(wanted)
    fits[order] = np.cumsum(needed_w[order]) + (0.5 * needed_w * paused)[order] <= max(room_w, 0.0)
    return wanted & ~fits & (minimum_w > 0)
