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
        self._later_h = total_h
        self._normal_later = budget.copy()
        self._excess = np.zeros(len(budget))  # over what normal mode would have used

    @property
    def left(self) -> Floats:
        return self._normal_later - self._excess

    def spend(self, wanted: Ints, net_per_h: Floats, damage_per_h: Floats, hours: Floats) -> Ints:
        """Book a day, with the wanted modes where they are safe and the next best where not."""
        damage = damage_per_h * hours[:, None, None]
        extra = damage - damage[:, NORMAL_MODE, None]
        self._later_h -= float(hours.sum())
        self._normal_later -= damage[:, NORMAL_MODE].sum(axis=0)
        row = np.arange(len(wanted))
        if not self._can_finish(self._excess + extra[row, wanted].sum(axis=0), 0.0):
            wanted = self._ration(net_per_h, extra)
        self._excess += extra[row, wanted].sum(axis=0)
        return wanted

    def _can_finish(self, excess: Floats, parked_today: Floats | float) -> bool:
        as_normal = np.where(excess == 0, 0.0, excess + self._clearance)
        parked_later = self._worst_parked_per_h * self._later_h - self._normal_later
        as_parked = excess + parked_today + parked_later + self._clearance
        return bool((as_normal <= 0).all() or (as_parked <= 0).all())

    def _ration(self, net_per_h: Floats, extra: Floats) -> Ints:
        """The intervals that gain the most from running are served first."""
        modes = np.empty(len(extra), dtype=np.int64)
        excess, parked_today = self._excess.copy(), extra[:, STOP_MODE].sum(axis=0)
        for row in np.argsort(net_per_h[:, STOP_MODE] - net_per_h.max(axis=1), kind="stable"):
            parked_today -= extra[row, STOP_MODE]
            safe = (
                mode
                for mode in np.argsort(-net_per_h[row], kind="stable")
                if self._can_finish(excess + extra[row, mode], parked_today)
            )
            # Only rounding leaves none, and the clearance is there to absorb it.
            modes[row] = next(safe, STOP_MODE if (excess > 0).any() else NORMAL_MODE)
            excess += extra[row, modes[row]]
        return modes
