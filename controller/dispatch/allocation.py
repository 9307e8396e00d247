"""Sharing the farm's power among its turbines."""

import numpy as np

from controller.signals import Bools, Floats

# Costs under this share of the highest all count as nothing.
_NEGLIGIBLE_COST = 0.02


def fill(total: float, weights: Floats, lowest: Floats, highest: Floats) -> Floats:
    """Shares in proportion to positive `weights`, within bounds, that add up to `total`.

    What a bound denies one goes to the others. An infeasible total gives the nearer bounds.
    """
    if total >= highest.sum():
        return highest.copy()
    if total <= lowest.sum():
        return lowest.copy()
    # The sum is piecewise linear in the common factor, with a corner where a share meets a bound.
    corners = np.concatenate([lowest / weights, highest / weights])
    order = np.argsort(corners, kind="stable")
    corners = corners[order]
    slopes = np.maximum(np.cumsum(np.concatenate([weights, -weights])[order])[:-1], 0.0)
    sums = lowest.sum() + np.concatenate([[0.0], np.cumsum(slopes * np.diff(corners))])
    return np.clip(float(np.interp(total, sums, corners)) * weights, lowest, highest)


def relative_cost(life_cost_per_mwh: Floats) -> Floats:
    """Each turbine's cost of life over the highest. One that is unknown counts as the mean."""
    known = np.isfinite(life_cost_per_mwh)
    cost = np.maximum(np.where(known, life_cost_per_mwh, 0.0), 0.0)
    highest = cost.max()
    if highest == 0:
        return np.ones_like(cost)
    cost = cost / highest
    return np.where(known, cost, float(cost[known].mean())).clip(min=_NEGLIGIBLE_COST)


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
    usable_w = np.clip(available_w, minimum_w, ceiling_w)
    spare_w = total_w - float(usable_w.sum())
    if spare_w >= 0:
        headroom_w = ceiling_w - usable_w
        if spare_w >= headroom_w.sum():
            return ceiling_w.copy()
        raised_w: Floats = usable_w + headroom_w * (spare_w / headroom_w.sum())
        return raised_w.clip(max=ceiling_w)
    firm_w = np.clip(firm_w, minimum_w, ceiling_w)
    least_weight = 1e-3 * ceiling_w.max(initial=1.0)
    steady_w = fill(total_w, np.maximum(firm_w, least_weight) / cost, minimum_w, firm_w)
    sizes_w = np.maximum(ceiling_w, least_weight)
    swing_w = fill(total_w - steady_w.sum(), sizes_w, minimum_w - steady_w, usable_w - steady_w)
    return np.clip(steady_w + swing_w, minimum_w, usable_w)


def pause(room_w: float, minimum_w: Floats, wanted: Bools, paused: Bools, cost: Floats) -> Bools:
    """Which turbines must stop for the minimum powers of the rest to fit in `room_w`.

    The costliest stop first. One that has stopped waits for half its minimum power to spare.
    """
    needed_w = np.where(wanted, minimum_w, 0.0)
    if not paused.any() and needed_w.sum() <= room_w:
        return paused
    order = np.lexsort((cost, paused))
    fits = np.empty_like(wanted)
    fits[order] = np.cumsum(needed_w[order]) + (0.5 * needed_w * paused)[order] <= max(room_w, 0.0)
    return wanted & ~fits & (minimum_w > 0)
