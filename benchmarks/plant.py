"""A plant that makes a large farm's traffic for next to no work, to leave the cores to the daemon.

Its turbines give what the wind and their setpoints allow, at once. Every analogue signal changes
in every step, which is the most that a subscription can carry.
"""

from dataclasses import replace
from math import exp, sqrt

import numpy as np

from benchmarks.farm import market_of
from benchmarks.signals import RATE_HZ, load_like
from config.site import Site
from controller.fleet import Fleet
from controller.signals import (
    LoadBlock,
    MeterSignals,
    Setpoints,
    Snapshot,
    TurbineSignals,
    TurbineState,
)
from simulators.orders import NO_ORDERS

_LOAD_SAMPLES = 2**17
_LOAD_DEVIATION = 0.06  # of the design load
_GUST_S, _GUST_M_S = 20.0, 1.5


class QuickPlant:
    def __init__(self, site: Site, start_s: float, mean_wind_m_s: float = 12.0) -> None:
        self.time_s, self.frequency_hz, self.orders = start_s, 50.0, NO_ORDERS
        self.sends_loads = True
        self._start_s, self._mean_wind_m_s = start_s, mean_wind_m_s
        self._fleet = fleet = Fleet(site)
        self._market = market_of(site, start_s)
        self._random = np.random.default_rng(0)
        self._gust_m_s = np.zeros(fleet.count)
        self._cap_w, self._reactive_var = fleet.rated_power_w, np.zeros(fleet.count)
        self._sample = 0
        design_nm = 1e3 * fleet.per_channel(lambda channel: channel.design_load_knm)[0]
        loads = np.array([load_like(_LOAD_SAMPLES, seed) for seed in range(design_nm.size)])
        # A sensor's Floats have no more digits than this.
        moments_nm = (_LOAD_DEVIATION * design_nm[:, None] * loads).astype(np.float32)
        self._moments_nm = np.tile(moments_nm.astype(np.float64), 2)

    def apply(self, setpoints: Setpoints) -> None:
        self._cap_w = np.where(setpoints.commanded, setpoints.power_w * setpoints.run, self._cap_w)
        self._reactive_var = setpoints.reactive_power_var

    def advance(self, duration_s: float) -> Snapshot:
        self.time_s += duration_s
        turbines = self._turbines(duration_s)
        meter = MeterSignals(
            age_s=0.0,
            power_w=0.98 * float(turbines.power_w.sum()),
            reactive_power_var=float(turbines.reactive_power_var.sum()),
            frequency_hz=self.frequency_hz + self._random.normal(0, 1e-3),
            voltage_pu=self._random.normal(1, 1e-3),
        )
        market = self._market.publish(self.time_s)
        return Snapshot(self.time_s, turbines, meter, self.orders, self._loads(), market)

    def _turbines(self, duration_s: float) -> TurbineSignals:
        fleet = self._fleet
        noise = self._random.standard_normal((8, fleet.count))
        kept = exp(-duration_s / _GUST_S)
        self._gust_m_s = kept * self._gust_m_s + _GUST_M_S * sqrt(1 - kept**2) * noise[0]
        wind_m_s = self._mean_wind_m_s + self._gust_m_s
        available_w = 1.1 * fleet.curve_power_w(wind_m_s) + 1e3 * noise[1]
        has_lidar = np.arange(fleet.count) == 0
        return replace(
            TurbineSignals.missing(fleet.count),
            age_s=np.zeros(fleet.count),
            state=np.where(self._cap_w > 0, TurbineState.RUNNING, TurbineState.STOPPED) * 1.0,
            power_w=np.minimum(available_w, self._cap_w) + 1e3 * noise[2],
            available_power_w=available_w,
            reactive_power_var=self._reactive_var + 1e3 * noise[3],
            wind_speed_m_s=wind_m_s,
            nacelle_direction_deg=270 + 0.1 * noise[4],
            vane_deg=3 * noise[5],
            vane_offset_deg=np.zeros(fleet.count),
            rotor_speed_rad_s=1 + 0.01 * noise[6],
            pitch_deg=2 + 0.1 * noise[7],
            lidar_direction_deg=np.where(has_lidar, 3 * noise[5] + 4, np.nan),
            lidar_availability=np.where(has_lidar, 1.0, np.nan),
        )

    def _loads(self) -> tuple[LoadBlock, ...]:
        first, self._sample = self._sample, round((self.time_s - self._start_s) * RATE_HZ)
        if self._sample == first or not self.sends_loads:
            return ()
        # Each turbine reads its own stretch of one long signal.
        starts = first + np.linspace(0, _LOAD_SAMPLES, self._fleet.count, False, dtype=np.int64)
        return tuple(
            LoadBlock(
                turbine,
                first,
                self._start_s + first / RATE_HZ,
                self._moments_nm[:, start : start + self._sample - first].copy(),
            )
            for turbine, start in enumerate((starts % _LOAD_SAMPLES).tolist())
        )
