"""Gathers what the LIDARs and the SCADA say of every turbine's yaw error."""

import numpy as np

from config.control import LONGEST_CYCLE_S
from config.site import Site
from controller.fleet import Fleet
from controller.handover import Conditions
from controller.journal import Journal
from controller.signals import Bools, TurbineSignals
from controller.state import State, restore_by_name
from controller.units import SECONDS_PER_YEAR
from controller.yaw.campaigns import BLOCK_S, Campaigns
from controller.yaw.corrections import Corrections
from controller.yaw.drift import Belief, Calibrations
from controller.yaw.scada import ScadaEstimate, ScadaYaw


class Survey:
    def __init__(
        self, site: Site, fleet: Fleet, journal: Journal, corrections: Corrections
    ) -> None:
        self._settings, self._fleet, self._journal = site.lidar, fleet, journal
        self.corrections = corrections
        self.scada = ScadaYaw(fleet)
        self.campaigns = Campaigns(site.lidar, fleet)
        self.calibrations = Calibrations(site.lidar, (fleet.count,))
        self.watched_s = 0.0

    def add(
        self,
        signals: TurbineSignals,
        conditions: Conditions,
        curtailed: Bools,
        held: Bools,
        carrying: Bools,
        span_s: float,
        time_s: float,
    ) -> list[int]:
        """Take one sample, and name the turbines whose LIDAR estimate has moved on."""
        # After an outage one sample stands for one cycle. A row of ten-minute means stands for all.
        if span_s > LONGEST_CYCLE_S and span_s != BLOCK_S:
            self.scada.fade(span_s - LONGEST_CYCLE_S)
            span_s = LONGEST_CYCLE_S
        self.watched_s += span_s * bool(np.count_nonzero(conditions.fresh))
        offsets_deg = np.where(conditions.fresh, signals.vane_offset_deg, np.nan)
        for turbine in self.corrections.read_offsets(offsets_deg, time_s):
            self.scada.forget(turbine)
            self.campaigns.restart(turbine)
        usable = (
            conditions.fresh
            & ~held
            & (signals.power_w > 0)
            & signals.runs_or_untold
            & (conditions.wake_degree <= self._settings.most_wake_degree)
        )
        self.scada.add(signals, usable & ~curtailed, span_s)
        if not np.count_nonzero(carrying):
            return []
        return self.campaigns.add(signals, self.corrections.offset_deg, usable & carrying, span_s)

    def conclude(self, turbine: int, since_s: float, is_first: bool, time_s: float) -> bool:
        """If the turbine's estimate has converged, act on it and begin the next."""
        bias = self.campaigns.bias(turbine)
        if bias is None or self.campaigns.progress(turbine) < 1:
            return False
        now_years, offset_deg = (
            time_s / SECONDS_PER_YEAR,
            float(self.corrections.offset_deg[turbine]),
        )
        error_deg, hours = bias.mean_deg - offset_deg, self.campaigns.hours(turbine)
        if is_first:
            there = ScadaEstimate(*(values[turbine] for values in self.scada.estimate()))
            self.calibrations.compare(turbine, error_deg, there)
            self.calibrations.found(turbine, now_years, bias.mean_deg, offset_deg)
        else:
            self.calibrations.confirmed(turbine, now_years, bias.mean_deg)
        self._journal.note(
            "yaw_measured",
            f"The yaw error is {error_deg:+.1f}° ± {bias.within_deg:.1f}°, from {hours:.0f} hours.",
            self._fleet.names[turbine],
            error_deg=error_deg,
            within_deg=bias.within_deg,
        )
        self.corrections.measured(turbine, bias, since_s, time_s)
        self.campaigns.restart(turbine)
        return True

    def belief(self, time_s: float) -> Belief:
        now_years = time_s / SECONDS_PER_YEAR
        return self.calibrations.belief(
            now_years, self.corrections.offset_deg, self.scada.estimate()
        )

    def save(self) -> State:
        return {
            "turbines": list(self._fleet.names),
            "watched_s": self.watched_s,
            "scada": self.scada.save(),
            "campaigns": self.campaigns.save(),
            "calibrations": {name: it.copy() for name, it in self.calibrations.arrays().items()},
        }

    def restore(self, state: State) -> None:
        self.watched_s = state["watched_s"]
        self.scada.restore(state["scada"])
        self.campaigns.restore(state["campaigns"])
        turbines = (self._fleet.names, state["turbines"])
        for name, array in self.calibrations.arrays().items():
            restore_by_name(array, state["calibrations"][name], turbines)
