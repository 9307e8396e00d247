"""A table of text that goes to the terminal and to a page alike, and how figures are written."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from windsteward.terminal import print_table

if TYPE_CHECKING:
    from adapters.reports.page import Page


class Sheet(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]

    def print(self) -> None:
        print_table(*self)

    def add_to(self, page: "Page") -> None:
        page.table(self.columns, self.rows, self.title)


def number(value: float, form: str) -> str:
    """A dash for what has no value, and never a minus before a zero."""
    sign, rest = ("+", form[1:]) if form.startswith("+") else ("", form)
    return format(value, f"{sign}z{rest}") if math.isfinite(value) else "–"


def millions(money: float, sign: str = "") -> str:
    return number(money / 1e6, f"{sign},.3f")
