"""What each turbine's share of a curtailment rests on: its firm power and its cost of life.

Both are means over a long time. Moving a share is itself a load cycle, and shares that followed
every change in the wind or in the planner's cost would spend more life than they save.
"""

import numpy as np

from config.site import Site
from controller.dispatch.allocation import relative_cost
from controller.dispatch.blocks import smoothing
from controller.dispatch.memory import Remembering
from controller.fleet import Fleet
from controller.signals import Floats

_MEMORY_S = 3600.0
# Firm power lies this many standard deviations under the mean available power.
_FIRM_DEVIATIONS = 2.0
# It also leaves this share of the ceiling free, or the costliest turbine would take every swing.
_SWING_ROOM = 0.1


class Merit(Remembering):
    KEPT = ("_age_s", "_log_cost", "_mean_w", "_variance_w2")

    def __init__(self, site: Site, fleet: Fleet) -> None:
        self._by_life = site.grid.allocation == "life"
        self._age_s = np.zeros(fleet.count)
        self._log_cost = np.zeros(fleet.count)
        self._mean_w = np.zeros(fleet.count)
        self._variance_w2 = np.zeros(fleet.count)

    def update(
        self, available_w: Floats, ceiling_w: Floats, life_cost_per_mwh: Floats, step_s: float
    ) -> tuple[Floats, Floats]:
        """Each turbine's firm power and relative cost."""
        if not self._by_life:
            return available_w, np.ones_like(available_w)
        self._age_s = self._age_s + step_s
        # Until the memory is full, a plain mean of all that has been seen.
        so_far = np.divide(
            step_s, self._age_s, out=np.ones_like(available_w), where=self._age_s > 0
        )
        share = np.maximum(so_far, smoothing(step_s, _MEMORY_S))
        self._log_cost += (np.log(relative_cost(life_cost_per_mwh)) - self._log_cost) * share
        gap_w = available_w - self._mean_w
        self._mean_w += gap_w * share
        self._variance_w2 = (1 - share) * (self._variance_w2 + share * gap_w**2)
        firm_w = self._mean_w - _FIRM_DEVIATIONS * np.sqrt(self._variance_w2)
        return np.minimum(firm_w, (1 - _SWING_ROOM) * ceiling_w), np.exp(self._log_cost)
