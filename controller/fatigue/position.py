"""How far each turbine's samples are accounted for, so that none is lost or counted twice."""

from dataclasses import dataclass
from math import isnan, nan

from controller.signals import LoadBlock

# Timestamps jitter and sampling clocks drift. Within this, they agree with the counter.
_JITTER_S = 2.0
_DRIFT = 1e-3


@dataclass(slots=True)
class Position:
    """The next sample that is expected: its number, and its time by the plant's clock."""

    sample: float = nan
    time_s: float = nan

    def samples_ahead(self, block: LoadBlock, rate_hz: float) -> int:
        """Samples missing before the block, or if negative, its samples already accounted for."""
        if isnan(self.sample):
            return 0
        by_counter = block.first_sample - round(self.sample)
        if by_counter == 0:
            return 0
        by_clock_s = block.start_s - self.time_s
        if abs(by_counter / rate_hz - by_clock_s) <= _JITTER_S + _DRIFT * abs(by_clock_s):
            return by_counter
        # The plant has restarted its counter, so only the clock can tell what was missed.
        return max(round(by_clock_s * rate_hz), 0)

    def move_past(self, block: LoadBlock, rate_hz: float) -> None:
        length = block.moments_nm.shape[1]
        self.sample = block.first_sample + length
        self.time_s = block.start_s + length / rate_hz

    def skip(self, duration_s: float, rate_hz: float) -> None:
        self.sample += duration_s * rate_hz
        self.time_s += duration_s
