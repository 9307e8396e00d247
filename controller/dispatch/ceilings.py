"""Each turbine's ceiling: the cap that the plan or an operator sets, reached by a ramp."""

from dataclasses import replace
from math import nan

import numpy as np

from controller.dispatch.memory import Remembering
from controller.dispatch.observer import Observation
from controller.fleet import Fleet
from controller.handover import Allowance
from controller.signals import Bools, Floats

# A turbine this far under its available power, as a share of rated power, is being curtailed.
_CURTAILED_MARGIN = 0.05


class Ceilings(Remembering):
    KEPT = ("power_w", "target_w")

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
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
        fleet = self._fleet
        cap_w = np.where(np.isnan(allowance.cap_w), fleet.rated_power_w, allowance.cap_w)
        highest_w = np.where(seen.fresh, fleet.highest_power_w, fleet.rated_power_w)
        target_w = np.clip(np.where(allowance.run, cap_w, 0.0), fleet.minimum_power_w, highest_w)
        now_w = self._starting_point_w(target_w, seen, available_w)
        now_w = np.clip(now_w, fleet.minimum_power_w, highest_w)
        rising, falling = seen.running & (target_w > now_w), target_w < now_w
        self.power_w = np.clip(
            target_w, now_w - self._shared(ramp_w, falling), now_w + self._shared(ramp_w, rising)
        )
        self.target_w = target_w
        return allowance.run | (seen.running & (now_w > fleet.minimum_power_w))

    def _starting_point_w(self, target_w: Floats, seen: Observation, available_w: Floats) -> Floats:
        fleet = self._fleet
        now_w = self.power_w
        if np.isnan(now_w).any():
            curtailed = seen.output_w < available_w - _CURTAILED_MARGIN * fleet.rated_power_w
            free_w = np.maximum(seen.output_w, np.minimum(target_w, fleet.rated_power_w))
            first_w = np.where(curtailed & seen.fresh, seen.output_w, free_w)
            now_w = np.where(np.isnan(now_w), first_w, now_w)
        # A ramp down starts from the output, not from a ceiling that the wind never reached.
        lowered = target_w < self.target_w
        now_w = np.where(lowered, np.clip(seen.output_w, np.fmin(target_w, now_w), now_w), now_w)
        return np.where(seen.fresh & ~seen.running, fleet.minimum_power_w, now_w)

    def _shared(self, farm_w: float, moving: Bools) -> Floats:
        rated_w = self._fleet.rated_power_w * moving
        return rated_w * (farm_w / max(float(rated_w.sum()), 1.0))
