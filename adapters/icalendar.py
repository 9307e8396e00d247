"""Writes iCalendar files (RFC 5545)."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from icalendar import Calendar, Event


@dataclass(frozen=True, slots=True)
class CalendarEvent:
    uid: str  # the same in every export, so that a calendar updates the event
    revision: int
    changed_s: float
    start_s: float
    end_s: float
    status: Literal["TENTATIVE", "CONFIRMED", "CANCELLED"]
    summary: str
    location: str
    description: str


def calendar_text(events: Iterable[CalendarEvent]) -> str:
    """Its lines end in CR LF, and must be written as they are."""
    calendar = Calendar(version="2.0", prodid="-//Windsteward//Work orders//EN")
    for it in events:
        event = Event(uid=it.uid, sequence=it.revision, status=it.status)
        for name, time_s in (
            ("dtstamp", it.changed_s),
            ("dtstart", it.start_s),
            ("dtend", it.end_s),
        ):
            event.add(name, datetime.fromtimestamp(time_s, UTC))
        for name in ("summary", "location", "description"):
            # The format has no way to write a control character.
            event.add(name, re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", getattr(it, name)))
        calendar.add_component(event)
    text: str = calendar.to_ical().decode()
    return text
