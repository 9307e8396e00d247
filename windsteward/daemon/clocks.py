"""What sets the pace of the control cycle, and tells it the time."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass

from adapters.opcua.link import PlantLink

# Time services slew smaller errors away; a larger change between two cycles is a step.
_LEAST_STEP_S = 1.0
_LEAST_PATIENCE_S = 2.0


@dataclass(frozen=True, slots=True)
class Tick:
    time_s: float
    clock_step_s: float = 0.0
    cycles_missed: int = 0


class WallClock:
    """Paced by the monotonic clock, so that setting the wall clock cannot stall or hurry it."""

    def __init__(self, cycle_s: float, wall_s: Callable[[], float] = time.time) -> None:
        self._cycle_s, self._wall_s = cycle_s, wall_s
        self._due_s: float | None = None
        self._offset_s = wall_s() - time.monotonic()

    async def next_tick(self) -> Tick | None:
        due_s = time.monotonic() if self._due_s is None else self._due_s + self._cycle_s
        await asyncio.sleep(due_s - time.monotonic())
        now_s, time_s = time.monotonic(), self._wall_s()
        # Cycles that are past are dropped: their setpoints would be stale.
        missed = max(int((now_s - due_s) // self._cycle_s), 0)
        self._due_s = due_s + missed * self._cycle_s
        step_s, self._offset_s = time_s - now_s - self._offset_s, time_s - now_s
        return Tick(time_s, step_s if abs(step_s) >= _LEAST_STEP_S else 0.0, missed)


class PlantClock:
    """Paced by the plant's clock tag."""

    def __init__(self, cycle_s: float, link: PlantLink) -> None:
        self._patience_s = max(2 * cycle_s, _LEAST_PATIENCE_S)
        self._link = link
        self._time_s: float | None = None

    async def next_tick(self) -> Tick | None:
        """While the plant is silent its last time comes again, so that alarms and commands work.

        None means that it has not yet said what time it is.
        """
        try:
            async with asyncio.timeout(self._patience_s):
                self._time_s = await self._link.next_plant_time_s()
        except TimeoutError:
            pass
        return None if self._time_s is None else Tick(self._time_s)
