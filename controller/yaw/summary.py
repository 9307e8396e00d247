"""The rotation as plain JSON values, for the status document."""

from math import isfinite
from typing import Any

import numpy as np

from config.site import Site
from controller.units import SECONDS_PER_YEAR
from controller.yaw.correction import Correction
from controller.yaw.corrections import Corrections
from controller.yaw.drift import NORMAL_95
from controller.yaw.lifecycle import Lifecycle, Unit
from controller.yaw.orders import Order, OrderBook
from controller.yaw.policy import WEEK_YEARS
from controller.yaw.scheduler import Scheduler
from controller.yaw.survey import Survey


def summarise(
    site: Site,
    time_s: float,
    survey: Survey,
    life: Lifecycle,
    book: OrderBook,
    scheduler: Scheduler,
) -> dict[str, Any]:
    names = [turbine.name for turbine in site.turbines]
    corrections = survey.corrections
    return {
        "policy": site.lidar.policy,
        "currency": site.market.currency,
        "note": scheduler.hindrance(time_s) if life.units else None,
        "drift_years": float(survey.calibrations.return_years()[0]),
        "lidars": {
            name: {
                "stage": scheduler.stage(unit),
                "turbine": unit.turbine,
                "since_s": unit.since_s,
                "failure": unit.failure,
                "service_due_s": life.service_due_s(unit),
            }
            | _measurement(unit, names, survey)
            for name, unit in life.units.items()
        },
        "orders": [_order(order, book, time_s) for order in book.orders],
        "corrections": [_correction(it, corrections) for it in corrections.corrections],
        "timeline": _timeline(site, time_s, life, book),
        "turbines": _turbines(names, time_s, survey, life, scheduler),
    }


def _measurement(unit: Unit, names: list[str], survey: Survey) -> dict[str, float | None]:
    if unit.turbine is None or unit.failure:
        return dict.fromkeys(("progress", "hours", "error_deg", "within_deg"))
    turbine = names.index(unit.turbine)
    bias = survey.campaigns.bias(turbine)
    last = survey.corrections.latest(unit.turbine)
    is_done = unit.has_measured and not (last and last.status == "applied")
    return {
        "progress": 1.0 if is_done else survey.campaigns.progress(turbine),
        "hours": survey.campaigns.hours(turbine),
        "error_deg": bias.mean_deg - float(survey.corrections.offset_deg[turbine])
        if bias
        else None,
        "within_deg": bias.within_deg if bias else None,
    }


def _order(order: Order, book: OrderBook, time_s: float) -> dict[str, Any]:
    commands = []
    if order.is_open:
        commands += ["lidar_start"] if order.status == "open" else []
        commands += ["lidar_confirm"] if book.open(order.lidar)[0] is order else []
        commands += ["lidar_postpone", "lidar_refuse"]
    return vars(order) | {"title": order.title, "late": order.is_late(time_s), "commands": commands}


def _correction(correction: Correction, corrections: Corrections) -> dict[str, Any]:
    commands = ["lidar_approve", "lidar_reject"] if correction.status == "proposed" else []
    commands += ["lidar_undo"] if corrections.can_undo(correction) else []
    shown = {key: value for key, value in vars(correction).items() if key != "written_for_s"}
    return shown | {"commands": commands}


def _timeline(site: Site, time_s: float, life: Lifecycle, book: OrderBook) -> list[dict[str, Any]]:
    """Visits. The end of one that is not past is a forecast, or None if the policy is to say."""
    is_fixed = site.lidar.policy == "fixed"
    stay_s = site.lidar.stay_weeks * WEEK_YEARS * SECONDS_PER_YEAR
    removal_s = {it.lidar: it.planned_s for it in book.open() if it.job == "remove"}
    coming = [(it.name, it.turbine, it.since_s, "present") for it in life.units.values()]
    coming += [
        (it.lidar, it.turbine, it.planned_s, "planned") for it in book.open() if it.job == "fit"
    ]
    visits = [visit | {"when": "past"} for visit in life.past_visits]
    for lidar, turbine, from_s, when in coming:
        until_s = from_s + stay_s if is_fixed else None
        until_s = removal_s.get(lidar, until_s) if when == "present" else until_s
        if turbine:
            visit = {"lidar": lidar, "turbine": turbine, "from_s": from_s}
            visits.append(visit | {"until_s": until_s and max(until_s, time_s), "when": when})
    return visits


def _turbines(
    names: list[str], time_s: float, survey: Survey, life: Lifecycle, scheduler: Scheduler
) -> dict[str, dict[str, Any]]:
    belief = survey.belief(time_s)
    scada_deg, scada_spread_deg = survey.calibrations.unbiased(survey.scada.estimate())
    gain, cost = scheduler.worth(belief, time_s) or np.full((2, len(names)), np.nan)
    figures = {
        "error_deg": belief.error_deg,
        "within_deg": NORMAL_95 * belief.spread_deg,
        "scada_error_deg": scada_deg,
        "scada_within_deg": NORMAL_95 * scada_spread_deg,
        "offset_deg": survey.corrections.offset_deg,
        "calibrated_s": survey.calibrations.at_years * SECONDS_PER_YEAR,
        "drift_deg_per_year": belief.drift_deg_per_year,
        "visit_gain": gain,
        "visit_cost": cost,
    }
    columns: dict[str, list[Any]] = {
        key: [value if isfinite(value) else None for value in values.tolist()]
        for key, values in figures.items()
    }
    carried = {unit.turbine: name for name, unit in life.units.items()}
    columns["rank"] = (np.argsort(np.argsort(-belief.size_deg, kind="stable")) + 1).tolist()
    columns["lidar"] = [carried.get(name) for name in names]
    columns["held"] = life.held().tolist()
    columns["basis"] = [
        "lidar" if calibrated_s is not None else "scada" if scada is not None else "none"
        for calibrated_s, scada in zip(
            columns["calibrated_s"], columns["scada_error_deg"], strict=True
        )
    ]
    rows = zip(*columns.values(), strict=True)
    return {
        name: dict(zip(columns, row, strict=True)) for name, row in zip(names, rows, strict=True)
    }
