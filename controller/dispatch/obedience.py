"""Which turbines do not do as they are told."""

import numpy as np

from config.site import Site
from controller.dispatch.observer import Observation
from controller.fleet import Fleet
from controller.journal import Journal
from controller.kernel import kernel
from controller.signals import Bools, Floats
from controller.state import Remembering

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
        found_w = _count_time_over(
            self._over_s,
            self.ignoring,
            excess_w,
            self._tolerance_w,
            written & ~refused,
            self._patience_s,
            step_s,
        )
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
        return found_w


@kernel
def _count_time_over(
    over_s: Floats,
    ignoring: Bools,
    excess_w: Floats,
    tolerance_w: Floats,
    told: Bools,
    patience_s: float,
    step_s: float,
) -> float:
    found_w = 0.0
    for turbine, own_w in enumerate(excess_w):
        is_over = own_w > tolerance_w[turbine]
        # Time counts up and down, so that a lull does not clear the alarm.
        counted_s = over_s[turbine] + (step_s if is_over else -step_s)
        over_s[turbine] = min(max(counted_s, 0.0), patience_s) if told[turbine] else 0.0
        if ignoring[turbine]:
            ignoring[turbine] = over_s[turbine] > 0
        elif is_over and over_s[turbine] >= patience_s:
            ignoring[turbine], found_w = True, found_w + own_w
    return found_w
