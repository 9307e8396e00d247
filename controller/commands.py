"""What a person asks of the running controller."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, slots=True)
class Command:
    id: int
    kind: str
    who: str
    arguments: Mapping[str, Any] = field(default_factory=dict)  # plain JSON values


@dataclass(frozen=True, slots=True)
class Outcome:
    command_id: int
    accepted: bool
    message: str


Handler = Callable[[Command, float], str]
"""Carries out a command at a time and says what it did, or raises InputError, changing nothing."""
