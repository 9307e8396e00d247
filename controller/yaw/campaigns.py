"""What the LIDARs measure: each vane's bias, as ten-minute means of the periods that count.

The bias is the LIDAR's direction less that of the vane without its offset. So it does not change
when an offset is written, and the static yaw error is the bias less the offset.
"""

from math import cos, radians, sin

import numpy as np

from config.lidar import Lidar
from controller.fleet import Fleet
from controller.kernel import kernel
from controller.signals import Bools, Floats, TurbineSignals
from controller.state import State, restore_by_name
from controller.units import SECONDS_PER_HOUR
from controller.yaw.estimate import AngleEstimate, estimate_angle, wrapped_deg

BLOCK_S = 600.0

_MOST_BLOCKS = 4032  # four weeks
_YAWED_DEG = 0.5
_SETTLING_S = 20.0
# A LIDAR that sees the wind this far off the vane is blocked or misread, not measuring a bias.
_MOST_BIAS_DEG = 60.0


class Campaigns:
    def __init__(self, settings: Lidar, fleet: Fleet) -> None:
        self._settings, self._names = settings, fleet.names
        self._blocks_deg: dict[str, Floats] = {}
        self._sums = np.zeros((fleet.count, 3))  # seconds, and their cosine and sine parts
        self._rested_at_deg = np.full(fleet.count, np.nan)
        self._settling_s = np.zeros(fleet.count)
        self._last_direction_deg = np.full(fleet.count, np.nan)
        self._unchanged_s = np.zeros(fleet.count)
        self.unheard_s = np.zeros(fleet.count)  # since a LIDAR there last gave a good direction

    def add(
        self, signals: TurbineSignals, offset_deg: Floats, usable: Bools, span_s: float
    ) -> list[int]:
        """Take one sample, and name the turbines for which it completes a block."""
        moved_deg = wrapped_deg(signals.nacelle_direction_deg - self._rested_at_deg)
        is_yawing = _follow_nacelles(
            self._rested_at_deg, self._settling_s, signals.nacelle_direction_deg, moved_deg, span_s
        )
        bias_deg = wrapped_deg(signals.lidar_direction_deg - signals.vane_deg + offset_deg)
        # A LIDAR that reports no availability is judged by its direction alone.
        is_heard = ~(signals.lidar_availability < self._settings.least_availability)
        is_heard &= np.abs(bias_deg) <= _MOST_BIAS_DEG
        # A frozen direction would measure the vane's mean, with great confidence.
        is_same = signals.lidar_direction_deg == self._last_direction_deg
        self._unchanged_s = (self._unchanged_s + span_s) * is_same
        self._last_direction_deg = signals.lidar_direction_deg.copy()
        is_heard &= self._unchanged_s <= BLOCK_S
        self.unheard_s = np.where(is_heard, 0.0, self.unheard_s + span_s)

        is_full = _add_bias(self._sums, usable & is_heard & ~is_yawing, bias_deg, span_s)
        completed: list[int] = is_full.nonzero()[0].tolist()
        for turbine in completed:
            self._close_block(turbine)
        return completed

    def _close_block(self, turbine: int) -> None:
        _, cosine, sine = self._sums[turbine]
        blocks_deg = np.append(self._of(turbine), np.degrees(np.arctan2(sine, cosine)))
        self._blocks_deg[self._names[turbine]] = blocks_deg[-_MOST_BLOCKS:]
        self._sums[turbine] = 0.0

    def _of(self, turbine: int) -> Floats:
        return self._blocks_deg.get(self._names[turbine], np.empty(0))

    def restart(self, turbine: int) -> None:
        self._blocks_deg.pop(self._names[turbine], None)
        self._sums[turbine] = self.unheard_s[turbine] = 0.0

    def hours(self, turbine: int) -> float:
        return float(self._of(turbine).size * BLOCK_S + self._sums[turbine, 0]) / SECONDS_PER_HOUR

    def bias(self, turbine: int) -> AngleEstimate | None:
        return estimate_angle(self._of(turbine))

    def progress(self, turbine: int) -> float:
        """From 0 to 1, at which the estimate has converged."""
        by_time = min(self.hours(turbine) / self._settings.least_hours, 1.0)
        bias, wanted_deg = self.bias(turbine), self._settings.converged_within_deg
        if bias is None or bias.within_deg <= wanted_deg:
            return by_time
        return min(by_time, (wanted_deg / bias.within_deg) ** 2)

    def _arrays(self) -> dict[str, Floats]:
        return {
            "sums": self._sums,
            "rested_at_deg": self._rested_at_deg,
            "settling_s": self._settling_s,
            "last_direction_deg": self._last_direction_deg,
            "unchanged_s": self._unchanged_s,
            "unheard_s": self.unheard_s,
        }

    def save(self) -> State:
        return {name: array.copy() for name, array in self._arrays().items()} | {
            "turbines": list(self._names),
            "blocks_deg": {
                name: self._blocks_deg[name].copy() for name in sorted(self._blocks_deg)
            },
        }

    def restore(self, state: State) -> None:
        for name, array in self._arrays().items():
            restore_by_name(array, state[name], (self._names, state["turbines"]))
        saved = state["blocks_deg"]
        self._blocks_deg = {name: saved[name].copy() for name in self._names if name in saved}


@kernel
def _follow_nacelles(
    rested_at_deg: Floats, settling_s: Floats, now_deg: Floats, moved_deg: Floats, span_s: float
) -> Bools:
    """Which are yawing, or have only just stopped."""
    is_yawing = np.empty(len(now_deg), np.bool_)
    for turbine, moved in enumerate(moved_deg):
        has_moved = abs(moved) > _YAWED_DEG
        if has_moved or np.isnan(rested_at_deg[turbine]):
            rested_at_deg[turbine] = now_deg[turbine]
        settling_s[turbine] = _SETTLING_S if has_moved else max(settling_s[turbine] - span_s, 0.0)
        # A row of ten-minute means always differs from the last, and says nothing of yawing.
        is_yawing[turbine] = settling_s[turbine] > 0 and span_s < BLOCK_S
    return is_yawing


@kernel
def _add_bias(sums: Floats, counted: Bools, bias_deg: Floats, span_s: float) -> Bools:
    """Returns whose block this fills."""
    is_full = np.empty_like(counted)
    for turbine, bias in enumerate(bias_deg):
        if counted[turbine]:
            for column, part in enumerate((1.0, cos(radians(bias)), sin(radians(bias)))):
                sums[turbine, column] += span_s * part
        is_full[turbine] = counted[turbine] and sums[turbine, 0] >= BLOCK_S
    return is_full
