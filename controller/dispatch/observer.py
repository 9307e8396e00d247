"""What the dispatch may believe of a snapshot, with an estimate for each thing that it may not."""

from dataclasses import dataclass
from math import isnan, nan

import numpy as np

from config.site import Site
from controller.dispatch.blocks import clamp, filtered, smoothing
from controller.fleet import Fleet
from controller.journal import Journal
from controller.signals import Bools, Floats, MeterSignals, Snapshot, TurbineState
from controller.state import Remembering

_LIVE_VOLTAGE_PU = (0.8, 1.3)
_PLAUSIBLE_FREQUENCY_SHARE = 0.1
_PLAUSIBLE_POWER_OVER_HIGHEST = 2.0
_EFFICIENCY_FILTER_S = 60.0
_LOWEST_EFFICIENCY = 0.85
_UNSEEN_FILTER_S = 5.0


@dataclass(frozen=True, slots=True)
class Observation:
    fresh: Bools
    running: Bools  # a turbine with no state tag is taken to run
    faulted: Bools
    in_maintenance: Bools
    measured_w: Floats  # NaN where it is not to be believed
    output_w: Floats  # measured, or else estimated
    efficiency: float  # the power at the connection point over that of the turbines
    power_w: float  # at the connection point: metered, or else estimated
    smooth_power_w: float  # the same without the 3p ripple
    grid_live: bool  # False through a voltage collapse, when no loop may act on the meter
    # At the connection point; NaN where it is not to be believed.
    reactive_power_var: float
    frequency_hz: float
    voltage_pu: float


class Observer(Remembering):
    KEPT = ("_output_w", "_efficiency", "_smooth_w", "_grid_live")

    def __init__(self, site: Site, fleet: Fleet, journal: Journal) -> None:
        self._fleet = fleet
        self._journal = journal
        self._needs_meter = site.authority == "full"
        self._nominal_hz = site.grid.nominal_frequency_hz
        # A cycle longer than the setting must not make every value stale.
        self._stale_after_s = max(site.control.stale_after_s, 1.5 * site.control.cycle_s)
        self._rated_w = float(fleet.rated_power_w.sum())
        self._plausible_w = _PLAUSIBLE_POWER_OVER_HIGHEST * fleet.highest_power_w
        self._farm_plausible_w = float(self._plausible_w.sum())
        self._output_w = np.full(fleet.count, nan)
        self._efficiency = 1.0
        self._filter_s = site.grid.power_filter_s
        self._smooth_w = nan
        self._grid_live = True

    def restart(self) -> None:
        self._smooth_w = nan

    def update(self, snapshot: Snapshot, step_s: float) -> Observation:
        turbines = snapshot.turbines
        fresh = turbines.age_s <= self._stale_after_s
        believed = fresh & (np.abs(turbines.power_w) <= self._plausible_w)
        measured_w = np.where(believed, turbines.power_w, nan)
        meter, grid_live = self._believed(snapshot.meter)
        self._grid_live = grid_live
        if sees_all := np.count_nonzero(believed) == believed.size:
            self._output_w = measured_w
        else:
            self._estimate_outputs(measured_w, believed, meter.power_w, step_s)
        total_w = float(self._output_w.sum())
        metered = not isnan(meter.power_w)
        if metered and sees_all and total_w > 0.1 * self._rated_w:
            sample = clamp(meter.power_w / total_w, _LOWEST_EFFICIENCY, 2 - _LOWEST_EFFICIENCY)
            self._efficiency += (sample - self._efficiency) * smoothing(
                step_s, _EFFICIENCY_FILTER_S
            )
        efficiency = min(self._efficiency, 1.0)
        power_w = meter.power_w if metered else total_w * efficiency
        last_w = power_w if isnan(self._smooth_w) else self._smooth_w
        self._smooth_w = last_w + (power_w - last_w) * smoothing(step_s, self._filter_s)
        if snapshot.link.connected:
            self._raise_alarms(fresh, meter, grid_live, snapshot.meter.voltage_pu)
        return Observation(
            fresh=fresh,
            running=fresh & turbines.runs_or_untold,
            faulted=fresh & (turbines.state == TurbineState.FAULT.value),
            in_maintenance=turbines.state == TurbineState.MAINTENANCE.value,
            measured_w=measured_w,
            output_w=self._output_w,
            efficiency=efficiency,
            power_w=power_w,
            smooth_power_w=self._smooth_w,
            grid_live=grid_live,
            reactive_power_var=meter.reactive_power_var,
            frequency_hz=meter.frequency_hz,
            voltage_pu=meter.voltage_pu,
        )

    def _believed(self, meter: MeterSignals) -> tuple[MeterSignals, bool]:
        if not meter.age_s <= self._stale_after_s:
            return MeterSignals(), self._grid_live
        if meter.voltage_pu < _LIVE_VOLTAGE_PU[0] or meter.voltage_pu > _LIVE_VOLTAGE_PU[1]:
            return MeterSignals(), False

        def within(value: float, centre: float, span: float) -> float:
            return float(value) if abs(value - centre) <= span else nan

        span_hz = _PLAUSIBLE_FREQUENCY_SHARE * self._nominal_hz
        return MeterSignals(
            age_s=meter.age_s,
            power_w=within(meter.power_w, 0.0, self._farm_plausible_w),
            reactive_power_var=within(meter.reactive_power_var, 0.0, self._farm_plausible_w),
            frequency_hz=within(meter.frequency_hz, self._nominal_hz, span_hz),
            voltage_pu=float(meter.voltage_pu),
        ), self._grid_live or not (isnan(meter.voltage_pu) and isnan(meter.frequency_hz))

    def _estimate_outputs(
        self, measured_w: Floats, believed: Bools, metered_w: float, step_s: float
    ) -> None:
        """Unseen turbines share what the meter cannot otherwise explain, or count as rated."""
        rated_w = self._fleet.rated_power_w
        share = 1.0
        if not isnan(metered_w):
            unexplained_w = metered_w / min(self._efficiency, 1.0) - measured_w[believed].sum()
            share = clamp(unexplained_w / rated_w[~believed].sum(), 0.0, 1.5)
        guess_w = filtered(self._output_w, share * rated_w, smoothing(step_s, _UNSEEN_FILTER_S))
        self._output_w = np.where(believed, measured_w, guess_w)

    def _raise_alarms(self, fresh: Bools, meter: MeterSignals, live: bool, voltage: float) -> None:
        self._journal.alarm_turbines(
            "turbine_silent",
            ~fresh,
            lambda _: f"No data for {self._stale_after_s:g} s; the others make up for it.",
        )
        self._journal.alarm(
            "grid_collapsed",
            not live,
            f"The grid voltage is {voltage:.2f} pu; the loops rest until it returns.",
        )
        expected = live and self._needs_meter
        self._journal.alarm(
            "meter_lost",
            expected and isnan(meter.power_w + meter.reactive_power_var),
            "No valid power from the meter; active power follows the turbines' own "
            "measurements, and reactive power runs open loop.",
        )
        self._journal.alarm(
            "frequency_lost",
            expected and isnan(meter.frequency_hz),
            "No valid frequency from the meter; the frequency response ramps out.",
        )
