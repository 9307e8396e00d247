"""What a changed site file does to a channel's saved record. Every such change is audited."""

from math import isnan

import numpy as np

from controller.fatigue.counter import StreamingCounter
from controller.journal import Journal
from controller.state import State


def life_at_take_over(declared: float, saved: State, journal: Journal) -> float:
    """The site file's figure, unless it gives none or the part has been replaced since."""
    if isnan(declared) or not isnan(saved["replaced_s"]):
        return float(saved["initial"])
    if declared != saved["initial"]:
        journal.audit(
            "life_consumed_changed",
            f"The site file changes the life that {saved['channel']} had consumed at "
            f"take-over from {saved['initial']:.6g} to {declared:.6g}.",
            saved["turbine"],
        )
    return declared


def follow_new_curve(
    counter: StreamingCounter, channel: int, saved: State, journal: Journal
) -> None:
    exponent, load_nm = counter.wohler_exponent[channel], counter.design_load[channel]
    cycles = counter.design_cycles[channel]
    before = (saved["wohler_exponent"], saved["design_load_nm"], saved["design_cycles"])
    if (exponent, load_nm, cycles) == before:
        return
    if exponent == before[0]:
        scale = (before[1] / load_nm) ** exponent * before[2] / cycles
        counter.closed_damage[channel] *= scale
        effect = f"is rescaled from {saved['measured']:.6g} to {saved['measured'] * scale:.6g}"
    else:
        # A sum for one exponent says nothing exact about another.
        counter.restore_channel(channel, np.empty(0), saved["measured"])
        effect = f"stays at {saved['measured']:.6g}"
    journal.audit(
        "wohler_curve_changed",
        f"The site file changes the Wöhler curve of {saved['channel']}. "
        f"Its measured damage {effect}.",
        saved["turbine"],
    )
