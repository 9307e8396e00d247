"""Writes iCalendar files (RFC 5545)."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

_MOST_OCTETS = 75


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
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//Windsteward//Work orders//EN"]
    for event in events:
        lines += [
            "BEGIN:VEVENT",
            f"UID:{_text(event.uid)}",
            f"SEQUENCE:{event.revision}",
            f"DTSTAMP:{_time(event.changed_s)}",
            f"DTSTART:{_time(event.start_s)}",
            f"DTEND:{_time(event.end_s)}",
            f"STATUS:{event.status}",
            f"SUMMARY:{_text(event.summary)}",
            f"LOCATION:{_text(event.location)}",
            f"DESCRIPTION:{_text(event.description)}",
            "END:VEVENT",
        ]
    return "".join(f"{part}\r\n" for line in [*lines, "END:VCALENDAR"] for part in _folded(line))


def _time(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%Y%m%dT%H%M%SZ}"


def _text(text: str) -> str:
    escaped = re.sub(r"\r\n?|\n", r"\\n", re.sub(r"[\\;,]", r"\\\g<0>", text))
    return re.sub(r"[\x00-\x1f\x7f]", " ", escaped)


def _folded(line: str) -> Iterator[str]:
    """The limit is in octets, and no character may be split."""
    part = ""
    for character in line:
        if len((part + character).encode()) > _MOST_OCTETS:
            yield part
            part = " "
        part += character
    yield part
