"""Time zones: reading their names, and taking wall-clock times to UTC."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from adapters.files.text import words
from controller.signals import Floats
from controller.units import SECONDS_PER_DAY, SECONDS_PER_HOUR

# Beside a time, an abbreviation gives that time's offset.
_OFFSET_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1}
_OFFSET_HOURS |= {"cest": 2, "mesz": 2, "eet": 2, "eest": 3}
# In a header it names the zone, with its summer time.
_ZONE_OF_WORD = {
    "cet": "Europe/Brussels",
    "mez": "Europe/Berlin",
    "eet": "Europe/Helsinki",
    "wet": "Europe/Lisbon",
    "bst": "Europe/London",
    "dk": "Europe/Copenhagen",
    "gmt": "UTC",
    "utc": "UTC",
}
_OFFSET = r"([+-]) ?(\d\d?)(?::?([0-5]\d))?"


def offset_s(text: str) -> float | None:
    """The offset from UTC that `Z`, `+01:00`, `UTC+1` or `CEST` stands for."""
    text = text.strip(" ()").lower()
    if text in _OFFSET_HOURS:
        return _OFFSET_HOURS[text] * SECONDS_PER_HOUR
    found = re.fullmatch(rf"(?:utc|gmt)? ?{_OFFSET}(?: ?[(\[]?[a-z/_]+\]?)?", text)
    if not found or int(found[2]) > 14:
        return None
    return float(f"{found[1]}1") * (int(found[2]) * SECONDS_PER_HOUR + int(found[3] or 0) * 60)


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def zone_named(name: str) -> tzinfo | None:
    """The zone that a user means by `Europe/Copenhagen`, `CET`, `UTC` or `+01:00`."""
    name = name.strip().lower()
    if known := _ZONE_OF_WORD.get(name.removesuffix("/cest")) or _zone_names().get(name):
        return ZoneInfo(known)
    offset = offset_s(name)
    return None if offset is None else timezone(timedelta(seconds=offset))


def zone_in(header: str) -> tzinfo | None:
    """The zone that a column's name states: `MTU (CET/CEST)`, `HourUTC`, `time (UTC+1)`."""
    for written in re.findall(rf"((?:utc|gmt) ?{_OFFSET}|[a-z]+/[a-z_/-]+)", header.lower()):
        if zone := zone_named(written[0]):
            return zone
    spelt = words(header)
    for word, name in _ZONE_OF_WORD.items():
        if re.search(rf"(\b|hour|time|date|stamp|start|end|minutes5){word}\b", spelt):
            return ZoneInfo(name)
    return None


def offsets_at_s(wall_s: Floats, zone: tzinfo) -> tuple[Floats, Floats]:
    """The zone's offset for each wall-clock time, by the rules before and after a clock change.

    They differ only in the hour that the change repeats (before > after) or skips.
    """

    def offsets(times_s: Floats, fold: int) -> Floats:
        moments = (datetime.fromtimestamp(t, UTC).replace(tzinfo=zone, fold=fold) for t in times_s)
        return np.array([(moment.utcoffset() or timedelta()).total_seconds() for moment in moments])

    days, day_of = np.unique(wall_s // SECONDS_PER_DAY * SECONDS_PER_DAY, return_inverse=True)
    at_dawn, at_dusk = offsets(days, 0), offsets(days + SECONDS_PER_DAY - 1, 1)
    before, after = at_dawn[day_of], at_dusk[day_of]
    changing = before != after
    times_s, time_of = np.unique(wall_s[changing], return_inverse=True)
    before[changing], after[changing] = offsets(times_s, 0)[time_of], offsets(times_s, 1)[time_of]
    return before, after
