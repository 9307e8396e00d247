"""What each written tag is to hold, in Windsteward's units."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from adapters.opcua.nodes import Node
from config.tag_map import Tag
from controller.signals import Setpoints


def setpoint_values(
    setpoints: Setpoints, nodes: Mapping[Tag, Node]
) -> Iterator[tuple[Node, float]]:
    """The turbines' values, without the heartbeat."""
    can_stop = {tag.turbine for tag in nodes if tag.signal.field == "run"}
    for tag, node in nodes.items():
        turbine, name = tag.turbine, tag.signal.field
        if turbine is None or not setpoints.commanded[turbine]:
            continue
        if name == "reactive_power_var" and not setpoints.reactive_commanded:
            continue
        values = getattr(setpoints, name)
        if name == "power_w" and not setpoints.run[turbine] and turbine not in can_stop:
            yield node, 0.0
        elif not isinstance(values, Mapping) or turbine in values:
            yield node, float(values[turbine])


def report_value(tag: Tag, report: Mapping[str, Any], turbine_names: Sequence[str]) -> float | str:
    """A write-back tag's value. What the report lacks is NaN or empty, never left standing."""
    key, alarms = tag.signal.key, report.get("alarms", ())
    if tag.turbine is None:
        texts = [": ".join(filter(None, [a.get("turbine"), a["message"]])) for a in alarms]
        of_farm: dict[str, float | str] = {
            "status": report.get("status", ""),
            "alarm_count": len(alarms),
            "alarm_text": " | ".join(texts),
        }
        return of_farm[key]
    name = turbine_names[tag.turbine]
    of_turbine = report.get("turbines", {}).get(name, {})
    if key == "turbine_alarm_count":
        return sum(alarm.get("turbine") == name for alarm in alarms)
    if key == "mode":
        return str(of_turbine.get("mode", ""))
    by_part = of_turbine.get("thresholds" if key == "threshold" else key, {})
    known = {part: x for part, x in by_part.items() if x is not None and math.isfinite(x)}
    return float(
        known.get(tag.part, math.nan) if tag.part else max(known.values(), default=math.nan)
    )
