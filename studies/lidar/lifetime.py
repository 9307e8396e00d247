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

_GAUSS_NODES = (0.5 - 0.5 / 3**0.5, 0.5 + 0.5 / 3**0.5)  # exact for a cubic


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
def error_size_deg(own_deg: Floats, corrected_deg: float, share_of_drift: float | Floats) -> Floats:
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
    totals = np.zeros((len(places), VISITS + 1))
    for run in range(len(places)):
        job_steps, job_count = _jobs(places[run], len(model.kind))
        for turbine, kind in enumerate(model.kind):
            jobs_years = job_steps[turbine, : job_count[turbine]].astype(np.float64) * step_years
            own, lives, winds = own_deg[run, turbine], lives_years[run, turbine], energy_factor[run]
            _live(model, kind, jobs_years, own, lives, winds, totals[run])
            stop_mwh = model.mwh_per_year[kind, 0] * model.job_stop_years
            for at_years in jobs_years:
                weight = exp(-model.discount_per_year * at_years)
                totals[run, JOBS] += weight
                totals[run, JOB_MWH] += weight * winds[int(at_years)] * stop_mwh
            totals[run, VISITS] += (len(jobs_years) + 1) // 2
    return totals


@register_jitable
def _jobs(places: Places, turbines: int) -> tuple[Ints, Ints]:
    """The steps of each turbine's jobs (a fit, a removal, a fit and so on), and their number."""
    steps, lidars = places.shape
    job_steps, count = np.empty((turbines, 2 * steps), np.int64), np.zeros(turbines, np.int64)
    for step in range(steps):
        for lidar in range(lidars):
            before, now = places[step - 1, lidar] if step else IN_STORE, places[step, lidar]
            for turbine in (np.int64(before), np.int64(now)):
                if before != now and turbine != IN_STORE:
                    job_steps[turbine, count[turbine]] = step
                    count[turbine] += 1
    return job_steps, count


@register_jitable(error_model="numpy")
def _live(
    model: Model,
    kind: int,
    jobs_years: Floats,
    own_deg: Floats,
    lives_years: Floats,
    energy_factor: Floats,
    totals: Floats,
) -> None:
    """One turbine's life, in pieces over which its error is a straight line."""
    mwh_per_year, wear_rate = model.mwh_per_year[kind], model.wear_rate
    left_years, failures = lives_years[:, 0].copy(), np.zeros(len(lives_years), np.int64)
    now_years, drift_from_years, job = 0.0, LONG_AGO_YEARS, 0
    while now_years < model.years:
        change_years = _FAR_OFF_YEARS
        if job < len(jobs_years):
            change_years = jobs_years[job] + (0.0 if job % 2 else model.measuring_years)
        if change_years <= now_years:
            drift_from_years = now_years + model.hold_years if job % 2 else _FAR_OFF_YEARS
            job += 1
            continue
        end_years = min(change_years, model.years, np.floor(now_years) + 1)
        for kink_years in (drift_from_years, drift_from_years + model.drift_years):
            end_years = min(end_years, kink_years) if kink_years > now_years else end_years
        span_years, wind, worn_years = end_years - now_years, energy_factor[int(now_years)], 0.0
        for node in _GAUSS_NODES:
            at_years = now_years + node * span_years
            share = (at_years - drift_from_years) / model.drift_years
            row = float(error_size_deg(own_deg, model.corrected_deg, share)) / TABLE_STEP_DEG
            weight = wind * exp(-model.discount_per_year * at_years)
            totals[ENERGY_MWH] += span_years / 2 * weight * _between(mwh_per_year, row)
            worn_years += span_years / 2 * _between(wear_rate, row)
        for part in range(len(left_years)):
            left_years[part] -= worn_years
            while left_years[part] < 0:
                at_years = end_years + span_years * left_years[part] / worn_years
                weight = exp(-model.discount_per_year * at_years)
                totals[REPAIR_COST] += weight * model.repair_cost[kind, part]
                totals[REPAIR_MWH] += weight * wind * mwh_per_year[0] * model.repair_years[part]
                totals[FAILURES] += 1
                failures[part] += 1
                left_years[part] += lives_years[part, failures[part] % lives_years.shape[1]]
        now_years = end_years


@register_jitable(inline="always")
def _between(table: Floats, row: float) -> float:
    low = int(row)
    return float(table[low] + (row - low) * (table[low + 1] - table[low]))
