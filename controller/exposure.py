"""Gathers measured fatigue and its conditions into ten-minute windows, to learn rates from."""

import numpy as np

from controller.fatigue.ledger import Ledger
from controller.fleet import STOP_MODE, Fleet
from controller.handover import Conditions, Exposure
from controller.signals import TurbineSignals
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


class ExposureWindow:
    def __init__(self, fleet: Fleet, ledger: Ledger) -> None:
        self._fleet, self._ledger = fleet, ledger
        self._mode = np.full(fleet.count, STOP_MODE)
        self.discard()

    def discard(self) -> None:
        """Drop the open window; the next update begins another."""
        self._end_s: float | None = None
        self._duration_s = 0.0
        self._sums = {name: np.zeros(self._fleet.count) for name in _SUMS}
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
        sums, fresh, mode = self._sums, conditions.fresh, conditions.mode
        wind_m_s = np.where(fresh, signals.wind_speed_m_s, 0.0)
        available_w = signals.available_power_w
        if np.isnan(available_w).any():
            available_w = np.where(
                np.isnan(available_w), self._fleet.curve_power_w(wind_m_s), available_w
            )
        allowed_w = np.minimum(available_w, self._fleet.mode_power_w[np.arange(mode.size), mode])
        self._duration_s += elapsed_s
        sums["known_s"] += elapsed_s * fresh
        sums["wind"] += elapsed_s * wind_m_s
        sums["wind_squared"] += elapsed_s * wind_m_s**2
        sums["wake_degree"] += elapsed_s * conditions.wake_degree
        sums["shortfall_j"] += elapsed_s * np.where(fresh, allowed_w - signals.power_w, 0.0)
        if (moved := mode != self._mode).any():
            sums["moves"] += moved
            sums["starts"] += moved & (self._mode == STOP_MODE)
            sums["stops"] += moved & (mode == STOP_MODE)
            self._mode = mode

    def _close(self, time_s: float) -> Exposure:
        sums, duration_s = self._sums, self._duration_s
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
            "sums": {name: values.copy() for name, values in self._sums.items()},
            "opening": self._opening.copy(),
        }

    def restore(self, state: State) -> None:
        # Ten minutes of evidence are not worth carrying over to a changed farm.
        if state["axes"] == self._axes():
            self._end_s, self._duration_s = state["end_s"], state["duration_s"]
            self._mode, self._opening = state["mode"].copy(), state["opening"].copy()
            self._sums = {name: state["sums"][name].copy() for name in _SUMS}

    def _axes(self) -> list[list[str]]:
        fleet = self._fleet
        return [list(fleet.names), list(fleet.mode_names), list(fleet.channel_names)]
