"""The life that each channel of each turbine has consumed.

Every second is booked once: as measured where good samples cover it, and otherwise as estimated,
at the rate expected for its conditions.

Inside, the channels that exist are numbered in one row, turbine by turbine.
"""

from collections.abc import Sequence

import numpy as np

from config.site import Site
from config.turbines import LoadChannel, Turbine
from controller.fatigue.amendments import follow_new_curve, life_at_take_over
from controller.fatigue.counter import StreamingCounter
from controller.fatigue.intake import Batch, Intake, Taken
from controller.fatigue.position import Position
from controller.fatigue.screening import Screen
from controller.fleet import Fleet
from controller.journal import Journal
from controller.kernel import kernel
from controller.signals import Bools, Floats, Ints, LoadBlock
from controller.state import State

# Even a storm's loads take many samples to build.
_DESIGN_LOADS_PER_S = 20.0
_FROZEN_AFTER_S = 30.0
_FAULT_REMEMBERED_S = 600.0

# The state's columns that are one plain figure for each channel.
_FIGURES = ("estimated", "measured_s", "estimated_s", "pending", "trusted_in_s")


class Ledger:
    def __init__(self, site: Site, fleet: Fleet, journal: Journal) -> None:
        self._fleet, self._journal = fleet, journal
        entries = [
            (index, name, channel)
            for index, kind in enumerate(fleet.types)
            for name, channel in kind.channels.items()
        ]
        self._turbine = np.array([index for index, _, _ in entries])
        self._names = [name for _, name, _ in entries]
        self._cell = (self._turbine, np.array([fleet.channel_names.index(n) for n in self._names]))
        self._of_turbine = [np.flatnonzero(self._turbine == i) for i in range(fleet.count)]
        self._channel_rate_hz = fleet.per_turbine(lambda k: k.load_sample_rate_hz)[self._turbine]
        self._stale_after_s = site.control.stale_after_s

        channels = [channel for _, _, channel in entries]
        self._counter = StreamingCounter(
            np.array([channel.wohler_exponent for channel in channels]),
            np.array([channel.design_load_knm * 1e3 for channel in channels]),
            np.array([channel.design_cycles for channel in channels]),
        )
        self._screen = Screen(*np.array(list(map(_limits_nm, channels, self._channel_rate_hz))).T)
        self._last_batch: tuple[list[int], Ints] = [], np.empty(0, np.int64)
        self._intake = Intake(site, fleet, journal)

        self._initial = np.array([_declared(site.turbines[i], name) for i, name, _ in entries])
        self._replaced_s = np.full(len(entries), np.nan)
        self._estimated, self._measured_s, self._estimated_s = np.zeros((3, len(entries)))
        self._pending = np.zeros(len(entries))  # the estimate for the unbooked time
        self._trusted_in_s = np.zeros(len(entries))  # until a sensor fault is forgotten
        self.samples_counted = 0

    def open(self, time_s: float) -> None:
        """Take a channel with no declared history to have aged at its design rate until now."""
        age = self._fleet.life_by_age(time_s)
        self._initial = np.where(np.isnan(self._initial), age[self._turbine], self._initial)

    def update(
        self,
        blocks: Sequence[LoadBlock],
        elapsed_s: float,
        expected_per_s: Floats,
        producing: Bools,
    ) -> None:
        """Account for `elapsed_s` more, given the damage rate expected by [turbine, channel]."""
        expected = expected_per_s[self._cell]
        self._pending += expected * elapsed_s
        self._trusted_in_s = np.maximum(self._trusted_in_s - elapsed_s, 0.0)
        taken = self._intake.take(blocks, elapsed_s)
        for batch in taken.batches:
            self._count(batch, expected, producing)
        if np.count_nonzero(taken.gap_s):
            self._book_gaps(taken, expected)
        self._pending[taken.heard[self._turbine]] = 0.0
        self._raise_alarms(taken.overdue)

    def _count(self, batch: Batch, expected: Floats, producing: Bools) -> None:
        # Most cycles bring a block from the same turbines as the last.
        if batch.turbines != self._last_batch[0]:
            rows = np.concatenate([self._of_turbine[turbine] for turbine in batch.turbines])
            self._last_batch = batch.turbines, rows
        channels = self._last_batch[1]
        samples = np.empty((channels.size, batch.moments_nm[0].shape[1]))
        np.concatenate(batch.moments_nm, out=samples)
        good, implausible = self._screen.clean(channels, samples)
        self._counter.feed(channels, samples)
        # The loads of a turbine that gives no power may really stand still.
        unchanged = self._screen.unchanged_samples * producing[self._turbine]
        self.samples_counted += _book_rows(
            (channels, good, implausible),
            samples.shape[1],
            (self._channel_rate_hz, unchanged, expected),
            (self._measured_s, self._estimated_s, self._estimated, self._trusted_in_s),
        )

    def _book_gaps(self, taken: Taken, expected: Floats) -> None:
        waited_s, gap_s = taken.waited_s[self._turbine], taken.gap_s[self._turbine]
        rate = np.divide(self._pending, waited_s, out=expected.copy(), where=waited_s > 0)
        self._estimated += rate * gap_s
        self._estimated_s += gap_s
        self._pending = rate * self._intake.unbooked_s[self._turbine]

    def _raise_alarms(self, overdue: Bools) -> None:
        def describe_fault(turbine: int) -> str:
            names = [self._names[i] for i in self._of_turbine[turbine] if self._trusted_in_s[i]]
            return (
                f"Implausible, frozen or missing samples on {', '.join(names)}. "
                "Their time is charged as estimated; check the sensor."
            )

        self._journal.alarm_turbines("load_sensor", self._has_fault(), describe_fault)
        self._journal.alarm_turbines(
            "loads_missing",
            overdue & self._fleet.has_load_sensors,
            lambda _: "No load samples are arriving, so fatigue is charged as estimated.",
        )

    def _has_fault(self) -> Bools:
        return np.bincount(self._turbine, self._trusted_in_s, self._fleet.count) > 0

    def loads_fresh(self) -> Bools:
        has_spoken = np.bincount(self._turbine, self._measured_s, self._fleet.count) > 0
        is_recent = self._intake.silent_s <= self._stale_after_s
        fresh: Bools = self._fleet.has_load_sensors & has_spoken & is_recent & ~self._has_fault()
        return fresh

    def checksum(self) -> float:
        """A figure that is cheap to take each cycle, and moves with any difference in damage."""
        return float(self._counter.closed_damage.sum() + self._estimated.sum())

    def measured(self) -> Floats:
        return self._by_turbine(self._counter.damage())

    def measured_s(self) -> Floats:
        return self._by_turbine(self._measured_s)

    def estimated(self) -> Floats:
        return self._by_turbine(self._estimated)

    def damage(self) -> Floats:
        """The Miner sum since Windsteward took over, by [turbine, channel]."""
        return self._by_turbine(self._counter.damage() + self._estimated)

    def life_consumed(self) -> Floats:
        """The whole Miner sum by [turbine, channel]: history, measured and estimated."""
        return self._by_turbine(self._initial + self._counter.damage() + self._estimated)

    def _by_turbine(self, values: Floats) -> Floats:
        table = np.zeros(self._fleet.has_channel.shape)
        table[self._cell] = values
        return table

    def replace_component(
        self, turbine: int, name: str, life_consumed: float, time_s: float
    ) -> dict[str, float]:
        """Start a channel's record anew. Returns the closing figures of the old component."""
        channel = next(int(i) for i in self._of_turbine[turbine] if self._names[i] == name)
        closing = {
            "initial": float(self._initial[channel]),
            "measured": float(self._counter.damage()[channel]),
            "estimated": float(self._estimated[channel]),
        }
        for figure in _FIGURES:
            getattr(self, f"_{figure}")[channel] = 0.0
        self._initial[channel], self._replaced_s[channel] = life_consumed, time_s
        self._counter.restore_channel(channel, np.empty(0), 0.0)
        self._counter.spectrum[channel] = 0
        self._screen.forget(channel)
        return closing

    def save(self) -> State:
        """A table with a row for each channel, as columns."""
        counter = self._counter
        positions = np.array([(at.sample, at.time_s) for at in self._intake.positions])[
            self._turbine
        ]
        return {
            "turbine": [self._fleet.names[turbine] for turbine in self._turbine.tolist()],
            "channel": list(self._names),
            "wohler_exponent": counter.wohler_exponent.copy(),
            "design_load_nm": counter.design_load.copy(),
            "design_cycles": counter.design_cycles.copy(),
            "initial": self._initial.copy(),
            "replaced_s": self._replaced_s.copy(),
            "measured": counter.damage(),
            "closed": counter.closed_damage.copy(),
            "residue_nm": counter.residues(),
            "spectrum": counter.spectrum.copy(),
            "screen": self._screen.memory.copy(),
            "next_sample": positions[:, 0],
            "next_sample_s": positions[:, 1],
            "silent_s": self._intake.silent_s[self._turbine],
            "unbooked_s": self._intake.unbooked_s[self._turbine],
        } | {figure: getattr(self, f"_{figure}").copy() for figure in _FIGURES}

    def restore(self, state: State) -> None:
        keys = zip(state["turbine"], state["channel"], strict=True)
        rows = {key: row for row, key in enumerate(keys)}
        for channel, turbine in enumerate(self._turbine.tolist()):
            if (row := rows.get((self._fleet.names[turbine], self._names[channel]))) is None:
                continue
            saved = {column: values[row] for column, values in state.items()}
            for figure in _FIGURES:
                getattr(self, f"_{figure}")[channel] = saved[figure]
            self._counter.restore_channel(channel, saved["residue_nm"], saved["closed"])
            self._counter.spectrum[channel] = saved["spectrum"]
            self._screen.memory[channel] = saved["screen"]
            self._intake.positions[turbine] = Position(saved["next_sample"], saved["next_sample_s"])
            self._intake.silent_s[turbine] = saved["silent_s"]
            self._intake.unbooked_s[turbine] = saved["unbooked_s"]
            self._replaced_s[channel] = saved["replaced_s"]
            declared = float(self._initial[channel])
            self._initial[channel] = life_at_take_over(declared, saved, self._journal)
            follow_new_curve(self._counter, channel, saved, self._journal)


