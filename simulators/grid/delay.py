"""The time that a setpoint takes to reach the turbines."""

from collections import deque
from collections.abc import Iterator

from controller.signals import Setpoints

_SAME_TIME_S = 1e-5


class Delay:
    def __init__(self, delay_s: float) -> None:
        self._delay_s = delay_s
        self._under_way: deque[tuple[float, Setpoints]] = deque()

    def send(self, time_s: float, setpoints: Setpoints) -> None:
        self._under_way.append((time_s + self._delay_s, setpoints))

    def arrivals(self, until_s: float) -> Iterator[tuple[float, Setpoints]]:
        """The setpoints that arrive before `until_s`, each with its time, oldest first."""
        while self._under_way and self._under_way[0][0] < until_s - _SAME_TIME_S:
            yield self._under_way.popleft()
