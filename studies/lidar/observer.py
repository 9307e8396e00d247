"""What a daemon would know: LIDAR estimates with their noise, and SCADA with its bias."""

import numpy as np

from controller.signals import Floats, Ints
from controller.yaw.drift import Belief, Calibrations
from controller.yaw.losses import CORRECTED_DEG
from controller.yaw.scada import ScadaEstimate
from studies.lidar.case import Case
from studies.lidar.draws import SCADA_NOISE_DEG, Draws

# In the simulator, the daemon's SCADA estimate finds about this share of an error.
_SCADA_SEES = 0.8
_SCADA_PERIOD_YEARS = 0.25


class Observer:
    def __init__(self, case: Case, draws: Draws) -> None:
        self._lidar_noise_deg, shape = draws.lidar_noise_deg, draws.error_deg.shape
        self._calibrations = Calibrations(case.settings, shape)
        self._corrected_deg = draws.error_deg.clip(-CORRECTED_DEG, CORRECTED_DEG)
        # [period, run, turbine], so that each period's lie together in memory.
        scada_noise_deg = np.moveaxis(draws.scada_noise_deg, -1, 0).copy()
        self._scada_out_deg = draws.scada_bias_deg + scada_noise_deg
        self._offset_deg = np.zeros(shape)
        self._estimates = np.zeros(shape, np.int64)

    def _measure(self, place: tuple[Ints, ...], error_deg: Floats) -> Floats:
        noise_deg = self._lidar_noise_deg
        self._estimates[place] += 1
        noise: Floats = noise_deg[(*place, self._estimates[place] % noise_deg.shape[-1])]
        return self._offset_deg[place] + error_deg[place] + noise

    def correct(self, place: tuple[Ints, ...], error_deg: Floats, now_years: float) -> None:
        bias_deg = self._measure(place, error_deg)
        self._calibrations.found(place, now_years, bias_deg, self._offset_deg[place])
        found_deg = bias_deg - self._offset_deg[place]
        self._calibrations.compare(place, found_deg, self._scada(place, error_deg, now_years))
        self._offset_deg[place] += error_deg[place] - self._corrected_deg[place]

    def leave(self, place: tuple[Ints, ...], now_years: float) -> None:
        self._calibrations.confirmed(place, now_years, self._measure(place, self._corrected_deg))

    def _scada(self, place: tuple[Ints, ...], error_deg: Floats, now_years: float) -> ScadaEstimate:
        period = int(now_years / _SCADA_PERIOD_YEARS) % len(self._scada_out_deg)
        out_deg = self._scada_out_deg[period][place]
        return ScadaEstimate.of(_SCADA_SEES * error_deg[place] + out_deg, SCADA_NOISE_DEG)

    def belief(self, error_deg: Floats, now_years: float) -> Belief:
        scada = self._scada((), error_deg, now_years)
        return self._calibrations.belief(now_years, self._offset_deg, scada)
