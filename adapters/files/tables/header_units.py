"""The unit that a column's name states."""

import math
import re
from collections.abc import Mapping

from adapters.files.text import key, words

# A unit's words, and its factor. The first that is found counts. "" is a name without a unit.
Units = Mapping[str, float]

TO_M_S: Units = {
    **dict.fromkeys(("km h", "kph"), 1 / 3.6),
    "mph": 0.44704,
    **dict.fromkeys(("knots", "knot", "kts", "kt", "kn"), 1852 / 3600),
    **dict.fromkeys(("m s", ""), 1.0),
}
TO_DEGREES: Units = {
    **dict.fromkeys(("", "deg", "degrees", "grad"), 1.0),  # German's Grad ends like rad
    **dict.fromkeys(("rad", "radian", "radians"), math.degrees(1)),
}

_ENDINGS_OF_OTHER_WORDS = ("w", "kn", "kt")


def factor_in(header: str, units: Units) -> float:
    """A unit may stand anywhere as a word, or be run into the end of the name: PowerkW."""
    for unit in filter(None, units):
        is_word = re.search(rf"(\b|speed|spd){unit.replace(' ', ' ?')}\b", words(header))
        if is_word or (unit not in _ENDINGS_OF_OTHER_WORDS and key(header).endswith(key(unit))):
            return units[unit]
    return units[""]
