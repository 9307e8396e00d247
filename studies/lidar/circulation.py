"""Moves the LIDARs of many runs at once, by the policies that the daemon runs."""

from dataclasses import dataclass
from math import ceil
from typing import Literal

import numpy as np

from controller.yaw.drift import Belief
from controller.yaw.losses import Stakes
from controller.yaw.policy import WEEK_YEARS, Adaptive, FixedStay, Policy, queue
from studies.lidar.case import Case
from studies.lidar.draws import Draws
from studies.lidar.farms import Farms
from studies.lidar.lifetime import IN_STORE, Places
from studies.lidar.observer import Observer

_HOURS_PER_WEEK = 168


def _as_published(case: Case, draws: Draws, lidars: int, stay_weeks: float) -> Places:
    farms, policy = Farms(case, draws, lidars), FixedStay(stay_weeks)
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


def _as_the_daemon(
    case: Case, draws: Draws, lidars: int, policy: Policy, step_weeks: float
) -> Places:
    """The policy sees nothing but the observer's belief."""
    settings, step_years = case.settings, step_weeks * WEEK_YEARS
    farms, observer = Farms(case, draws, lidars), Observer(case, draws)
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
        stayed_years = stayed_steps * step_years
        is_free = policy.may_leave(stayed_years, stayed_steps * step_weeks >= done_weeks)
        is_free &= stayed_steps >= measuring_steps
        if is_free.any():
            belief = observer.belief(farms.error_deg(now_years), now_years)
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
