"""Which turbines do not do as they are told."""

import numpy as np

from config.site import Site
from controller.dispatch.memory import Remembering
from controller.dispatch.observer import Observation
from controller.fleet import Fleet
from controller.journal import Journal
from controller.signals import Bools, Floats

_TOLERANCE = 0.1  # of rated power
_PATIENCE_S = 30.0


class Obedience(Remembering):
    KEPT = ("_over_s", "ignoring")

    def __init__(self, site: Site, fleet: Fleet, journal: Journal) -> None:
        self._journal = journal
        self._tolerance_w = _TOLERANCE * fleet.rated_power_w
        self._patience_s = max(_PATIENCE_S, 3 * site.control.cycle_s)
        self._over_s = np.zeros(fleet.count)
        self.ignoring = np.zeros(fleet.count, dtype=np.bool_)

    def update(
        self, seen: Observation, setpoint_w: Floats, written: Bools, refused: Bools, step_s: float
    ) -> float:
        """Returns the excess power of the turbines that have just been found to ignore us."""
        excess_w = seen.measured_w - setpoint_w
        over = excess_w > self._tolerance_w
        # Time counts up and down, so that a lull does not clear the alarm.
        counted_s = np.clip(self._over_s + np.where(over, step_s, -step_s), 0, self._patience_s)
        self._over_s = np.where(written & ~refused, counted_s, 0.0)
        found = ~self.ignoring & over & (self._over_s >= self._patience_s)
        self.ignoring = found | (self.ignoring & (self._over_s > 0))
        self._journal.alarm_turbines(
            "setpoint_refused",
            refused,
            lambda _: "Its setpoint could not be written; the others make up for it.",
        )
        self._journal.alarm_turbines(
            "setpoint_ignored",
            self.ignoring,
            lambda index: (
                f"It gives {seen.measured_w[index] / 1e6:.2f} MW against a setpoint of "
                f"{setpoint_w[index] / 1e6:.2f} MW; the others make up for it."
            ),
        )
        return float(excess_w[found].sum())
