"""A replay's summary as tables."""

from windsteward.scada_replay.summary import Summary
from windsteward.terminal import print_table

_MOST_GAPS_SHOWN = 8


def print_summary(summary: Summary) -> None:
    _print_export(summary)
    months = [(month, f"{mwh:,.2f}") for month, mwh in summary["energy_by_month_mwh"].items()]
    total = ("All", f"{summary['energy_mwh']:,.2f}")
    print_table("Measured energy", ["Month (UTC)", "Energy, MWh"], [*months, total])
    if summary["modelled"]:
        _print_comparison(summary)
    _print_life(summary)
    if summary["yaw"]:
        print_table(
            "Yaw error from SCADA alone, worst first: where to put a LIDAR, not a correction",
            ["Turbine", "Error at the export's end", "Within, at 95%"],
            (
                (row["turbine"], f"{row['error_deg']:+.1f}°", f"{row['within_deg']:.1f}°")
                for row in summary["yaw"]
            ),
        )


def _print_export(summary: Summary) -> None:
    export = summary["export"]
    gaps = [f"{gap['turbine']} {gap['start']} to {gap['end']}" for gap in export["gaps"]]
    if export["gap_count"] > _MOST_GAPS_SHOWN:
        gaps[_MOST_GAPS_SHOWN:] = [f"and {export['gap_count'] - _MOST_GAPS_SHOWN:,} more"]
    in_all = f"{export['gap_count']:,}, of {export['gap_hours']:,.1f} turbine-hours in all"
    print_table(
        "The export",
        ["Found", ""],
        [
            ("Format", export["format"]),
            ("Turbines", str(len(summary["layout"]))),
            ("Period", f"{export['start']} to {export['end']}"),
            ("Rows", f"{export['rows']:,}, each of {export['interval_s']:g} s"),
            (
                "Duplicates left out",
                f"{export['duplicates']:,}, of which {export['conflicting_duplicates']:,} "
                "have another power than the row that was kept",
            ),
            ("Rows without power", f"{export['rows_without_power']:,}"),
            ("Implausible values", f"{export['implausible_values']:,}"),
            ("Gaps", "\n".join([in_all, *gaps])),
        ],
    )


def _print_comparison(summary: Summary) -> None:
    modelled, currency = summary["modelled"], summary["currency"]
    labels = {
        "energy_mwh": "Energy, MWh",
        "revenue": f"Revenue, {currency}",
        "margin": f"Margin over {modelled['opex_per_mwh']:g} {currency}/MWh, {currency}",
    }
    print_table(
        "As the farm ran, and as Windsteward would have run it",
        ["", "Measured", "Modelled", "Change"],
        (
            (label, f"{summary[k]:,.2f}", f"{modelled[k]:,.2f}", _change(summary[k], modelled[k]))
            for k, label in labels.items()
        ),
    )
    print_table(
        f"Modes, from {modelled['plans']:,} plans",
        ["Mode", "Turbine-hours, modelled"],
        ((mode, f"{hours:,.1f}") for mode, hours in modelled["mode_hours"].items()),
    )


def _print_life(summary: Summary) -> None:
    modelled = summary["modelled"]
    rows = []
    for turbine, channels in summary["damage"].items():
        for channel, damage in channels.items():
            rows.append([turbine, channel, f"{damage:.3%}"])
            if modelled:
                other = modelled["damage"][turbine][channel]
                rows[-1] += [f"{other:.3%}", _change(damage, other)]
    columns = [
        "Turbine",
        "Channel",
        "As it ran, estimated",
        *["Modelled", "Change"] * bool(modelled),
    ]
    print_table("Life consumed in the period", columns, rows)


def _change(before: float, after: float) -> str:
    return f"{(after - before) / abs(before):+.2%}" if before else "–"
