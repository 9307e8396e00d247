"""Follows each turbine through its life, given where the LIDARs are.

A turbine keeps its own error until a LIDAR has measured it. It is then at the corrected error for
as long as the LIDAR stays and for any hold after, and drifts back along a straight line. Components
age at the rate that the error of the moment gives, and fail when their drawn life is used up.
"""

from math import exp
from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable
from numpy.typing import NDArray

from controller.signals import Floats, Ints

Places = NDArray[np.int16]
"""[run, step, lidar]: the turbine that it is on during that step, or IN_STORE."""

IN_STORE = -1
LONG_AGO_YEARS, _FAR_OFF_YEARS = -1e6, 1e6
TABLE_STEP_DEG = 0.05

# The columns of `follow`'s result. All but the counts are discounted.
ENERGY_MWH, REPAIR_COST, REPAIR_MWH, FAILURES, JOBS, JOB_MWH, VISITS = range(7)

_GAUSS = 0.5 / 3**0.5  # two-point quadrature, exact for a cubic


class Model(NamedTuple):
    years: float
    discount_per_year: float  # continuous
    corrected_deg: float
    measuring_years: float
    hold_years: float
    drift_years: float
    job_stop_years: float
    kind: Ints  # [turbine]
    mwh_per_year: Floats  # [kind, error in table steps]
    wear_rate: Floats  # [error in table steps]
    repair_cost: Floats  # [kind, component]
    repair_years: Floats  # [component]


@register_jitable
def error_size_deg(own_deg: Floats, corrected_deg: float, share_of_drift: Floats) -> Floats:
    least_deg = np.minimum(own_deg, corrected_deg)
    return least_deg + (own_deg - least_deg) * np.minimum(np.maximum(share_of_drift, 0.0), 1.0)


@njit(cache=True, error_model="numpy")
def follow(
    model: Model,
    places: Places,
    step_years: float,
    own_deg: Floats,
    lives_years: Floats,
    energy_factor: Floats,
) -> Floats:
    """[run, column]: the farm's totals."""
    runs, steps, lidars = places.shape
    totals = np.zeros((runs, VISITS + 1))
    # Each turbine's jobs in time order: a fit, a removal, a fit and so on.
    jobs_years = np.empty((len(model.kind), 2 * steps))
    for run in range(runs):
        job_count = np.zeros(len(model.kind), np.int64)
        for step in range(steps):
            for lidar in range(lidars):
                before, now = (
                    places[run, step - 1, lidar] if step else IN_STORE,
                    places[run, step, lidar],
                )
                for turbine in (np.int64(before), np.int64(now)):
                    if before != now and turbine != IN_STORE:
                        jobs_years[turbine, job_count[turbine]] = step * step_years
                        job_count[turbine] += 1
        for turbine in range(len(model.kind)):
            jobs, own = jobs_years[turbine, : job_count[turbine]], own_deg[run, turbine]
            lives, wind = lives_years[run, turbine], energy_factor[run]
            _live(model, model.kind[turbine], jobs, own, lives, wind, totals[run])
    return totals


@njit(cache=True, error_model="numpy")
def _live(
    model: Model,
    kind: int,
    jobs_years: Floats,
    own_deg: Floats,
    lives_years: Floats,
    energy_factor: Floats,
    totals: Floats,
) -> None:
    mwh_per_year, wear_rate = model.mwh_per_year[kind], model.wear_rate
    life_left_years = lives_years[:, 0].copy()
    failures = np.zeros(len(life_left_years), np.int64)
    now_years, drift_from_years, job = 0.0, LONG_AGO_YEARS, 0
    while now_years < model.years:
        # A fit takes effect once the LIDAR has measured.
        change_years = _FAR_OFF_YEARS
        if job < len(jobs_years):
            change_years = jobs_years[job] + (0.0 if job % 2 else model.measuring_years)
        if change_years <= now_years:
            drift_from_years = now_years + model.hold_years if job % 2 else _FAR_OFF_YEARS
            job += 1
            continue
        # A piece ends at each kink, and with the year's wind.
        end_years = min(change_years, model.years, np.floor(now_years) + 1)
        for kink_years in (drift_from_years, drift_from_years + model.drift_years):
            if kink_years > now_years:
                end_years = min(end_years, kink_years)
        span_years, wind = end_years - now_years, energy_factor[int(now_years)]
        worn_years = 0.0
        for node in (0.5 - _GAUSS, 0.5 + _GAUSS):
            at_years = now_years + node * span_years
            share = (at_years - drift_from_years) / model.drift_years
            row = error_size_deg(own_deg, model.corrected_deg, share) * (1 / TABLE_STEP_DEG)
            low, high, part = int(row), int(row) + 1, row - int(row)
            mwh = mwh_per_year[low] + part * (mwh_per_year[high] - mwh_per_year[low])
            totals[ENERGY_MWH] += (
                span_years / 2 * wind * mwh * exp(-model.discount_per_year * at_years)
            )
            worn_years += (
                span_years / 2 * (wear_rate[low] + part * (wear_rate[high] - wear_rate[low]))
            )
        for component in range(len(life_left_years)):
            life_left_years[component] -= worn_years
            while life_left_years[component] < 0:
                at_years = end_years + span_years * life_left_years[component] / worn_years
                weight = exp(-model.discount_per_year * at_years)
                totals[REPAIR_COST] += weight * model.repair_cost[kind, component]
                totals[REPAIR_MWH] += (
                    weight * wind * mwh_per_year[0] * model.repair_years[component]
                )
                totals[FAILURES] += 1
                failures[component] += 1
                life_left_years[component] += lives_years[
                    component, failures[component] % lives_years.shape[1]
                ]
        now_years = end_years

    for at_years in jobs_years:
        weight = exp(-model.discount_per_year * at_years)
        totals[JOBS] += weight
        totals[JOB_MWH] += (
            weight * energy_factor[int(at_years)] * mwh_per_year[0] * model.job_stop_years
        )
    totals[VISITS] += (len(jobs_years) + 1) // 2
