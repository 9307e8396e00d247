"""The LIDAR work orders as a spreadsheet or a calendar, from the rotation's summary."""

from pathlib import Path
from uuid import NAMESPACE_URL, uuid5

from adapters.files.output import atomic_output, write_csv
from adapters.icalendar import CalendarEvent, calendar_text
from config.site import Site
from controller.units import iso_utc
from controller.yaw.work_days import WORK_DAY_S
from windsteward.lidar_status import Summary

_TEXTS = (
    "id",
    "job",
    "lidar",
    "turbine",
    "status",
    "day_is_firm",
    "late",
    "who",
    "answer",
    "reason",
)
_TIMES = ("issued", "planned", "due", "changed")


def write_table(path: Path, summary: Summary) -> None:
    rows = (
        [order[key] for key in _TEXTS] + [_time(order[f"{key}_s"]) for key in _TIMES]
        for order in summary["orders"]
    )
    write_csv(path, ["order", *_TEXTS[1:], *_TIMES], rows)


def _time(time_s: float | None) -> str | None:
    return None if time_s is None else iso_utc(time_s)


def write_calendar(path: Path, site: Site, summary: Summary) -> None:
    with atomic_output(path) as temporary:
        temporary.write_bytes(calendar(site, summary).encode())


def calendar(site: Site, summary: Summary) -> str:
    return calendar_text(_event(site, order) for order in summary["orders"])


def _event(site: Site, order: Summary) -> CalendarEvent:
    status, changed_s = order["status"], order["changed_s"] or order["issued_s"]
    worked_from_s = {"started": changed_s, "done": changed_s - WORK_DAY_S}
    start_s: float = worked_from_s.get(status) or order["planned_s"]
    is_dropped = status in ("refused", "cancelled")
    is_settled = order["day_is_firm"] or status != "open"
    answer = f" ({order['answer']})" if order["answer"] else ""
    return CalendarEvent(
        uid=str(uuid5(NAMESPACE_URL, f"windsteward:{site.name}:{order['id']}:{order['issued_s']}")),
        revision=order["revision"],
        changed_s=changed_s,
        start_s=start_s,
        end_s=start_s + WORK_DAY_S,
        status="CANCELLED" if is_dropped else "CONFIRMED" if is_settled else "TENTATIVE",
        summary=f"{order['title']} (order {order['id']})",
        location=", ".join(filter(None, [site.name, order["turbine"]])),
        description=f"{order['reason']}\nDue by {iso_utc(order['due_s'])}. It is {status}{answer}.",
    )
