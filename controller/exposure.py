"""Gathers measured fatigue and its conditions into ten-minute windows, to learn rates from."""

import numpy as np

from controller.fatigue.ledger import Ledger
from controller.fleet import STOP_MODE, Fleet
from controller.handover import Conditions, Exposure
from controller.kernel import kernel
from controller.signals import Bools, Floats, Ints, TurbineSignals
from controller.state import State

_WINDOW_S = 600.0
# Output this far under what the mode allows, as a share of rated power, is curtailment.
_SHORTFALL_SHARE = 0.07
_COVERED_SHARE = 0.9

_SUMS = (
    "known_s",
    "wind",
    "wind_squared",
    "wake_degree",
    "shortfall_j",
    "starts",
    "stops",
    "moves",
)
_KNOWN, _WIND, _WIND_SQUARED, _WAKE_DEGREE, _SHORTFALL, _STARTS, _STOPS, _MOVES = range(len(_SUMS))


class ExposureWindow:
    def __init__(self, fleet: Fleet, ledger: Ledger) -> None:
        self._fleet, self._ledger = fleet, ledger
        self._mode = np.full(fleet.count, STOP_MODE)
        self.discard()

    def discard(self) -> None:
        """Drop the open window; the next update begins another."""
        self._end_s: float | None = None
        self._duration_s = 0.0
        self._sums = np.zeros((len(_SUMS), self._fleet.count))
        self._opening = np.zeros((2, *self._fleet.has_channel.shape))

    def update(
        self, time_s: float, elapsed_s: float, signals: TurbineSignals, conditions: Conditions
    ) -> Exposure | None:
        """Add a cycle. Returns the window that it completes, if any."""
        exposure = None
        if self._end_s is not None and elapsed_s <= _WINDOW_S and time_s >= self._end_s - _WINDOW_S:
            self._add(elapsed_s, signals, conditions)
            if time_s < self._end_s:
                return None
            exposure = self._close(time_s) if self._duration_s else None
        self.discard()
        self._end_s = (time_s // _WINDOW_S + 1) * _WINDOW_S
        self._mode = conditions.mode
        self._opening = np.array([self._ledger.measured(), self._ledger.measured_s()])
        return exposure

    def _add(self, elapsed_s: float, signals: TurbineSignals, conditions: Conditions) -> None:
        mode, available_w = conditions.mode, signals.available_power_w
        if np.count_nonzero(untold := np.isnan(available_w)):
            curve_w = self._fleet.curve_power_w(signals.wind_speed_m_s)
            available_w = np.where(untold, curve_w, available_w)
        shortfall_w = np.minimum(available_w, self._fleet.cap_w(mode)) - signals.power_w
        seen = conditions.fresh, signals.wind_speed_m_s, conditions.wake_degree, shortfall_w
        _add_cycle(self._sums, elapsed_s, *seen, self._mode, mode)
        self._duration_s += elapsed_s
        self._mode = mode

    def _close(self, time_s: float) -> Exposure:
        sums, duration_s = dict(zip(_SUMS, self._sums, strict=True)), self._duration_s
        known_s = np.where(sums["known_s"] > 0, sums["known_s"], np.nan)
        wind_m_s = sums["wind"] / known_s
        spread_m_s = np.sqrt(np.maximum(sums["wind_squared"] / known_s - wind_m_s**2, 0.0))
        curtailed = sums["shortfall_j"] > _SHORTFALL_SHARE * self._fleet.rated_power_w * duration_s
        return Exposure(
            end_s=time_s,
            duration_s=duration_s,
            steady=(sums["moves"] == 0) & ~curtailed & (known_s >= _COVERED_SHARE * duration_s),
            mode=self._mode,
            wind_speed_m_s=wind_m_s,
            turbulence_intensity=spread_m_s / np.where(spread_m_s > 1e-4, wind_m_s, np.nan),
            wake_degree=np.rint(sums["wake_degree"] / duration_s).astype(np.int64),
            starts=sums["starts"].astype(np.int64),
            stops=sums["stops"].astype(np.int64),
            measured_s=self._ledger.measured_s() - self._opening[1],
            damage=np.maximum(self._ledger.measured() - self._opening[0], 0.0),
        )

    def save(self) -> State:
        return {
            "axes": self._axes(),
            "end_s": self._end_s,
            "duration_s": self._duration_s,
            "mode": self._mode.copy(),
            "sums": dict(zip(_SUMS, self._sums.copy(), strict=True)),
            "opening": self._opening.copy(),
        }

    def restore(self, state: State) -> None:
        # Ten minutes of evidence are not worth carrying over to a changed farm.
        if state["axes"] == self._axes():
            self._end_s, self._duration_s = state["end_s"], state["duration_s"]
            self._mode, self._opening = state["mode"].copy(), state["opening"].copy()
            self._sums = np.array([state["sums"][name] for name in _SUMS])

    def _axes(self) -> list[list[str]]:
        fleet = self._fleet
        return [list(fleet.names), list(fleet.mode_names), list(fleet.channel_names)]


@kernel
def _add_cycle(
    sums: Floats,
    elapsed_s: float,
    fresh: Bools,
    wind_m_s: Floats,
    wake_degree: Ints,
    shortfall_w: Floats,
    last_mode: Ints,
    mode: Ints,
) -> None:
    for turbine, own in enumerate(mode):
        sums[_WAKE_DEGREE, turbine] += elapsed_s * wake_degree[turbine]
        if fresh[turbine]:
            sums[_KNOWN, turbine] += elapsed_s
            sums[_WIND, turbine] += elapsed_s * wind_m_s[turbine]
            sums[_WIND_SQUARED, turbine] += elapsed_s * wind_m_s[turbine] ** 2
            sums[_SHORTFALL, turbine] += elapsed_s * shortfall_w[turbine]
        if own != last_mode[turbine]:
            sums[_MOVES, turbine] += 1
            sums[_STARTS, turbine] += last_mode[turbine] == STOP_MODE
            sums[_STOPS, turbine] += own == STOP_MODE
