"""Sorts each turbine's time into what new samples cover, what is a gap, and what may yet come.

Samples may come late, so the latest part of a silence is always held back. Once a time has been
given up as a gap, samples for it are dropped.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from config.control import LONGEST_CYCLE_S
from config.site import Site
from controller.fatigue.position import Position
from controller.fleet import Fleet
from controller.journal import Journal
from controller.signals import Bools, Floats, LoadBlock
from controller.units import SECONDS_PER_DAY

# A gap that is this much longer than the time that passed here is the plant's clock being set.
_MOST_UNSEEN_S = SECONDS_PER_DAY
_CLOCKS_AGREE_S = LONGEST_CYCLE_S


@dataclass(frozen=True, slots=True)
class Batch:
    """Blocks of one length, in their order of arrival."""

    turbines: list[int]
    moments_nm: list[Floats]


@dataclass(frozen=True, slots=True)
class Taken:
    """The arrays are by turbine."""

    batches: list[Batch]
    waited_s: Floats  # not yet booked, before this cycle's samples and gaps
    gap_s: Floats
    heard: Bools
    overdue: Bools


class Intake:
    def __init__(self, site: Site, fleet: Fleet, journal: Journal) -> None:
        self._fleet, self._journal = fleet, journal
        self._rates_hz = [kind.load_sample_rate_hz for kind in fleet.types]
        self._channel_counts = [
            len(kind.channels) if has_sensors else None
            for kind, has_sensors in zip(fleet.types, fleet.has_load_sensors, strict=True)
        ]
        self._late_after_s = np.where(fleet.has_load_sensors, site.control.loads_late_after_s, 0.0)
        self.positions = [Position() for _ in range(fleet.count)]
        self.silent_s = np.zeros(fleet.count)
        self.unbooked_s = np.zeros(fleet.count)

    def take(self, blocks: Sequence[LoadBlock], elapsed_s: float) -> Taken:
        # After an outage, wait for the plant's counter to say how long it was: our clock may lie.
        self.silent_s += min(elapsed_s, LONGEST_CYCLE_S)
        self.unbooked_s = waited_s = self.unbooked_s + elapsed_s
        gap_s, heard = np.zeros(self._fleet.count), np.zeros(self._fleet.count, dtype=np.bool_)
        batches = self._new_samples(blocks, gap_s)
        for batch in batches:
            heard[batch.turbines] = True
        self.silent_s[heard] = 0.0
        overdue = self.silent_s > self._late_after_s
        for turbine in overdue.nonzero()[0].tolist():
            # Booked right up to now, a stream that returns a little delayed would never catch up.
            given_up_s = max(waited_s[turbine] - self._late_after_s[turbine], 0.0)
            self.positions[turbine].skip(given_up_s, self._rates_hz[turbine])
            gap_s[turbine] += given_up_s
        self.unbooked_s = np.where(heard, 0.0, np.maximum(waited_s - gap_s, 0.0))
        return Taken(batches, waited_s, gap_s, heard, overdue)

    def _new_samples(self, blocks: Sequence[LoadBlock], gap_s: Floats) -> list[Batch]:
        """The samples not yet accounted for. The time missing before them is added to `gap_s`."""
        batches: list[Batch] = []
        last_length = 0
        for block in blocks:
            turbine, samples = block.turbine, block.moments_nm
            if len(samples) != self._channel_counts[turbine]:
                continue
            position, rate_hz = self.positions[turbine], self._rates_hz[turbine]
            if block.first_sample != position.sample:
                ahead = self._samples_ahead(block)
                gap_s[turbine] += max(ahead, 0) / rate_hz
                samples = samples[:, max(-ahead, 0) :]
            if length := samples.shape[1]:
                position.move_past(block, rate_hz)
                if length != last_length:
                    batches.append(batch := Batch([], []))
                    last_length = length
                batch.turbines.append(turbine)
                batch.moments_nm.append(samples)
        return batches

    def _samples_ahead(self, block: LoadBlock) -> int:
        """As the plant's counter and clock tell it, unless our own clock shows that they jumped."""
        turbine, rate_hz = block.turbine, self._rates_hz[block.turbine]
        ahead = self.positions[turbine].samples_ahead(block, rate_hz)
        unbooked_s = float(self.unbooked_s[turbine])
        is_of_now = abs(block.start_s - self._journal.time_s) <= _CLOCKS_AGREE_S
        went_back = is_of_now and ahead / rate_hz < -2 * _CLOCKS_AGREE_S
        if not went_back and ahead / rate_hz <= unbooked_s + _MOST_UNSEEN_S:
            return ahead
        self._journal.note(
            "load_clock_jump",
            f"The time of its load samples jumped by {ahead / rate_hz:+,.0f} s. That is not "
            "charged, and counting goes on.",
            self._fleet.names[turbine],
        )
        return max(round(unbooked_s * rate_hz) - block.moments_nm.shape[1], 0)
