"""The truth about many farms at once: where each LIDAR is, and each turbine's error."""

from math import ceil

import numpy as np
from numba import njit

from controller.signals import Bools, Floats, Ints
from controller.yaw.losses import CORRECTED_DEG
from controller.yaw.policy import assign
from studies.lidar.case import Case
from studies.lidar.draws import Draws
from studies.lidar.lifetime import IN_STORE, LONG_AGO_YEARS, Places, error_size_deg


class Farms:
    """Arrays run over [run, turbine] or [run, lidar]."""

    def __init__(self, case: Case, draws: Draws, lidars: int) -> None:
        self._settings = case.settings
        runs, _ = shape = draws.error_deg.shape
        self._own_deg, self._signs = np.abs(draws.error_deg), np.sign(draws.error_deg)
        self._serviced_years = np.zeros((runs, lidars))
        self._drift_from_years = np.full(shape, LONG_AGO_YEARS)
        self._is_taken = np.zeros(shape, dtype=np.bool_)
        self.place: Ints = np.full((runs, lidars), IN_STORE)
        self.fitted_years = np.full((runs, lidars), LONG_AGO_YEARS)

    def size_deg(self, now_years: float) -> Floats:
        """Of each turbine's error. For one with a LIDAR, as it was before the correction."""
        share = (now_years - self._drift_from_years) / self._settings.drift_years
        size_deg: Floats = error_size_deg(self._own_deg, CORRECTED_DEG, share)
        return size_deg

    def error_deg(self, now_years: float) -> Floats:
        return np.copysign(self.size_deg(now_years), self._signs)

    def empty_places(self, step_years: float) -> Places:
        steps = ceil(self._settings.study.years / step_years)
        return np.full((len(self.place), steps, self.place.shape[1]), IN_STORE, np.int16)

    def due_for_service(self, is_free: Bools, now_years: float) -> Bools:
        """These come down now, whether or not another turbine is waiting."""
        is_due = is_free & (now_years >= self._serviced_years + self._settings.service_years)
        self._serviced_years[is_due] = now_years
        return is_due

    def move(
        self, merit: Floats, turn: Ints, is_free: Bools, must_leave: Bools, now_years: float
    ) -> Ints:
        """Give the places that were left, or IN_STORE."""
        target, goes = assign(merit, self._is_taken, turn)
        goes &= is_free
        leaves = goes | must_leave
        left = np.where(leaves, self.place, IN_STORE)
        arrives = np.where(goes, target, IN_STORE)
        drift_from_years = now_years + self._settings.study.hold_years
        _hand_over(left, arrives, self._is_taken, self._drift_from_years, drift_from_years)
        self.place = np.where(leaves, arrives, self.place)
        self.fitted_years[leaves] = LONG_AGO_YEARS
        self.fitted_years[goes] = now_years
        return left


@njit(cache=True)
def _hand_over(
    left: Ints, arrives: Ints, is_taken: Bools, drift_from_years: Floats, from_years: float
) -> None:
    for run in range(left.shape[0]):
        for lidar in range(left.shape[1]):
            old, new = left[run, lidar], arrives[run, lidar]
            if old != IN_STORE:
                is_taken[run, old] = False
                drift_from_years[run, old] = from_years
            if new != IN_STORE:
                is_taken[run, new] = True
