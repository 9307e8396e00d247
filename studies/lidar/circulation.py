"""Moves the LIDARs of many runs at once, by the policies that the daemon runs."""

from dataclasses import dataclass
from math import ceil
from typing import Literal

import numpy as np

from controller.signals import Bools, Floats, Ints
from controller.yaw.drift import Belief, Calibrations
from controller.yaw.losses import CORRECTED_DEG, Stakes
from controller.yaw.policy import WEEK_YEARS, Adaptive, FixedStay, Policy, assign, queue
from controller.yaw.scada import ScadaEstimate
from studies.lidar.case import Case
from studies.lidar.draws import SCADA_NOISE_DEG, Draws
from studies.lidar.lifetime import IN_STORE, LONG_AGO_YEARS, Places, error_size_deg

# In the simulator, the daemon's SCADA estimate finds about this share of an error.
_SCADA_SEES = 0.8
_SCADA_PERIOD_YEARS = 0.25
_HOURS_PER_WEEK = 168


class _Farms:
    """The truth. A last column stands for the store, so that IN_STORE can index it."""

    def __init__(self, case: Case, draws: Draws, lidars: int) -> None:
        self._settings = case.settings
        runs, turbines = draws.error_deg.shape
        self._own_deg, self._signs = np.abs(draws.error_deg), np.sign(draws.error_deg)
        self._serviced_years = np.zeros((runs, lidars))
        self._drift_from_years = np.full((runs, turbines + 1), LONG_AGO_YEARS)
        self._is_taken = np.zeros((runs, turbines + 1), dtype=np.bool_)
        self.place: Ints = np.full((runs, lidars), IN_STORE)
        self.fitted_years = np.full((runs, lidars), LONG_AGO_YEARS)

    def size_deg(self, now_years: float) -> Floats:
        """Of each turbine's error. For one with a LIDAR, as it was before the correction."""
        share = (now_years - self._drift_from_years[:, :-1]) / self._settings.drift_years
        return error_size_deg(self._own_deg, CORRECTED_DEG, share)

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
        target, goes = assign(merit, self._is_taken[:, :-1], turn)
        goes &= is_free
        run, leaves = np.arange(len(self.place))[:, None], goes | must_leave
        left = np.where(leaves, self.place, IN_STORE)
        self._drift_from_years[run, left] = now_years + self._settings.study.hold_years
        self._is_taken[run, left] = False
        self.place = np.where(goes, target, np.where(leaves, IN_STORE, self.place))
        self._is_taken[run, self.place] = True
        self.fitted_years[leaves] = LONG_AGO_YEARS
        self.fitted_years[goes] = now_years
        return left


def _as_published(case: Case, draws: Draws, lidars: int, stay_weeks: float) -> Places:
    farms, policy = _Farms(case, draws, lidars), FixedStay(stay_weeks)
    places = farms.empty_places(stay_weeks * WEEK_YEARS)
    turn, none, no = np.arange(lidars)[None], np.zeros(1), np.zeros(1, dtype=np.bool_)
    for step in range(places.shape[1]):
        now_years = step * stay_weeks * WEEK_YEARS
        truth = Belief(farms.size_deg(now_years), none, none, none, no)
        merit = policy.merit(truth, case.settings.study.years - now_years)
        is_free = policy.may_leave(now_years - farms.fitted_years, no)
        farms.move(merit, turn, is_free, no, now_years)
        places[:, step] = farms.place
    return places


class _Observer:
    """What a daemon would know: LIDAR estimates with their noise, and SCADA with its bias."""

    def __init__(self, case: Case, draws: Draws) -> None:
        self._draws, shape = draws, draws.error_deg.shape
        self._calibrations = Calibrations(case.settings, shape)
        self._corrected_deg = draws.error_deg.clip(-CORRECTED_DEG, CORRECTED_DEG)
        self._offset_deg = np.zeros(shape)
        self._estimates = np.zeros(shape, np.int64)

    def _measure(self, place: tuple[Ints, ...], error_deg: Floats) -> Floats:
        noise_deg = self._draws.lidar_noise_deg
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
        draws = self._draws
        period = int(now_years / _SCADA_PERIOD_YEARS) % draws.scada_noise_deg.shape[-1]
        out_deg = draws.scada_bias_deg[place] + draws.scada_noise_deg[..., period][place]
        return ScadaEstimate.of(_SCADA_SEES * error_deg[place] + out_deg, SCADA_NOISE_DEG)

    def belief(self, error_deg: Floats, now_years: float) -> Belief:
        scada = self._scada((), error_deg, now_years)
        return self._calibrations.belief(now_years, self._offset_deg, scada)


def _as_the_daemon(
    case: Case, draws: Draws, lidars: int, policy: Policy, step_weeks: float
) -> Places:
    """The policy sees nothing but the observer's belief."""
    settings, step_years = case.settings, step_weeks * WEEK_YEARS
    farms, observer = _Farms(case, draws, lidars), _Observer(case, draws)
    places = farms.empty_places(step_years)
    measuring_weeks = settings.study.measuring_weeks
    measuring_steps = max(ceil(measuring_weeks / step_weeks), 1)
    # It measures, measures again to verify, and then waits for its crew.
    done_weeks = 2 * measuring_weeks + settings.order_days / 7
    # Rounded down, or a long stay would idle through the whole of its first step.
    first_step = int(settings.survey_hours / _HOURS_PER_WEEK / step_weeks)
    for step in range(first_step, places.shape[1]):
        now_years = step * step_years
        stayed_steps = np.rint((now_years - farms.fitted_years) / step_years)
        if (has_measured := stayed_steps == measuring_steps).any():
            then_years = now_years - measuring_steps * step_years + measuring_weeks * WEEK_YEARS
            place = has_measured.nonzero()[0], farms.place[has_measured]
            observer.correct(place, farms.error_deg(then_years), then_years)
        belief = observer.belief(farms.error_deg(now_years), now_years)
        stayed_years = stayed_steps * step_years
        is_free = policy.may_leave(stayed_years, stayed_steps * step_weeks >= done_weeks)
        is_free &= stayed_steps >= measuring_steps
        merit = policy.merit(belief, settings.study.years - now_years)
        is_due = farms.due_for_service(is_free, now_years)
        left = farms.move(merit, queue(is_free, stayed_years), is_free, is_due, now_years)
        observer.leave(((left != IN_STORE).nonzero()[0], left[left != IN_STORE]), now_years)
        places[:, step] = farms.place
    return places


@dataclass(frozen=True, slots=True)
class Strategy:
    """`published` is the dissertation's fixed stay: it is told every turbine's true error, and
    moves on whatever day the stay ends. `fixed` and `adaptive` are the daemon's two policies, which
    go by what it can observe, and choose calm days.
    """

    name: Literal["published", "fixed", "adaptive"]
    step_weeks: float = 1.0  # the stay, or how often the adaptive policy thinks again

    def circulate(self, case: Case, draws: Draws, lidars: int) -> Places:
        if self.name == "published":
            return _as_published(case, draws, lidars, self.step_weeks)
        policy: Policy = FixedStay(self.step_weeks)
        if self.name == "adaptive":
            policy = Adaptive(Stakes.of(list(case.machines), case.settings), case.margin_per_mwh)
        return _as_the_daemon(case, draws, lidars, policy, self.step_weeks)

    def stop_share(self, case: Case) -> float:
        """What a job's stop loses, over the same stop on a mean day."""
        return 1.0 if self.name == "published" else case.settings.calm_day_share
