"""A PI loop that trims a reference which is also fed forward."""

from math import isnan, nan

from config.grid import Tuning
from controller.dispatch.blocks import clamp, smoothing
from controller.state import Remembering

# The most of an error that one cycle integrates. A measurement is a cycle or two old, and more
# than this would ring when the cycle is long.
_MOST_PER_CYCLE = 0.3


class TrimLoop(Remembering):
    """There is no error while the plant is on its way: between the reference and the response
    that slow turbines would have made by now. So a step neither winds it up nor overshoots.
    """

    KEPT = ("integral", "_error", "_expected", "_aim")

    def __init__(self, tuning: Tuning, filter_s: float) -> None:
        self._tuning = tuning
        self._filter_s = filter_s
        self.integral = 0.0
        self._error = 0.0
        self._expected = nan
        self._aim = nan

    def restart(self, integral: float = 0.0) -> None:
        self.integral, self._error, self._expected, self._aim = integral, 0.0, nan, nan

    def update(
        self, aim: float, measured: float, lowest: float, highest: float, step_s: float
    ) -> float:
        """The trim, with its integral kept within bounds. A NaN measurement freezes it."""
        if isnan(measured):
            self.restart(self.integral)
            return self.integral
        if isnan(self._expected):
            self._expected = self._aim = measured
        self._expected += (self._aim - self._expected) * smoothing(step_s, self._tuning.response_s)
        error = clamp(measured, *sorted((self._expected, self._aim))) - measured
        self._error += (error - self._error) * smoothing(step_s, self._filter_s)
        self._aim = aim
        share = min(step_s / self._tuning.integral_time_s, _MOST_PER_CYCLE)
        self.integral = clamp(self.integral + share * self._error, lowest, highest)
        return self.integral + self._tuning.gain * self._error
