"""The result of a replay as plain values: what was read, what was measured, what is modelled."""

from typing import Any

import numpy as np

from adapters.files.scada.export import Export
from config.lidar import Lidar
from controller.fleet import Fleet
from controller.signals import Floats
from controller.units import JOULES_PER_MWH, SECONDS_PER_HOUR, iso_utc
from controller.yaw.drift import NORMAL_95, Calibrations
from controller.yaw.scada import ScadaYaw
from windsteward.scada_replay.intervals import Intervals
from windsteward.scada_replay.run import Modelled, Replayed

Summary = dict[str, Any]

_MOST_GAPS_LISTED = 1000


def summarise(export: Export, intervals: Intervals, replayed: Replayed) -> Summary:
    site, fleet = replayed.controller.site, replayed.controller.fleet
    energy_mwh = _energy_mwh(intervals.signals["power"], intervals)
    months, month_of = np.unique(
        intervals.start_s.astype("datetime64[s]").astype("datetime64[M]"), return_inverse=True
    )
    by_month = np.bincount(month_of, energy_mwh.sum(axis=1))
    summary = {
        "cycles": len(intervals.start_s),
        "setpoint_mismatches": 0,
        "energy_mwh": energy_mwh.sum(),
        "damage": fleet.by_name(replayed.damage),
        "damage_basis": "estimated",
        "energy_by_month_mwh": dict(zip(map(str, months), by_month, strict=True)),
        "energy_by_turbine_mwh": dict(zip(fleet.names, energy_mwh.sum(axis=0), strict=True)),
        "currency": None,
        "revenue": None,
        "margin": None,
        "unpriced_energy_mwh": energy_mwh.sum(),
        "modelled": None,
        "yaw": _yaw_ranking(replayed.yaw, site.lidar, fleet),
        "export": _export_summary(export, fleet),
        "layout": {t.name: {"type": t.type, "x_m": t.x_m, "y_m": t.y_m} for t in site.turbines},
        "power_curves": {
            turbine.type: site.type_of(turbine).power_curve.model_dump()
            for turbine in site.turbines
        },
    }
    if modelled := replayed.modelled:
        opex_per_mwh = site.finance.opex_per_mwh
        summary |= _money(energy_mwh, modelled.income_per_mwh, opex_per_mwh)
        summary["currency"] = site.market.currency
        summary["modelled"] = _modelled_summary(modelled, intervals, fleet, opex_per_mwh)
    return summary


def _energy_mwh(power_w: Floats, intervals: Intervals) -> Floats:
    return np.nan_to_num(power_w) * intervals.covered_s / JOULES_PER_MWH


def _money(energy_mwh: Floats, income_per_mwh: Floats, opex_per_mwh: float) -> Summary:
    farm_mwh, priced = energy_mwh.sum(axis=1), np.isfinite(income_per_mwh)
    revenue = farm_mwh[priced] @ income_per_mwh[priced]
    return {
        "revenue": revenue,
        "margin": revenue - opex_per_mwh * farm_mwh[priced].sum(),
        "unpriced_energy_mwh": farm_mwh[~priced].sum(),
    }


def _modelled_summary(
    modelled: Modelled, intervals: Intervals, fleet: Fleet, opex_per_mwh: float
) -> Summary:
    energy_mwh = _energy_mwh(modelled.power_w, intervals)
    counts = np.bincount(modelled.mode.ravel(), minlength=len(fleet.mode_names))
    hours = counts * intervals.length_s / SECONDS_PER_HOUR
    return {
        "energy_mwh": energy_mwh.sum(),
        **_money(energy_mwh, modelled.income_per_mwh, opex_per_mwh),
        "damage": fleet.by_name(modelled.damage),
        "opex_per_mwh": opex_per_mwh,
        "plans": modelled.plans,
        "mode_changes": np.count_nonzero(np.diff(modelled.mode, axis=0)),
        "mode_hours": dict(zip(fleet.mode_names, hours, strict=True)),
    }


def _yaw_ranking(yaw: ScadaYaw, settings: Lidar, fleet: Fleet) -> list[Summary]:
    """The largest error first. A turbine with too little data is left out."""
    error_deg, spread_deg = Calibrations(settings, (fleet.count,)).unbiased(yaw.estimate())
    return [
        {
            "turbine": fleet.names[turbine],
            "error_deg": error_deg[turbine],
            "within_deg": NORMAL_95 * spread_deg[turbine],
        }
        for turbine in np.argsort(-np.abs(error_deg), kind="stable")
        if np.isfinite(error_deg[turbine])
    ]


def _export_summary(export: Export, fleet: Fleet) -> Summary:
    gaps = sorted(
        (from_s, name, until_s)
        for name, power_w in zip(fleet.names, export.signals["power"].T, strict=True)
        for from_s, until_s in _gaps_s(export, export.start_s[np.isfinite(power_w)])
    )
    return {
        "format": export.format,
        "start": iso_utc(export.start_s[0]),
        "end": iso_utc(export.start_s[-1] + export.step_s),
        "interval_s": export.step_s,
        "rows": export.rows,
        "duplicates": export.duplicates,
        "conflicting_duplicates": export.conflicting_duplicates,
        "rows_without_power": export.rows_without_power,
        "implausible_values": export.implausible_values,
        "gap_count": len(gaps),
        "gap_hours": sum(until_s - from_s for from_s, _, until_s in gaps) / SECONDS_PER_HOUR,
        "gaps": [
            {"turbine": name, "start": iso_utc(from_s), "end": iso_utc(until_s)}
            for from_s, name, until_s in gaps[:_MOST_GAPS_LISTED]
        ],
    }


def _gaps_s(export: Export, known_s: Floats) -> list[tuple[float, float]]:
    """The spans of the export's period in which a turbine has no power, with a row or without."""
    from_s = np.append(export.start_s[0], known_s + export.step_s)
    until_s = np.append(known_s, export.start_s[-1] + export.step_s)
    is_gap = until_s - from_s > export.step_s / 2
    return list(zip(from_s[is_gap].tolist(), until_s[is_gap].tolist(), strict=True))
