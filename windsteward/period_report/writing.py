"""Lays the report out."""

from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Any

from adapters.periods import Period
from adapters.reports.page import KeyFigure, Page
from adapters.store.store import Store
from adapters.totals import Gain
from config.site import Site
from controller.dispatch.causes import Cause
from controller.journal import Event
from controller.state import State
from controller.units import SECONDS_PER_HOUR, SECONDS_PER_YEAR, iso_utc
from windsteward.period_report.charts import add_course, plain_label, planned_label
from windsteward.period_report.gathering import MOST_EVENTS, Record, gather

_MOST_AUDITS = 300
_PHRASES = {cause.value: cause.phrase for cause in Cause}


def write_report(site: Site, path: Path, period: Period | None = None) -> dict[str, Any]:
    """With no period, of everything in the store. Returns the headline figures."""
    with Store(site.storage.store_path) as store:
        record = gather(site, store, period)
    covers = f"From {_local(record, record.start_s)} to {_local(record, record.end_s)}."
    page = Page(f"{site.name}: {record.name}", covers)
    _headline(page, record)
    add_course(page, record)
    _earnings(page, record)
    _curtailment(page, record)
    _production(page, record)
    _life(page, record)
    _alarms(page, record)
    _audit(page, record)
    page.write(path)
    return {
        "period": record.name,
        "start": iso_utc(record.start_s),
        "end": iso_utc(record.end_s),
        **{key: record.totals[key] for key in ("energy_mwh", "revenue", "plain_revenue")},
        "net_gain": Gain.of(record.totals, site.finance.opex_per_mwh).net,
        "curtailed_mwh": record.totals["lost_mwh"],
    }


def _headline(page: Page, record: Record) -> None:
    totals, site = record.totals, record.site
    currency, gain = site.market.currency, Gain.of(totals, site.finance.opex_per_mwh)
    hours = max(sum(it["mode_hours"].values()) for it in record.turbines.values())
    whole_hours = (record.end_s - record.start_s) / SECONDS_PER_HOUR
    revenue, lost_mwh = totals["revenue"], sum(totals["lost_mwh"].values())
    page.key_figures(
        [
            KeyFigure("Energy, MWh", f"{totals['energy_mwh']:z,.1f}", "at the turbines"),
            KeyFigure(f"Revenue, {currency}", f"{revenue:z,.0f}", f"{site.market.tariff} tariff"),
            KeyFigure(f"Gain, {currency}", f"{gain.net:+z,.0f}", "over plain, estimated"),
            KeyFigure("Curtailed, MWh", f"{lost_mwh:,.1f}", "all causes"),
            KeyFigure("Hours covered", f"{hours:,.1f}", f"of {whole_hours:,.1f}"),
        ]
    )
    if site.authority == "shadow":
        page.note(
            "The site is in shadow: the modes and the gain are what the plan would have done."
        )
    if totals["unpriced_energy_mwh"] >= 0.05:
        page.note(
            f"{totals['unpriced_energy_mwh']:,.1f} MWh was made while no price was known, and is "
            "missing from the revenue."
        )


def _earnings(page: Page, record: Record) -> None:
    totals, opex = record.totals, record.site.finance.opex_per_mwh
    currency, gain = record.site.market.currency, Gain.of(totals, opex)

    def row(label: str, key: str, factor: float, digits: int) -> list[str]:
        planned, plain = (factor * totals[f"{way}_{key}"] for way in ("planned", "plain"))
        shape = f"z,.{digits}f"
        return [label, f"{planned:{shape}}", f"{plain:{shape}}", f"{planned - plain:+{shape}}"]

    page.heading("Is it paying?")
    page.table(
        ["", planned_label(record), plain_label(record), "Difference"],
        [
            row("Energy, MWh", "energy_mwh", 1, 1),
            row(f"Revenue, {currency}", "revenue", 1, 0),
            row(f"Running cost, {currency}", "energy_mwh", -opex, 0),
            [f"Value of the life spared, {currency}", "", "", f"{gain.life_value_saved:+z,.0f}"],
            [f"Gain, {currency}", "", "", f"{gain.net:+z,.0f}"],
        ],
    )
    page.paragraph(
        "Plain operation is every turbine in normal mode, under the same grid limits. Life is "
        "valued at what the plan expects it to earn later, so that part is a forecast, not cash."
    )


