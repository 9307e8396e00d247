"""The life that each channel of each turbine has consumed.

Every second is booked once: as measured where good samples cover it, and otherwise as estimated,
at the rate expected for its conditions. Samples may come late, so the latest part of a silence is
always held back. Once a time is booked, samples for it are dropped.

Inside, the channels that exist are numbered in one row, turbine by turbine.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from config.control import LONGEST_CYCLE_S
from config.site import Site
from config.turbines import LoadChannel, Turbine
from controller.fatigue.counter import StreamingCounter
from controller.fatigue.position import Position
from controller.fatigue.screening import Screen
from controller.fleet import Fleet
from controller.journal import Journal
from controller.signals import Bools, Floats, LoadBlock
from controller.state import State
from controller.units import SECONDS_PER_DAY

# Even a storm's loads take many samples to build.
_DESIGN_LOADS_PER_S = 20.0
_FROZEN_AFTER_S = 30.0
_FAULT_REMEMBERED_S = 600.0
# A gap that is this much longer than the time that passed here is the plant's clock being set.
_MOST_UNSEEN_S = SECONDS_PER_DAY
_CLOCKS_AGREE_S = LONGEST_CYCLE_S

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
        rates_hz = fleet.per_turbine(lambda kind: kind.load_sample_rate_hz)
        self._rates_hz: list[float] = rates_hz.tolist()
        self._channel_rate_hz = rates_hz[self._turbine]
        self._late_after_s = np.where(fleet.has_load_sensors, site.control.loads_late_after_s, 0.0)
        self._stale_after_s = site.control.stale_after_s

        channels = [channel for _, _, channel in entries]
        self._counter = StreamingCounter(
            np.array([channel.wohler_exponent for channel in channels]),
            np.array([channel.design_load_knm * 1e3 for channel in channels]),
            np.array([channel.design_cycles for channel in channels]),
        )
        self._screen = Screen(*np.array(list(map(_limits_nm, channels, self._channel_rate_hz))).T)
        self._positions = [Position() for _ in range(fleet.count)]
        self._silent_s = np.zeros(fleet.count)
        self._unbooked_s = np.zeros(fleet.count)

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
        # After an outage, wait for the plant's counter to say how long it was: our clock may lie.
        self._silent_s += min(elapsed_s, LONGEST_CYCLE_S)
        self._unbooked_s += elapsed_s
        self._pending += expected * elapsed_s
        self._trusted_in_s = np.maximum(self._trusted_in_s - elapsed_s, 0.0)

        gap_s, heard = np.zeros(self._fleet.count), np.zeros(self._fleet.count, dtype=np.bool_)
        news = list(self._new_samples(blocks, gap_s, heard))
        for _, alike in groupby(news, key=lambda new: new[1].shape[1]):
            self._count(list(alike), expected, producing)

        overdue = ~heard & (self._silent_s > self._late_after_s)
        # Booked right up to now, a stream that returns a little delayed would never catch up.
        given_up_s = overdue * np.maximum(self._unbooked_s - self._late_after_s, 0.0)
        for turbine in np.flatnonzero(overdue).tolist():
            self._positions[turbine].skip(given_up_s[turbine], self._rates_hz[turbine])
        self._book_gaps(gap_s + given_up_s, expected)
        self._pending[heard[self._turbine]] = 0.0
        self._unbooked_s[heard] = self._silent_s[heard] = 0.0
        self._raise_alarms(overdue)

    def _new_samples(
        self, blocks: Sequence[LoadBlock], gap_s: Floats, heard: Bools
    ) -> Iterator[tuple[int, Floats]]:
        """Each block's turbine and unaccounted samples. Fills in `gap_s` and `heard`."""
        for block in blocks:
            turbine, samples = block.turbine, block.moments_nm
            is_expected = len(samples) == len(self._of_turbine[turbine])
            if not (is_expected and self._fleet.has_load_sensors[turbine]):
                continue
            position, rate_hz = self._positions[turbine], self._rates_hz[turbine]
            if (ahead := self._samples_ahead(block)) > 0:
                gap_s[turbine] += ahead / rate_hz
            elif ahead < 0:
                samples = samples[:, -ahead:]
            if samples.size:
                position.move_past(block, rate_hz)
                heard[turbine] = True
                yield turbine, samples

    def _samples_ahead(self, block: LoadBlock) -> int:
        """As the plant's counter and clock tell it, unless our own clock shows that they jumped."""
        turbine, rate_hz = block.turbine, self._rates_hz[block.turbine]
        ahead = self._positions[turbine].samples_ahead(block, rate_hz)
        unbooked_s = self._unbooked_s[turbine]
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

    def _count(self, news: list[tuple[int, Floats]], expected: Floats, producing: Bools) -> None:
        channels = np.concatenate([self._of_turbine[turbine] for turbine, _ in news])
        samples = np.empty((channels.size, news[0][1].shape[1]))
        np.concatenate([moments_nm for _, moments_nm in news], out=samples)
        good, implausible = self._screen.clean(channels, samples)
        self._counter.feed(channels, samples)

        rate_hz = self._channel_rate_hz[channels]
        unchanged = self._screen.unchanged_samples[channels]
        # The loads of a turbine that gives no power may really stand still.
        frozen = (unchanged > _FROZEN_AFTER_S * rate_hz) & producing[self._turbine[channels]]
        good[frozen] -= np.minimum(unchanged, good)[frozen].astype(np.int64)
        lost_s = (samples.shape[1] - good) / rate_hz
        np.add.at(self._measured_s, channels, good / rate_hz)
        np.add.at(self._estimated_s, channels, lost_s)
        np.add.at(self._estimated, channels, lost_s * expected[channels])
        self._trusted_in_s[channels[frozen | (implausible > 0) | (good == 0)]] = _FAULT_REMEMBERED_S
        self.samples_counted += int(good.sum())

    def _book_gaps(self, gap_s: Floats, expected: Floats) -> None:
        if gap_s.any():
            unbooked_s = self._unbooked_s[self._turbine]
            rate = np.divide(self._pending, unbooked_s, out=expected.copy(), where=unbooked_s > 0)
            self._estimated += rate * gap_s[self._turbine]
            self._estimated_s += gap_s[self._turbine]
            self._unbooked_s = np.maximum(self._unbooked_s - gap_s, 0.0)
            self._pending = rate * self._unbooked_s[self._turbine]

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
        is_recent = self._silent_s <= self._stale_after_s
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
        positions = np.array([(at.sample, at.time_s) for at in self._positions])[self._turbine]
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
            "silent_s": self._silent_s[self._turbine],
            "unbooked_s": self._unbooked_s[self._turbine],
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
            self._positions[turbine] = Position(saved["next_sample"], saved["next_sample_s"])
            self._silent_s[turbine] = saved["silent_s"]
            self._unbooked_s[turbine] = saved["unbooked_s"]
            self._restore_history(channel, saved)
            self._follow_new_curve(channel, saved)

    def _restore_history(self, channel: int, saved: State) -> None:
        declared = float(self._initial[channel])
        self._replaced_s[channel] = saved["replaced_s"]
        if np.isnan(declared) or not np.isnan(saved["replaced_s"]):
            self._initial[channel] = saved["initial"]
        elif declared != saved["initial"]:
            self._journal.audit(
                "life_consumed_changed",
                f"The site file changes the life that {saved['channel']} had consumed at "
                f"take-over from {saved['initial']:.6g} to {declared:.6g}.",
                saved["turbine"],
            )

    def _follow_new_curve(self, channel: int, saved: State) -> None:
        counter = self._counter
        exponent, load_nm = counter.wohler_exponent[channel], counter.design_load[channel]
        cycles = counter.design_cycles[channel]
        before = (saved["wohler_exponent"], saved["design_load_nm"], saved["design_cycles"])
        if (exponent, load_nm, cycles) == before:
            return
        if exponent == before[0]:
            scale = (before[1] / load_nm) ** exponent * before[2] / cycles
            counter.closed_damage[channel] *= scale
            effect = f"is rescaled from {saved['measured']:.6g} to {saved['measured'] * scale:.6g}"
        else:
            # A sum for one exponent says nothing exact about another.
            counter.restore_channel(channel, np.empty(0), saved["measured"])
            effect = f"stays at {saved['measured']:.6g}"
        self._journal.audit(
            "wohler_curve_changed",
            f"The site file changes the Wöhler curve of {saved['channel']}. "
            f"Its measured damage {effect}.",
            saved["turbine"],
        )


def _limits_nm(channel: LoadChannel, rate_hz: float) -> Floats:
    step_knm = channel.design_load_knm * max(_DESIGN_LOADS_PER_S / rate_hz, 1.0)
    lowest_knm, highest_knm = channel.plausible_range_knm
    limits_knm: Floats = np.array([lowest_knm, highest_knm, channel.plausible_step_knm or step_knm])
    return limits_knm * 1e3


def _declared(turbine: Turbine, channel: str) -> float:
    if isinstance(turbine.life_consumed, dict):
        return turbine.life_consumed.get(channel, np.nan)
    return np.nan if turbine.life_consumed is None else turbine.life_consumed
