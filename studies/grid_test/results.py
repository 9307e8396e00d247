"""What a test finds."""

from dataclasses import dataclass
from enum import Enum, auto
from math import inf, isfinite

from studies.grid_test.trace import Trace


class Panel(Enum):
    """What a case's plot shows."""

    POWER = auto()
    TURBINES = auto()
    REACTIVE = auto()
    FREQUENCY = auto()
    VOLTAGE = auto()


@dataclass(frozen=True, slots=True)
class Check:
    """Passes from `least` to `most`. A figure that could not be measured is NaN, and fails."""

    name: str
    measured: float
    unit: str
    most: float = inf
    least: float = -inf
    by_code: bool = True  # False where the limit is our own

    @property
    def passed(self) -> bool:
        return bool(self.least <= self.measured <= self.most)

    @property
    def limit(self) -> float:
        return self.most if self.most < inf else self.least

    @property
    def measured_text(self) -> str:
        return f"{self.measured:.2f}" if isfinite(self.measured) else "–"

    @property
    def limit_text(self) -> str:
        if self.least == -inf:
            return f"≤ {self.most:.3g}"
        return f"≥ {self.least:.3g}" if self.most == inf else f"{self.least:.3g} to {self.most:.3g}"


@dataclass(frozen=True, slots=True)
class Case:
    title: str
    description: str
    trace: Trace
    panels: tuple[Panel, ...]
    checks: list[Check]
