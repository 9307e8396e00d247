"""The journal."""

from collections.abc import Iterable

from adapters.web.documents import Document
from controller.journal import Event, Severity


class Entry(Document):
    time_s: float
    severity: Severity
    kind: str
    turbine: str | None
    message: str
    who: str | None
    """For an action, the person who asked for it."""


class Events(Document):
    events: list[Entry]
    """Newest first."""


def events_document(oldest_first: Iterable[Event]) -> Events:
    entries = [
        Entry(
            time_s=event.time_s,
            severity=event.severity,
            kind=event.kind,
            turbine=event.turbine,
            message=event.message,
            who=event.details.get("who"),
        )
        for event in oldest_first
    ]
    return Events(events=entries[::-1])
