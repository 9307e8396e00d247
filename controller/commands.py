"""What a person asks of the running controller."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import isfinite
from typing import Any

from config.errors import InputError


@dataclass(frozen=True, slots=True)
class Command:
    id: int
    kind: str
    who: str
    arguments: Mapping[str, Any] = field(default_factory=dict)  # plain JSON values

    def text(self, name: str) -> str:
        value = self.arguments.get(name)
        if not isinstance(value, str):
            raise InputError(f"'{self.kind}' needs '{name}' as text")
        return value

    def number(self, name: str) -> float:
        value = self.arguments.get(name)
        if isinstance(value, bool) or not isinstance(value, int | float) or not isfinite(value):
            raise InputError(f"'{self.kind}' needs '{name}' as a number")
        return float(value)


@dataclass(frozen=True, slots=True)
class Outcome:
    command_id: int
    accepted: bool
    message: str


Handler = Callable[[Command, float], str]
"""Carries out a command at a time and says what it did, or raises InputError, changing nothing."""
