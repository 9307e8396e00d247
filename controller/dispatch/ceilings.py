"""Each turbine's ceiling: the cap that the plan or an operator sets, reached by a ramp."""

from dataclasses import replace
from math import isnan, nan

import numpy as np

from controller.dispatch.observer import Observation
from controller.fleet import Fleet
from controller.handover import Allowance
from controller.kernel import kernel
from controller.signals import Bools, Floats
from controller.state import Remembering

# A turbine this far under its available power, as a share of rated power, is being curtailed.
_CURTAILED_MARGIN = 0.05


class Ceilings(Remembering):
    KEPT = ("power_w", "target_w")

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._ratings_w = np.array(
            [fleet.minimum_power_w, fleet.rated_power_w, fleet.highest_power_w]
        )
        self.power_w = np.full(fleet.count, nan)  # NaN until the turbine has been seen
        self.target_w = np.full(fleet.count, nan)

    def restart(self, turbines: Bools) -> None:
        """Start these turbines' ramps afresh, from the power that they give."""
        self.power_w = np.where(turbines, nan, self.power_w)

    def postponing_cuts(self, allowance: Allowance, producing: Bools) -> Allowance:
        """The allowance with no stop or de-rating that is still to come. Up-ratings do end."""
        kept_w = np.where(producing, np.minimum(self.power_w, self._fleet.rated_power_w), 0.0)
        cap_w = np.maximum(np.where(allowance.run, allowance.cap_w, 0.0), np.nan_to_num(kept_w))
        return replace(allowance, run=allowance.run | producing, cap_w=cap_w)

    def update(
        self, allowance: Allowance, seen: Observation, available_w: Floats, ramp_w: float
    ) -> Bools:
        """Move by at most `ramp_w` in all, each way. Returns which turbines are to run."""
        target_w, now_w = _ramp_ends_w(
            self._ratings_w,
            np.where(allowance.run, allowance.cap_w, 0.0),
            self.power_w,
            self.target_w,
            available_w,
            seen.output_w,
            seen.fresh,
            seen.running,
        )
        self.target_w = target_w
        self.power_w = _ramped_w(now_w, target_w, self._fleet.rated_power_w, seen.running, ramp_w)
        return allowance.run | (seen.running & (now_w > self._fleet.minimum_power_w))


@kernel
def _ramp_ends_w(
    ratings_w: Floats,
    cap_w: Floats,
    last_w: Floats,
    last_target_w: Floats,
    available_w: Floats,
    output_w: Floats,
    fresh: Bools,
    running: Bools,
) -> tuple[Floats, Floats]:
    """Where each ceiling is heading, and where it starts from."""
    targets_w, starts_w = np.empty_like(last_w), np.empty_like(last_w)
    for turbine, given_w in enumerate(output_w):
        minimum_w, rated_w = ratings_w[0, turbine], ratings_w[1, turbine]
        highest_w = ratings_w[2, turbine] if fresh[turbine] else rated_w
        asked_w = rated_w if isnan(cap_w[turbine]) else cap_w[turbine]
        target_w, now_w = min(max(asked_w, minimum_w), highest_w), last_w[turbine]
        if isnan(now_w):
            curtailed = given_w < available_w[turbine] - _CURTAILED_MARGIN * rated_w
            free_w = max(given_w, min(target_w, rated_w))
            now_w = given_w if curtailed and fresh[turbine] else free_w
        if target_w < last_target_w[turbine]:
            # A ramp down starts from the output, not from a ceiling that the wind never reached.
            now_w = min(max(given_w, min(target_w, now_w)), now_w)
        if fresh[turbine] and not running[turbine]:
            now_w = minimum_w
        targets_w[turbine], starts_w[turbine] = target_w, min(max(now_w, minimum_w), highest_w)
    return targets_w, starts_w


@kernel
def _ramped_w(
    now_w: Floats, target_w: Floats, rated_w: Floats, running: Bools, ramp_w: float
) -> Floats:
    """Those that rise share the ramp by their ratings, and so do those that fall."""
    rising_w = falling_w = 0.0
    for turbine, own_w in enumerate(rated_w):
        rising_w += own_w if running[turbine] and target_w[turbine] > now_w[turbine] else 0.0
        falling_w += own_w if target_w[turbine] < now_w[turbine] else 0.0
    next_w = now_w.copy()
    for turbine, own_w in enumerate(rated_w):
        if target_w[turbine] < now_w[turbine]:
            next_w[turbine] = max(target_w[turbine], now_w[turbine] - own_w * (ramp_w / falling_w))
        elif target_w[turbine] > now_w[turbine] and running[turbine]:
            next_w[turbine] = min(target_w[turbine], now_w[turbine] + own_w * (ramp_w / rising_w))
    return next_w