def _curtailment(page: Page, record: Record) -> None:
    page.heading("Curtailed energy")
    lost = sorted(record.totals["lost_mwh"].items(), key=lambda item: -item[1])
    rows = [[_cause(cause), f"{mwh:,.1f}"] for cause, mwh in lost if mwh >= 0.05]
    if rows:
        page.table(["Cause", "Energy, MWh"], rows, "Against normal running in the same wind.")
    else:
        page.paragraph("None.")


def _cause(cause: str) -> str:
    return _PHRASES.get(cause, cause).capitalize()


def _production(page: Page, record: Record) -> None:
    page.heading("Turbines")
    modes = list(next(iter(record.turbines.values()))["mode_hours"])
    page.table(
        ["Turbine", "Energy, MWh", f"Revenue, {record.site.market.currency}"]
        + [f"{mode}, h" for mode in modes],
        (
            [name, f"{it['energy_mwh']:z,.1f}", f"{it['revenue']:z,.0f}"]
            + [f"{it['mode_hours'][mode]:,.1f}" for mode in modes]
            for name, it in record.turbines.items()
        ),
    )


def _life(page: Page, record: Record) -> None:
    page.heading("Fatigue life")
    years = {it.name: record.site.type_of(it).design_life_years for it in record.site.turbines}
    page.table(
        [
            *("Turbine", "Channel", "Measured, h", "Estimated, h", "Consumed, %"),
            *("End of life", "If run plainly"),
        ],
        (
            _life_row(record, name, turbine, years[name] * SECONDS_PER_YEAR / SECONDS_PER_HOUR)
            for name, turbine in record.turbines.items()
            if name in years
        ),
        "Each turbine's binding channel, or else its most worn. Damage in the period is given in "
        "hours of design life: an hour in each hour lasts the design life exactly.",
    )


def _life_row(record: Record, name: str, turbine: State, design_life_h: float) -> list[str]:
    planned = record.plan["turbines"].get(name, {}) if record.plan else {}
    consumed = turbine["life_consumed"]
    channel = planned.get("binding_channel")
    channel = channel if channel in consumed else max(consumed, key=consumed.get)
    return [
        name,
        str(channel),
        *(f"{turbine[part][channel] * design_life_h:z,.1f}" for part in ("measured", "estimated")),
        f"{100 * consumed[channel]:.3f}",
        *((planned.get(key) or "–")[:7] for key in ("end_of_life", "unmanaged_end_of_life")),
    ]


def _alarms(page: Page, record: Record) -> None:
    page.heading("Alarms")
    if not record.alarms:
        page.paragraph("None was raised.")
        return
    latest = {event.kind: event for event in record.alarms}
    rows = (
        [kind, f"{count:,}", *_when_where_what(record, latest[kind])]
        for kind, count in Counter(event.kind for event in record.alarms).most_common()
    )
    caption = f"The latest {MOST_EVENTS:,} only." if len(record.alarms) == MOST_EVENTS else ""
    page.table(["Alarm", "Raised", "Last", "Where", "Message"], rows, caption)


def _audit(page: Page, record: Record) -> None:
    page.heading("Actions and orders")
    if not record.audits:
        page.paragraph("None.")
        return
    shown = record.audits[-_MOST_AUDITS:]
    page.table(
        ["Time", "Where", "What"],
        (_when_where_what(record, event) for event in shown),
        f"The latest {len(shown)} of {len(record.audits):,}." if shown != record.audits else "",
    )


def _when_where_what(record: Record, event: Event) -> list[str]:
    return [_local(record, event.time_s), event.turbine or "Farm", event.message]


def _local(record: Record, time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, record.zone):%Y-%m-%d %H:%M %Z}"