@kernel
def _book_rows(
    rows: tuple[Ints, Ints, Ints],
    length: int,
    by_channel: tuple[Floats, Floats, Floats],
    figures: tuple[Floats, Floats, Floats, Floats],
) -> int:
    """Book each row's good samples as measured, and the rest as estimated. Returns the good."""
    channels, good, implausible = rows
    rate_hz, unchanged, expected = by_channel
    measured_s, estimated_s, estimated, trusted_in_s = figures
    counted = 0
    for row, channel in enumerate(channels):
        is_frozen = unchanged[channel] > _FROZEN_AFTER_S * rate_hz[channel]
        kept = max(good[row] - int(unchanged[channel]), 0) if is_frozen else good[row]
        lost_s = (length - kept) / rate_hz[channel]
        measured_s[channel] += kept / rate_hz[channel]
        estimated_s[channel] += lost_s
        estimated[channel] += lost_s * expected[channel]
        if is_frozen or implausible[row] > 0 or kept == 0:
            trusted_in_s[channel] = _FAULT_REMEMBERED_S
        counted += kept
    return counted


def _limits_nm(channel: LoadChannel, rate_hz: float) -> Floats:
    step_knm = channel.design_load_knm * max(_DESIGN_LOADS_PER_S / rate_hz, 1.0)
    lowest_knm, highest_knm = channel.plausible_range_knm
    limits_knm: Floats = np.array([lowest_knm, highest_knm, channel.plausible_step_knm or step_knm])
    return limits_knm * 1e3


def _declared(turbine: Turbine, channel: str) -> float:
    if isinstance(turbine.life_consumed, dict):
        return turbine.life_consumed.get(channel, np.nan)
    return np.nan if turbine.life_consumed is None else turbine.life_consumed
