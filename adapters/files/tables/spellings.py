"""The spellings of one date and of one time of day."""

import re
from datetime import date
from math import nan

from adapters.files.options import DateOrder
from adapters.files.tables.zones import offset_s
from adapters.files.text import words
from controller.units import midnight_utc_s

# How months begin in English, German, Danish, Dutch, French and Spanish.
_MONTHS = (
    "jan|ene",
    "feb|fev",
    "mar|mrz|maa|mrt",
    "apr|avr|abr",
    "may|mai|maj|mei",
    "jun|juin",
    "jul|juil",
    "aug|aou|ago",
    "sep",
    "oct|okt",
    "nov",
    "dec|dez|dic",
)
_CLOCK = re.compile(
    r"(\d\d?)(?:[:.]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?)?(.*)", re.IGNORECASE
)


def day_s(text: str, order: DateOrder) -> float:
    """Midnight of a date, as if in UTC, or NaN. `order` counts only where it is open."""
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return _midnight_s(*compact.groups())
    figures = re.findall(r"\d+", text)
    if len(figures) == 2 and (month := _month(text)):
        day, year = figures[::-1] if len(figures[0]) == 4 else figures
        return _midnight_s(year, str(month), day)
    if not re.fullmatch(r"([^\W\d]+\.?,? )?\d+([-/.]) ?\d+\2 ?\d+\.?", text):
        return nan
    order = "ymd" if len(figures[0]) == 4 else order
    return _midnight_s(*(figures[order.index(part)] for part in "ymd"))


def likely_orders(text: str) -> tuple[DateOrder, ...]:
    """The orders in which people write a date that is punctuated like `text`."""
    if "." in text:
        return ("dmy",)
    return ("dmy", "mdy", "ymd") if "-" in text else ("dmy", "mdy")


def _month(text: str) -> int | None:
    names = re.findall(r"[a-z]{3,}", words(text))
    for name in reversed(names):  # a weekday comes first
        for month, starts in enumerate(_MONTHS, start=1):
            if re.match(starts, name):
                return month
    return None


def _midnight_s(year: str, month: str, day: str) -> float:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return nan
    full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
    try:
        return midnight_utc_s(date(full_year, int(month), int(day)))
    except ValueError:
        return nan


def clock_s(text: str) -> tuple[float, float]:
    """Seconds since midnight (NaN if `text` is no time), and the offset from UTC (NaN if none)."""
    if not text:
        return 0.0, nan
    if not (found := _CLOCK.fullmatch(text)):
        return nan, nan
    hour, minute = int(found[1]), int(found[2] or 0)
    second = float((found[3] or "0").replace(",", "."))
    if found[4] and 1 <= hour <= 12:
        hour = hour % 12 + 12 * (found[4].lower() == "p")
    offset = offset_s(found[5]) if found[5].strip() else nan
    seconds = hour * 3600 + minute * 60 + second
    if offset is None or minute > 59 or second >= 61 or seconds > 24 * 3600:
        return nan, nan
    return seconds, offset
