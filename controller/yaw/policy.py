"""When a LIDAR may leave, and where it goes. The daemon and the study both decide with this.

Arrays run over [..., turbine] or [..., lidar].
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from controller.signals import Bools, Floats, Ints
from controller.units import SECONDS_PER_DAY, SECONDS_PER_YEAR
from controller.yaw.drift import NORMAL_95, Belief
from controller.yaw.losses import CORRECTED_DEG, Stakes

WEEK_YEARS = 7 * SECONDS_PER_DAY / SECONDS_PER_YEAR

# Nothing further off is counted on, which also stands in for discounting.
_LONGEST_HORIZON_YEARS = 5.0
_ROUNDING_YEARS = 1e-9
_NUMBER_MASK = 2**16 - 1


class Policy(Protocol):
    def may_leave(self, stayed_years: Floats, is_done: Bools) -> Bools:
        """`is_done`: the estimate has converged, and any correction has been verified."""

    def merit(self, belief: Belief, years_left: float | Floats) -> Floats:
        """LIDARs go to the turbines of most merit, and only where it is above zero."""


@dataclass(frozen=True, slots=True)
class FixedStay:
    """The dissertation's: stay for a set time, then go to the largest error."""

    stay_weeks: float

    def may_leave(self, stayed_years: Floats, is_done: Bools) -> Bools:
        return stayed_years >= self.stay_weeks * WEEK_YEARS - _ROUNDING_YEARS

    def merit(self, belief: Belief, years_left: float | Floats) -> Floats:
        return belief.size_deg


@dataclass(frozen=True, slots=True)
class Adaptive:
    """Be free to leave once the work is done, and go only where the gain exceeds the cost."""

    stakes: Stakes
    margin_per_mwh: float

    def may_leave(self, stayed_years: Floats, is_done: Bools) -> Bools:
        return is_done | FixedStay(self.stakes.settings.stay_weeks).may_leave(stayed_years, is_done)

    def merit(self, belief: Belief, years_left: float | Floats) -> Floats:
        return self.gain(belief, years_left) - self.stakes.visit_cost(self.margin_per_mwh)

    def gain(self, belief: Belief, years_left: float | Floats) -> Floats:
        """The loss that a visit avoids until the error has drifted back to its present size.

        Visiting when this reaches the cost gives the lowest long-run sum of loss and cost. A
        turbine that was never visited is judged by the top of its interval: one needless visit
        costs far less than an error that SCADA understates and that stays for good.
        """
        top_deg = np.abs(belief.error_deg) + NORMAL_95 * belief.spread_deg
        size_deg = belief.size_deg
        doubt = np.where(belief.is_unvisited, top_deg / size_deg, 1.0)
        size_deg = np.maximum(doubt * size_deg, CORRECTED_DEG)
        drift = doubt * np.sqrt(belief.drift_deg_per_year**2 + belief.drift_spread_deg_per_year**2)
        horizon_years = np.minimum(
            (size_deg - CORRECTED_DEG) / drift, np.minimum(years_left, _LONGEST_HORIZON_YEARS)
        )
        now, first, middle, last = (
            self.stakes.loss_per_year(error_deg, self.margin_per_mwh)
            for error_deg in (
                size_deg,
                np.array(CORRECTED_DEG),
                CORRECTED_DEG + drift * horizon_years / 2,
                CORRECTED_DEG + drift * horizon_years,
            )
        )
        gain: Floats = horizon_years * (now - (first + 4 * middle + last) / 6)  # Simpson's rule
        return gain


def queue(is_free: Bools, stayed_years: Floats) -> Ints:
    """Each LIDAR's turn to move, longest stay first. Those that are not free come last."""
    order = np.argsort(np.where(is_free, -stayed_years, np.inf), axis=-1, kind="stable")
    return np.argsort(order, axis=-1)


def assign(merit: Floats, is_taken: Bools, turn: Ints) -> tuple[Ints, Bools]:
    """For each LIDAR, the turbine that falls to its turn, and whether that is worth going to."""
    count = merit.shape[-1]
    # Positive floats sort as their bits do. With the turbine's number in the last of them, a plain
    # sort is several times faster than a stable argsort, and breaks ties alike on every machine.
    keys = merit.view(np.int64) * ~is_taken
    keys |= _NUMBER_MASK
    keys -= np.arange(count)
    keys.sort()
    row_starts = np.arange(0, keys.size, count).reshape(*keys.shape[:-1], 1)
    key = keys.take(row_starts + np.maximum(count - 1 - turn, 0))
    return ~key & _NUMBER_MASK, (key > _NUMBER_MASK) & (turn < count)
