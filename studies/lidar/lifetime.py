"""Follows each turbine through its life, given where the LIDARs are.

A turbine keeps its own error until a LIDAR has measured it. It is then at the corrected error for
as long as the LIDAR stays and for any hold after, and drifts back along a straight line. Components
age at the rate that the error of the moment gives, and fail when their drawn life is used up.
"""

from math import exp
from typing import NamedTuple

import numpy as np
from numba import njit, vectorize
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

_DISCOUNT_STEPS_PER_YEAR = 256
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


@vectorize(cache=True)  # type: ignore[no-untyped-call, untyped-decorator]
def error_size_deg(own_deg: float, corrected_deg: float, share_of_drift: float) -> float:
    least_deg = min(own_deg, corrected_deg)
    return least_deg + (own_deg - least_deg) * min(max(share_of_drift, 0.0), 1.0)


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
    worths = np.empty(int(model.years * _DISCOUNT_STEPS_PER_YEAR) + 2)
    for row in range(len(worths)):
        worths[row] = exp(-model.discount_per_year * row / _DISCOUNT_STEPS_PER_YEAR)
    for run in range(len(places)):
        all_jobs_years, job_count = _jobs(places[run], len(model.kind), step_years)
        for turbine, kind in enumerate(model.kind):
            jobs_years = all_jobs_years[turbine, : job_count[turbine]]
            own, lives, winds = own_deg[run, turbine], lives_years[run, turbine], energy_factor[run]
            _live(model, kind, jobs_years, own, lives, winds, worths, totals[run])
            jobs = windy_jobs = 0.0
            for at_years in jobs_years:
                weight = _worth(worths, model.discount_per_year, at_years)
                jobs += weight
                windy_jobs += weight * winds[int(at_years)]
            totals[run, JOBS] += jobs
            totals[run, JOB_MWH] += windy_jobs * model.mwh_per_year[kind, 0] * model.job_stop_years
            totals[run, VISITS] += (len(jobs_years) + 1) // 2
    return totals


@register_jitable
def _jobs(places: Places, turbines: int, step_years: float) -> tuple[Floats, Ints]:
    """The times of each turbine's jobs (a fit, a removal, a fit and so on), and their number."""
    steps, lidars = places.shape
    jobs_years, count = np.empty((turbines, 2 * steps)), np.zeros(turbines, np.int64)
    for step in range(steps):
        for lidar in range(lidars):
            before, now = places[step - 1, lidar] if step else IN_STORE, places[step, lidar]
            for turbine in (np.int64(before), np.int64(now)):
                if before != now and turbine != IN_STORE:
                    jobs_years[turbine, count[turbine]] = step * step_years
                    count[turbine] += 1
    return jobs_years, count


@register_jitable(error_model="numpy")
def _live(
    model: Model,
    kind: int,
    jobs_years: Floats,
    own_deg: float,
    lives_years: Floats,
    energy_factor: Floats,
    worths: Floats,
    totals: Floats,
) -> None:
    """One turbine's life, in pieces over which its error is a straight line."""
    mwh_per_year, wear_rate = model.mwh_per_year[kind], model.wear_rate
    # Wear is counted in years at the field's error.
    due_years, failures = lives_years[:, 0].copy(), np.zeros(len(lives_years), np.int64)
    worn_years = first_due_years = 0.0
    now_years, drift_from_years, job, energy_mwh = 0.0, LONG_AGO_YEARS, 0, 0.0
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
        span_years, wind, mean_rate = end_years - now_years, energy_factor[int(now_years)], 0.0
        for node in _GAUSS_NODES:
            at_years = now_years + node * span_years
            share = (at_years - drift_from_years) * (1 / model.drift_years)
            row = error_size_deg(own_deg, model.corrected_deg, share) * (1 / TABLE_STEP_DEG)
            weight = wind * _worth(worths, model.discount_per_year, at_years)
            energy_mwh += span_years / 2 * weight * _between(mwh_per_year, row)
            mean_rate += _between(wear_rate, row) / 2
        worn_years += span_years * mean_rate
        now_years = end_years
        if worn_years <= first_due_years:
            continue
        first_due_years = np.inf
        for part in range(len(due_years)):
            while due_years[part] < worn_years:
                at_years = end_years - (worn_years - due_years[part]) / mean_rate
                weight = _worth(worths, model.discount_per_year, at_years)
                totals[REPAIR_COST] += weight * model.repair_cost[kind, part]
                totals[REPAIR_MWH] += weight * wind * mwh_per_year[0] * model.repair_years[part]
                totals[FAILURES] += 1
                failures[part] += 1
                due_years[part] += lives_years[part, failures[part] % lives_years.shape[1]]
            first_due_years = min(first_due_years, due_years[part])
    totals[ENERGY_MWH] += energy_mwh


@register_jitable
def _worth(worths: Floats, discount_per_year: float, at_years: float) -> float:
    """exp(-discount * time), by its series from the table's last row. A call of exp costs more."""
    row = np.uint32(at_years * _DISCOUNT_STEPS_PER_YEAR)
    rest = discount_per_year * (at_years - row / _DISCOUNT_STEPS_PER_YEAR)
    return float(worths[row] * (1 - rest * (1 - rest * (0.5 - rest * (1 / 6)))))


@register_jitable
def _between(table: Floats, row: float) -> float:
    low = np.uint32(row)  # unsigned, which spares the check for a negative index
    return float(table[low] + (row - low) * (table[low + np.uint32(1)] - table[low]))
