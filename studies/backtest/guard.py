"""The guarantee that a backtest never ends over budget, whatever wind is to come.

After each day, one of two ways to finish within every budget must remain:

- running as normal from then on, which works if no more has been used than normal mode would have;
- stopping from then on, which works if what is left covers a parked turbine in the worst wind.

The first holds at the start, and following either keeps it true, so a safe mode always exists.
"""

import numpy as np

from controller.fleet import NORMAL_MODE, STOP_MODE
from controller.planning.modes_table import ModesTable
from controller.signals import Floats, Ints

# Far above the rounding of a sum, and far below anything that matters.
CLEARANCE = 1e-10


class Guard:
    def __init__(self, table: ModesTable, budget: Floats, total_h: float) -> None:
        self._worst_parked_per_h = table.relative_damage_rate[STOP_MODE].max(axis=0)
        self._clearance = CLEARANCE * budget
        self._scale = np.where(budget > 0, budget, 1.0)
        self._later_h = total_h
        self._normal_later = budget.copy()
        self._excess = np.zeros(len(budget))  # over what normal mode would have used

    @property
    def left_over_normal(self) -> Floats:
        """The life left, over what normal mode would use from here on."""
        later = self._normal_later
        return 1 - np.divide(self._excess, later, out=np.zeros(len(later)), where=later > 0)

    def spend(self, wanted: Ints, earned: Floats, damage: Floats, hours: float) -> Ints:
        """Book a day, and return its modes: the wanted ones, or the least costly safe change.

        `earned` is by [interval, mode], and `damage` by [interval, mode, channel].
        """
        extra = damage - damage[:, NORMAL_MODE, None]
        self._later_h -= hours
        self._normal_later -= damage[:, NORMAL_MODE].sum(axis=0)
        modes = self._made_safe(wanted.copy(), earned, extra)
        self._excess += extra[np.arange(len(modes)), modes].sum(axis=0)
        return modes

    def _made_safe(self, modes: Ints, earned: Floats, extra: Floats) -> Ints:
        row = np.arange(len(modes))
        for _ in range(earned.size):
            excess = self._excess + extra[row, modes].sum(axis=0)
            if not (overshoot := self._overshoot(excess)):
                return modes
            relief = overshoot - self._overshoot(excess + extra - extra[row, modes, None])
            helps = relief > CLEARANCE * overshoot
            if not helps.any():
                break
            loss = earned[row, modes, None] - earned
            cost = np.divide(loss, relief, out=np.full(loss.shape, np.inf), where=helps)
            changed, mode = np.unravel_index(cost.argmin(), cost.shape)
            modes[changed] = mode
        return np.full(len(modes), STOP_MODE if (self._excess > 0).any() else NORMAL_MODE)

    def _overshoot(self, excess: Floats) -> Floats:
        """How far each excess, by [..., channel], is from the nearer way to finish; 0 is safe."""
        as_normal = np.where(excess == 0, 0.0, excess + self._clearance)
        parked_later = self._worst_parked_per_h * self._later_h - self._normal_later
        as_parked = excess + parked_later + self._clearance
        ways = np.maximum([as_normal, as_parked], 0.0) / self._scale
        nearer: Floats = ways.sum(axis=-1).min(axis=0)
        return nearer
