"""The tables of plans and fatigue that several commands print."""

from collections.abc import Mapping
from typing import Any

from windsteward.terminal import print_table

ByChannel = Mapping[str, Mapping[str, float]]

_SHOWN_WIND_M_S = 14.0


def print_thresholds(plan: Mapping[str, Any], currency: str) -> None:
    """A plan has thresholds for each wind; above rated wind is where the modes differ."""
    print_table(
        f"Thresholds at {_SHOWN_WIND_M_S:g} m/s, {currency}/MWh (plan of {plan['made_at']})",
        ["Turbine", "Mode as the price rises", "Binding channel", "End of life"],
        (
            [
                name,
                _ladder(turbine["thresholds"]),
                turbine["binding_channel"] or "none",
                (turbine["end_of_life"] or "far off")[:7],
            ]
            for name, turbine in plan["turbines"].items()
        ),
    )


def _ladder(thresholds: list[dict[str, Any]]) -> str:
    if not thresholds:
        return "stop"
    nearest = min(thresholds, key=lambda at: abs(at["wind_speed_m_s"] - _SHOWN_WIND_M_S))
    return " ".join(
        step["mode"]
        if step["from_price_per_mwh"] is None
        else f"<{step['from_price_per_mwh']:.1f}< {step['mode']}"
        for step in nearest["modes"]
    )


def print_life(life_consumed: ByChannel, damage: ByChannel, period: str) -> None:
    channels = list(dict.fromkeys(name for row in life_consumed.values() for name in row))
    print_table(
        f"Life consumed, and in brackets the part {period}",
        ["Turbine", *channels],
        (
            [name]
            + [
                f"{row[channel]:.1%} ({damage[name][channel]:.4%})" if channel in row else ""
                for channel in channels
            ]
            for name, row in life_consumed.items()
        ),
    )
