"""Events and alarms. An alarm is a condition that lasts; only its edges become events."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

import numpy as np

from controller.signals import Bools
from controller.state import State

Severity = Literal["info", "alarm", "cleared", "audit"]


@dataclass(frozen=True, slots=True)
class Event:
    time_s: float
    severity: Severity
    kind: str
    message: str
    turbine: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)  # plain JSON values


@dataclass(frozen=True, slots=True)
class Alarm:
    kind: str
    turbine: str | None
    message: str
    since_s: float
    acknowledged_by: str | None = None


class Journal:
    """Collects the events of a cycle, and holds the alarms that stand."""

    def __init__(self, turbine_names: Sequence[str]) -> None:
        self.time_s = 0.0
        self._names = tuple(turbine_names)
        self._events: list[Event] = []
        self._standing: dict[str, dict[str | None, Alarm]] = {}

    @property
    def alarms(self) -> list[Alarm]:
        return [alarm for of_kind in self._standing.values() for alarm in of_kind.values()]

    def note(self, kind: str, message: str, turbine: str | None = None, **details: Any) -> None:
        self._events.append(Event(self.time_s, "info", kind, message, turbine, details))

    def audit(self, kind: str, message: str, turbine: str | None = None, **details: Any) -> None:
        """Record a change that someone must be able to account for later."""
        self._events.append(Event(self.time_s, "audit", kind, message, turbine, details))

    def alarm(
        self,
        kind: str,
        active: bool,
        message: str,
        turbine: str | None = None,
        restate: bool = False,
    ) -> None:
        """State whether a condition holds, as often as you like. `restate` renews its message."""
        standing = self._standing.setdefault(kind, {})
        if active and turbine not in standing:
            standing[turbine] = Alarm(kind, turbine, message, self.time_s)
            self._events.append(Event(self.time_s, "alarm", kind, message, turbine))
        elif active and restate and standing[turbine].message != message:
            standing[turbine] = replace(standing[turbine], message=message)
        elif not active and turbine in standing:
            was = standing.pop(turbine).message
            self._events.append(Event(self.time_s, "cleared", kind, f"Cleared: {was}", turbine))

    def alarm_turbines(self, kind: str, active: Bools, message: Callable[[int], str]) -> None:
        """State a condition for every turbine at once. `message` takes the turbine's index."""
        standing = self._standing.setdefault(kind, {})
        if not standing and not np.count_nonzero(active):
            return
        now = {self._names[index]: int(index) for index in np.flatnonzero(active)}
        for name in [name for name in standing if name not in now]:
            self.alarm(kind, False, "", name)
        for name, index in now.items():
            if name not in standing:
                self.alarm(kind, True, message(index), name)

    def acknowledge(self, alarm: Alarm, who: str) -> None:
        """Mark a standing alarm as seen. It stands until its condition ends."""
        self._standing[alarm.kind][alarm.turbine] = replace(alarm, acknowledged_by=who)

    def drain(self) -> tuple[Event, ...]:
        events, self._events = tuple(self._events), []
        return events

    def save(self) -> State:
        return {"alarms": [asdict(alarm) for alarm in self.alarms]}

    def restore(self, state: State) -> None:
        self._standing = {}
        for alarm in (Alarm(**saved) for saved in state["alarms"]):
            if alarm.turbine is None or alarm.turbine in self._names:
                self._standing.setdefault(alarm.kind, {})[alarm.turbine] = alarm
