"""The figures that a farm is held to: those of Energinet's regulation TR 3.2.5 and test bench.

They are stated here apart from the controller's settings, so that a wrong setting fails a test.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import copysign
from typing import Self

from config.site import Site
from studies.grid_test.results import Check
from studies.grid_test.trace import Trace

ACCURACY_PERCENT = 2.0
LFSM_START_S = 2.0
PROTECTION_START_S = 1.0
PROTECTION_END_S = 10.0
STARTED = ACCURACY_PERCENT / 100  # a response has started once it is larger than the accuracy
OF_RATED = "% of rated"

_STEADY_PERCENT = 1.0
_ENERGINET_LFSM = {"DK1": (0.2, 0.05), "DK2": (0.5, 0.04)}


@dataclass(frozen=True, slots=True)
class Rules:
    """Powers are per unit of the farm's rated power."""

    nominal_hz: float
    over_by_hz: float
    under_by_hz: float
    droop: float
    droop_on_output: bool
    ramp_per_minute: float
    fsm_limit: float
    reactive_limit: float

    @classmethod
    def of(cls, site: Site) -> Self:
        """Energinet's figures for its two areas, and the site's own under any other code."""
        grid = site.grid
        rated_w = sum(site.type_of(turbine).rated_power_w for turbine in site.turbines)
        ramp = 60 * grid.ramp_w_s(rated_w) / rated_w
        if grid.preset == "custom":
            return cls(
                grid.nominal_frequency_hz,
                grid.lfsm_over_by_hz,
                grid.lfsm_under_by_hz,
                grid.lfsm_droop,
                grid.lfsm.droop_base == "output",
                ramp,
                grid.fsm.limit,
                grid.reactive.limit,
            )
        by_hz, droop = _ENERGINET_LFSM[grid.preset]
        return cls(
            grid.nominal_frequency_hz,
            by_hz,
            by_hz,
            droop,
            False,
            min(ramp, 0.2, 60e6 / rated_w),
            min(grid.fsm.limit, 0.1),
            0.33,
        )

    @property
    def ramp_step(self) -> float:
        """A change of power that is long enough to show the ramp."""
        return min(0.3, 1.5 * self.ramp_per_minute)

    def ramp_time_s(self, change: float) -> float:
        return 60 * abs(change) / self.ramp_per_minute

    def lfsm(self, frequency_hz: float, output: float) -> float:
        """The change of power that LFSM owes, for an excursion that began at `output`."""
        over_hz = max(frequency_hz - self.nominal_hz - self.over_by_hz, 0.0)
        under_hz = max(self.nominal_hz - self.under_by_hz - frequency_hz, 0.0)
        base = output if self.droop_on_output else 1.0
        return base * (under_hz - over_hz) / self.nominal_hz / self.droop

    def fsm(self, frequency_hz: float, deadband_hz: float, droop: float) -> float:
        """The change of power that FSM owes."""
        short_hz = self.nominal_hz - frequency_hz
        owed = max(abs(short_hz) - deadband_hz, 0.0) / self.nominal_hz / droop
        return copysign(min(owed, self.fsm_limit), short_hz)

    def lfsm_frequency_hz(self, change: float) -> float:
        """Where LFSM on rated power owes `change`."""
        by_hz = -self.under_by_hz if change > 0 else self.over_by_hz
        return self.nominal_hz + by_hz - change * self.droop * self.nominal_hz

    def reactive_accuracy(self, stretches: Iterable[Trace]) -> Check:
        worst = max(stretch.reactive_error() for stretch in stretches) / self.reactive_limit
        return Check("accuracy over a minute", worst, "% of rated Q", ACCURACY_PERCENT)


def power_accuracy(stretches: Iterable[Trace], name: str = "accuracy over a minute") -> Check:
    worst = max(stretch.power_error() for stretch in stretches)
    return Check(name, worst, OF_RATED, ACCURACY_PERCENT)


def steadiness(deviations: Iterable[float]) -> Check:
    """A loop that rings can still have the right mean."""
    return Check("standard deviation", max(deviations), OF_RATED, _STEADY_PERCENT, by_code=False)


def ramp_rate(name: str, stretch: Trace, ramp_per_minute: float, lasts_s: float) -> Check:
    """At 20% a minute, the accuracy of 2% over a minute is a tenth of the ramp."""
    # In halves, for a ramp that is too fast ends early, and would average out.
    halves = ((0.1, 0.5), (0.5, 0.95))
    measured = max(stretch.slope_per_minute(a * lasts_s, b * lasts_s) for a, b in halves)
    return Check(name, measured, "% of rated a minute", 110 * ramp_per_minute)
