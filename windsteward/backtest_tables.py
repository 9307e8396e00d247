"""A backtest's result, as tables."""

import math

from studies.backtest.run import Backtest
from windsteward.terminal import print_table

_RULE_TITLES = {"stop_below_opex": "Stop below opex", "two_thresholds": "Two price thresholds"}


def print_backtest(result: Backtest) -> None:
    outcomes = {"Daily planner": result.planner}
    outcomes |= {_RULE_TITLES[name]: outcome for name, outcome in result.rules.items()}
    summary = result.summary()
    print_table(
        f"Margin over {summary['hours'] / 24:,.0f} days, against always running in normal mode",
        ["Policy", "Gain", "Margin", "Energy, MWh", "Within budget"],
        [
            [
                title,
                _percent(outcome.gain_percent),
                f"{outcome.margin:,.0f}",
                f"{outcome.energy_mwh:,.0f}",
                "yes" if max(outcome.damage_ratio.values()) <= 1 else "NO",
            ]
            for title, outcome in outcomes.items()
        ]
        + [
            [
                "Perfect foresight",
                _percent(result.bound_percent),
                f"{result.bound_margin:,.0f}",
                "–",
                "yes",
            ]
        ],
    )
    print_table(
        "Share of the fatigue budget used",
        ["Channel", *outcomes],
        (
            [channel, *(f"{outcome.damage_ratio[channel]:.2%}" for outcome in outcomes.values())]
            for channel in result.case.table.channel_names
        ),
    )
    print_table(
        "The planner's modes",
        ["Mode", "Share of the time"],
        ([mode, f"{share:.1%}"] for mode, share in summary["time_share"].items()),
    )


def _percent(value: float) -> str:
    return f"{value:+.2f}%" if math.isfinite(value) else "–"
