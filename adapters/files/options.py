"""What a user can say about a file that does not say it itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """A zone or a unit that the file states wins over the one given here."""

    timezone: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None
    area: str | None = None
    sequence: int | None = None
    unit: str | None = None
    price_column: str | None = None
    # The currency that prices must be in, if the file names one.
    currency: str | None = None
    # How the user sets each of the above: {"area": "--area"}, or {"area": "market.area ="}.
    spelling: Mapping[str, str] = field(default_factory=dict)
    # Is told whatever a reader left out, mended or took for granted.
    listener: Callable[[str], None] | None = None
    # A person reads the notes as they come, so a likely unit may be assumed aloud.
    attended: bool = False

    def note(self, text: str) -> None:
        if self.listener:
            self.listener(text)

    def mend(self, option: str, example: str, otherwise: str) -> str:
        """Advice that names `option` only where the user has a way to give it."""
        if option not in self.spelling:
            return otherwise
        return f"give {self.spelling[option]} {example}, or {otherwise}"


NO_OPTIONS = ReadOptions()
