"""The mend for a misspelt name."""

from collections.abc import Sequence
from difflib import get_close_matches

_MOST_LISTED = 25


def suggestion(wrong: str, names: Sequence[str]) -> str:
    by_lower_case = {name.lower(): name for name in names}
    if close := get_close_matches(wrong.lower(), by_lower_case, n=1):
        return f"did you mean '{by_lower_case[close[0]]}'?"
    more = ", …" if len(names) > _MOST_LISTED else ""
    return f"use one of {', '.join(names[:_MOST_LISTED])}{more}"
