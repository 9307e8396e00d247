"""What a cycle is told by anything but the plant. It is all recorded, so a replay sees it too."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from controller.commands import Command
from controller.planning.plan import Plan
from controller.signals import MarketSeries


@dataclass(frozen=True, slots=True)
class Arrivals:
    plan: Plan | None = None
    plan_failure: str | None = None
    commands: tuple[Command, ...] = ()
    prices: tuple[MarketSeries, ...] = ()  # from files
    clock_step_s: float = 0.0  # how far the clock jumped since the last cycle
    # Alarms about the machine, by kind: the message, or None where the condition is over.
    host_alarms: Mapping[str, str | None] = field(default_factory=dict)


NOTHING = Arrivals()
