"""The farm as the store last saw it."""

import time
from typing import Any

from adapters.store.files import is_owned
from adapters.store.store import Store
from config.site import Site
from controller.units import iso_utc
from windsteward.tables import print_life, print_thresholds
from windsteward.terminal import print_table

_FIGURES = ("damage", "measured", "estimated", "measured_s", "estimated_s", "life_consumed")


def read_status(site: Site) -> dict[str, Any]:
    """Before the first run there is no store, and nothing has been counted."""
    path = site.storage.store_path
    rows, live, plan = [], None, None
    if path.exists():
        with Store(path) as store:
            rows, live, plan = store.ledger(), store.status(), store.latest_plan()
    stored = {(row["turbine"], row["channel"]): row for row in rows}
    figures: dict[str, dict[str, dict[str, float | None]]] = {name: {} for name in _FIGURES}
    for turbine in site.turbines:
        for channel in site.type_of(turbine).channels:
            for name, value in _figures_of(stored.get((turbine.name, channel))).items():
                figures[name].setdefault(turbine.name, {})[channel] = value
    live = live or {}
    return {
        "site": site.name,
        "currency": site.market.currency,
        "running": is_owned(path),
        "time": iso_utc(live["time_s"]) if live else None,
        "age_s": time.time() - live["written_s"] if live else None,
        **{key: live.get(key) for key in ("authority", "connected", "paused_by", "counters")},
        "alarms": live.get("alarms", []),
        "farm": live.get("farm"),
        "totals": live.get("totals"),
        "turbines": live.get("turbines", {}),
        "plan": plan,
        **figures,
    }


def _figures_of(row: dict[str, Any] | None) -> dict[str, float | None]:
    if row is None:
        return dict.fromkeys(_FIGURES, 0.0) | {"life_consumed": None}
    damage = row["measured"] + row["estimated"]
    whole = row | {"damage": damage, "life_consumed": row["initial"] + damage}
    return {name: whole[name] for name in _FIGURES}


def print_status(report: dict[str, Any]) -> None:
    daemon = "running" if report["running"] else "not running"
    if report["time"] is None:
        print(f"{report['site']}: the daemon is {daemon}, and has stored nothing yet.")
        return
    farm, totals, currency = report["farm"], report["totals"], report["currency"]
    print(
        f"{report['site']}: the daemon is {daemon}. As of {report['time']}, stored "
        f"{report['age_s']:,.0f} s ago:\n"
        f"Authority {report['authority']}, link {'up' if report['connected'] else 'DOWN'}"
        + (f", optimiser paused by {report['paused_by']}" if report["paused_by"] else "")
        + f". Farm {_shown(farm['power_w'], 1e6)} MW, held by: {farm['limit']}. "
        f"Price {_shown(farm['price_per_mwh'])} {currency}/MWh.\n"
        f"Since take-over: {totals['energy_mwh']:,.1f} MWh, {totals['revenue']:,.0f} {currency}.\n"
    )
    if report["alarms"]:
        print_table(
            "Alarms",
            ["Alarm", "Turbine", "Since", "Seen by", "What"],
            (
                [
                    it["kind"],
                    it["turbine"] or "",
                    iso_utc(it["since_s"]),
                    it["acknowledged_by"] or "",
                    it["message"],
                ]
                for it in report["alarms"]
            ),
        )
    else:
        print("No alarms.\n")
    print_table(
        "Turbines",
        ["Turbine", "Mode", "Wind, m/s", "Power, MW", "Why"],
        (
            [
                name,
                it["mode"],
                _shown(it["wind_speed_m_s"]),
                _shown(it["power_w"], 1e6),
                it["reason"],
            ]
            for name, it in report["turbines"].items()
        ),
    )
    if report["plan"]:
        print_thresholds(report["plan"], currency)
    counted = {
        name: {channel: share for channel, share in row.items() if share is not None}
        for name, row in report["life_consumed"].items()
    }
    print_life(counted, report["damage"], "since take-over")


def _shown(value: float | None, unit: float = 1.0) -> str:
    return "–" if value is None else f"{value / unit:.1f}"
