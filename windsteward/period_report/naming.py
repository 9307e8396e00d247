"""The period that a word or a date on the command line names."""

import re
from datetime import date
from zoneinfo import ZoneInfo

from adapters.periods import Period, Span
from adapters.store.store import Store
from config.errors import InputError
from config.site import Site

_SPANS: tuple[Span, ...] = ("year", "month", "day")


def named_period(text: str, site: Site) -> Period | None:
    """None is the whole record. The latest day, month or year is the store's, not the clock's."""
    zone = ZoneInfo(site.market.timezone)
    if text == "all":
        return None
    if text in (*_SPANS, "yesterday"):
        with Store(site.storage.store_path) as store:
            status = store.status()
        span = next((span for span in _SPANS if span == text), _SPANS[-1])
        latest = Period.around(status["time_s"] if status else 0.0, span, zone)
        return Period.around(latest.start_s - 1, span, zone) if text == "yesterday" else latest
    if re.fullmatch(r"(19|2\d)\d\d(-\d\d?){0,2}", text, re.ASCII):
        parts = [int(part) for part in text.split("-")]
        try:
            return Period(_SPANS[len(parts) - 1], date(*[*parts, 1, 1][:3]), zone)
        except ValueError as error:
            raise InputError(f"PERIOD: '{text}' is not in the calendar; {error}") from error
    raise InputError(
        f"PERIOD: '{text}' is not a period; write a day as 2026-03-10, a month as 2026-03 or a "
        "year as 2026, or give day, month, year, yesterday or all"
    )
