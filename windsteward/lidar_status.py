"""The LIDAR rotation as the store last saw it."""

from collections.abc import Mapping
from typing import Any

from adapters.store.files import is_owned
from adapters.store.store import Store
from config.errors import InputError
from config.site import Site
from controller.units import iso_utc
from windsteward.terminal import print_table

Summary = Mapping[str, Any]

_CORRECTIONS_SHOWN = 10


def read_rotation(site: Site) -> dict[str, Any]:
    path = site.storage.store_path
    status = None
    if path.exists():
        with Store(path) as store:
            status = store.status()
    if not status:
        raise InputError(
            f"{path}: the daemon has stored nothing yet; start it with `windsteward run`"
        )
    return {"running": is_owned(path), "time_s": status["time_s"], **status["lidar"]}


def print_rotation(summary: Summary) -> None:
    print(
        f"As of {iso_utc(summary['time_s'])}; the daemon is "
        f"{'running' if summary['running'] else 'not running'}. Policy: {summary['policy']}. "
        f"Vanes are taken to drift back in {summary['drift_years']:.1f} years.\n"
    )
    if summary["lidars"]:
        _print_lidars(summary)
        _print_orders([order for order in summary["orders"] if order["commands"]], summary["note"])
    else:
        print("The site has no LIDARs; list any under lidar.units.\n")
    if corrections := summary["corrections"]:
        recent = corrections[-_CORRECTIONS_SHOWN:]
        _print_corrections([it for it in corrections if it in recent or it["status"] == "proposed"])
    _print_ranking(summary)


def _angle(error_deg: float | None, within_deg: float | None) -> str:
    return "–" if error_deg is None else f"{error_deg:+.1f} ± {within_deg:.1f}"


def _day(time_s: float | None) -> str:
    return "–" if time_s is None else iso_utc(time_s)[:10]


def _minute(time_s: float) -> str:
    return iso_utc(time_s)[:16].replace("T", " ")


def _answers(item: Summary) -> str:
    return ", ".join(kind.removeprefix("lidar_") for kind in item["commands"])


def _print_lidars(summary: Summary) -> None:
    print_table(
        "LIDARs",
        ["LIDAR", "Stage", "Place", "Since", "Progress", "Error so far, °", "Service due"],
        (
            [
                name,
                it["stage"].replace("_", " ")
                + (f" (FAILED: {it['failure']})" if it["failure"] else ""),
                it["turbine"] or "store",
                _day(it["since_s"]),
                "–" if it["progress"] is None else f"{it['progress']:.0%}",
                _angle(it["error_deg"], it["within_deg"]),
                _day(it["service_due_s"]),
            ]
            for name, it in summary["lidars"].items()
        ),
    )


def _print_orders(orders: list[Summary], note: str | None) -> None:
    if not orders:
        print(f"No work orders are open. {note or ''}".strip() + "\n")
        return
    print_table(
        "Open work orders: answer with `windsteward lidar ANSWER SITE ORDER`",
        ["Order", "Job", "Planned, UTC", "Due", "State", "Answers"],
        (
            [
                str(it["id"]),
                it["title"],
                _minute(it["planned_s"]) + ("" if it["day_is_firm"] else " or sooner"),
                _day(it["due_s"]),
                "LATE" if it["late"] else it["status"],
                _answers(it),
            ]
            for it in orders
        ),
    )


def _print_corrections(corrections: list[Summary]) -> None:
    print_table(
        "Corrections: answer with `windsteward lidar ANSWER SITE CORRECTION`",
        ["Correction", "Turbine", "Error, °", "Offset, °", "State", "Since, UTC", "Answers"],
        (
            [
                str(it["id"]),
                it["turbine"],
                _angle(it["error_deg"], it["within_deg"]),
                f"{it['from_deg']:+.1f} → {it['to_deg']:+.1f}",
                it["status"],
                _minute(it["changed_s"]),
                _answers(it),
            ]
            for it in corrections
        ),
    )


def _print_ranking(summary: Summary) -> None:
    print_table(
        f"Yaw error, with 95% intervals, and what a visit is worth in {summary['currency']}",
        ["Rank", "Turbine", "Error, °", "By SCADA, °", "Offset, °", "Calibrated", "Gain", "Cost"],
        (
            [
                str(it["rank"]),
                name + (" (at work)" if it["held"] else ""),
                "–" if it["basis"] == "none" else _angle(it["error_deg"], it["within_deg"]),
                _angle(it["scada_error_deg"], it["scada_within_deg"]),
                f"{it['offset_deg']:+.1f}",
                _day(it["calibrated_s"]),
                *(
                    "–" if it[key] is None else f"{it[key]:,.0f}"
                    for key in ("visit_gain", "visit_cost")
                ),
            ]
            for name, it in sorted(summary["turbines"].items(), key=lambda item: item[1]["rank"])
        ),
    )
