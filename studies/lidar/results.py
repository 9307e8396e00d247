"""The study's figures, as the records that become its JSON, tables and CSV files."""

from math import nan, sqrt
from typing import Any

import numpy as np
from scipy.special import stdtrit

from controller.signals import Floats
from studies.lidar.search import Point, Study, best_of

Record = dict[str, Any]

CSV_TABLES = ("search", "sensitivities", "policies", "runs")
_PARTS = ("energy", "repairs", "stops", "investment", "failures_avoided", "visits")


def mean_within(values: Floats) -> float:
    """Half of the 95% interval of the mean."""
    if values.size < 2:
        return nan
    return float(stdtrit(values.size - 1, 0.975) * values.std(ddof=1)) / sqrt(values.size)


def point_record(point: Point) -> Record:
    outcome = point.outcome
    record = {"lidars": point.lidars, "stay_weeks": point.stay_weeks}
    for name, values in (("delta_npv", outcome.delta_npv), ("roi", outcome.roi)):
        record[f"{name}_mean"] = float(values.mean())
        percentiles = np.percentile(values, [5, 50, 95]).tolist()
        record |= dict(zip((f"{name}_p5", f"{name}_p50", f"{name}_p95"), percentiles, strict=True))
    record["delta_npv_mean_within"] = mean_within(outcome.delta_npv)
    record["chance_of_loss"] = float((outcome.delta_npv < 0).mean())
    return record | {part: float(getattr(outcome, part).mean()) for part in _PARTS}


def policy_points(study: Study) -> dict[str, Point]:
    return {"published": study.best, "fixed": study.fixed, "adaptive": study.adaptive}


def adaptive_lead(study: Study, rival: Point) -> Record:
    """Run by run, on the same draws."""
    lead = study.adaptive.outcome.delta_npv - rival.outcome.delta_npv
    mean, within = float(lead.mean()), mean_within(lead)
    return {"mean": mean, "low": mean - within, "high": mean + within}


def tables(study: Study) -> dict[str, list[Record]]:
    return {
        "search": [point_record(point) for points in study.search for point in points],
        "sensitivities": [
            {"sensitivity": variant.name, "change": variant.change} | point_record(point)
            for variant, points in study.sensitivities.items()
            for point in points
        ],
        "policies": [
            {"policy": point.strategy.name} | point_record(point)
            for point in (study.best, study.fixed, *study.adaptive_by_fleet)
        ],
        "runs": [
            {"policy": name, "run": run, "delta_npv": delta_npv, "roi": roi}
            for name, point in policy_points(study).items()
            for run, (delta_npv, roi) in enumerate(
                zip(point.outcome.delta_npv.tolist(), point.outcome.roi.tolist(), strict=True)
            )
        ],
    }


def summary(study: Study) -> Record:
    experiment = study.experiment
    return point_record(study.best) | {
        "turbines": len(experiment.case.machines),
        "runs": experiment.runs,
        "seed": experiment.seed,
        "currency": experiment.case.currency,
        "search": [_brief(point) for points in study.search for point in points],
        "sensitivities": {
            variant.name: {"change": variant.change} | _brief(best_of(points))
            for variant, points in study.sensitivities.items()
        },
        "fixed": point_record(study.fixed),
        "adaptive": point_record(study.adaptive)
        | {
            "lead_over_published": adaptive_lead(study, study.best),
            "lead_over_fixed": adaptive_lead(study, study.fixed),
        },
    }


def _brief(point: Point) -> Record:
    return {"lidars": point.lidars, "stay_weeks": point.stay_weeks, "delta_npv_mean": point.mean}
