"""What each turbine's share of a curtailment rests on: its firm power and its cost of life.

Both are means over a long time. Moving a share is itself a load cycle, and shares that followed
every change in the wind or in the planner's cost would spend more life than they save.
"""

import numpy as np

from config.site import Site
from controller.dispatch.allocation import relative_cost
from controller.dispatch.blocks import smoothing
from controller.fleet import Fleet
from controller.kernel import kernel
from controller.signals import Floats
from controller.state import Remembering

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
        share = _aged(self._age_s, step_s, smoothing(step_s, _MEMORY_S))
        self._log_cost += (np.log(relative_cost(life_cost_per_mwh)) - self._log_cost) * share
        firm_w = _firm_w(self._mean_w, self._variance_w2, available_w, ceiling_w, share)
        return firm_w, np.exp(self._log_cost)


@kernel
def _aged(age_s: Floats, step_s: float, least_share: float) -> Floats:
    """This step's share in each mean. Until the memory is full, all steps weigh alike."""
    share = np.empty_like(age_s)
    for turbine in range(len(age_s)):
        age_s[turbine] += step_s
        share[turbine] = max(step_s / age_s[turbine], least_share) if age_s[turbine] > 0 else 1.0
    return share


@kernel
def _firm_w(
    mean_w: Floats, variance_w2: Floats, available_w: Floats, ceiling_w: Floats, shares: Floats
) -> Floats:
    """Also moves the mean and the variance on."""
    firm_w = np.empty_like(mean_w)
    for turbine, share in enumerate(shares):
        gap_w = available_w[turbine] - mean_w[turbine]
        mean_w[turbine] += gap_w * share
        variance_w2[turbine] = (1 - share) * (variance_w2[turbine] + share * gap_w**2)
        steady_w = mean_w[turbine] - _FIRM_DEVIATIONS * np.sqrt(variance_w2[turbine])
        firm_w[turbine] = min(steady_w, (1 - _SWING_ROOM) * ceiling_w[turbine])
    return firm_w
