"""What a price file holds, as figures and as a table."""

from typing import Any

import numpy as np

from adapters.files.market import PriceFile
from controller.units import SECONDS_PER_HOUR, iso_utc
from windsteward.terminal import print_table

_MOST_GAPS_SHOWN = 5


def summarise(read: PriceFile) -> dict[str, Any]:
    series = read.series
    lengths_s = series.end_s - series.start_s
    before_gap = np.flatnonzero(series.start_s[1:] > series.end_s[:-1])
    return {
        "hours": _hours(lengths_s.sum()),
        "start": iso_utc(series.start_s[0]),
        "end": iso_utc(series.end_s[-1]),
        "mean": np.average(series.price_per_mwh, weights=lengths_s),
        "min": series.price_per_mwh.min(),
        "max": series.price_per_mwh.max(),
        "format": read.format,
        "area": read.area,
        "sequence": read.sequence,
        "currency": read.currency,
        "to_per_mwh": read.to_per_mwh,
        "timezone": read.timezone,
        "resolution_minutes": list(dict.fromkeys((lengths_s / 60).tolist())),
        "hours_with_wind": _hours(lengths_s[np.isfinite(series.wind_speed_m_s)].sum()),
        "gaps": [
            {"start": iso_utc(series.end_s[row]), "end": iso_utc(series.start_s[row + 1])}
            for row in before_gap
        ],
    }


def _hours(seconds: float) -> float:
    hours = float(seconds) / SECONDS_PER_HOUR
    return int(hours) if hours.is_integer() else hours


def print_summary(title: str, summary: dict[str, Any]) -> None:
    print_table(title, ["Found", ""], _rows(summary))


def _rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    unit = f"{summary['currency']}/MWh" if summary["currency"] else "per MWh"
    factor = summary["to_per_mwh"]
    gaps = [f"{gap['start']} to {gap['end']}" for gap in summary["gaps"]]
    if len(gaps) > _MOST_GAPS_SHOWN:
        gaps[_MOST_GAPS_SHOWN:] = [f"and {len(gaps) - _MOST_GAPS_SHOWN:,} more"]
    return [
        ("Format", summary["format"]),
        ("Area", summary["area"] or "not named"),
        ("Auction", f"sequence {summary['sequence']}" if summary["sequence"] else "the only one"),
        ("Unit", unit if factor == 1 else f"{unit}, the file's figures times {factor:g}"),
        ("Time zone", summary["timezone"]),
        ("Resolution", ", ".join(f"{m:g}" for m in summary["resolution_minutes"]) + " minutes"),
        ("Period", f"{summary['start']} to {summary['end']}"),
        ("Hours with a price", f"{summary['hours']:,.10g}"),
        ("Hours with wind", f"{summary['hours_with_wind']:,.10g}"),
        ("Gaps", "\n".join(gaps) or "none"),
        ("Mean over time", f"{summary['mean']:,.2f} {unit}"),
        ("Lowest", f"{summary['min']:,.2f} {unit}"),
        ("Highest", f"{summary['max']:,.2f} {unit}"),
    ]
