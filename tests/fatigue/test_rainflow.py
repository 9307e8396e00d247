from collections import Counter

import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder
from scipy.signal import lfilter

from controller.fatigue.counter import StreamingCounter
from controller.fatigue.damage import equivalent_load, miner_sum
from controller.fatigue.rainflow import count_cycles
from controller.fatigue.spectrum import SPECTRUM_EDGES_NM

ONLY = np.array([0])
signals = st.lists(st.integers(-6, 6), max_size=80) | st.lists(
    st.floats(-1e3, 1e3).map(lambda value: round(value, 6)), max_size=80
)


def by_range(cycles):
    totals = Counter()
    for load_range, count in zip(cycles.ranges, cycles.counts, strict=True):
        totals[load_range] += count
    return dict(totals)


def load_like(seed, quantum):
    generator = np.random.default_rng(seed)
    slow = lfilter([1], [1, -0.98], generator.normal(size=30_000))
    signal = slow + 3 * np.sin(np.arange(slow.size) / 20)
    return np.round(signal / quantum) * quantum if quantum else signal


def unit_counter(exponent):
    return StreamingCounter(np.array([float(exponent)]), np.ones(1), np.ones(1))


def test_the_astm_e1049_example_gives_the_standards_cycles():
    cycles = count_cycles([-2, 1, -3, 5, -1, 3, -4, 4, -2])
    assert by_range(cycles) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}
    assert cycles.means[cycles.counts == 1].tolist() == [1.0]


def test_a_flat_peak_is_one_turning_point():
    assert by_range(count_cycles([0, 2, 2, 0, 3])) == {2: 1.0, 3: 0.5}


@pytest.mark.parametrize("signal", [[], [4.0], [4.0] * 9, [np.nan] * 3])
def test_a_signal_that_never_moves_has_no_cycles(signal):
    cycles = count_cycles(signal)
    assert cycles.ranges.size == 0
    assert equivalent_load(cycles, 4, 600) == 0


def test_a_nan_beside_a_peak_does_not_hide_it():
    assert by_range(count_cycles([np.nan, 0, 5, np.nan, 1, np.inf, 2])) == {5: 0.5, 4: 0.5, 1: 0.5}


def test_the_equivalent_load_of_a_constant_amplitude_is_its_range():
    cycles = count_cycles([0, 1e40] * 100 + [0])
    assert equivalent_load(cycles, 12, 100) == pytest.approx(1e40)


@pytest.mark.parametrize("quantum", [0, 0.01, 1.0])
@pytest.mark.parametrize("exponent", [3, 4, 9.5, 10])
def test_damage_agrees_with_rainflow_and_pylife(quantum, exponent):
    signal = load_like(seed=1, quantum=quantum)
    by_rainflow = sum(count * size**exponent for size, count in rainflow.count_cycles(signal))
    detector = FourPointDetector(recorder=LoopValueRecorder()).process(signal)
    closed = np.abs(np.subtract(detector.recorder.values_from, detector.recorder.values_to))
    halves = np.abs(np.diff(detector.residuals))
    by_pylife = np.sum(closed**exponent) + np.sum(halves**exponent) / 2

    streaming = unit_counter(exponent)
    for block in signal.reshape(-1, 1, 50):
        streaming.feed(ONLY, block)

    for ours in (miner_sum(count_cycles(signal), exponent, 1, 1), streaming.damage()[0]):
        assert ours == pytest.approx(by_rainflow, rel=1e-9)
        assert ours == pytest.approx(by_pylife, rel=1e-9)


@given(st.lists(st.integers(-6, 6), min_size=3, max_size=60))
def test_short_quantised_signals_have_the_cycles_that_rainflow_finds(signal):
    expected = {size: count for size, count in rainflow.count_cycles(signal) if size}
    assert by_range(count_cycles(signal)) == expected


@given(signals, st.lists(st.integers(0, 80), max_size=10))
def test_any_split_with_a_save_and_restore_gives_the_whole_signals_result(signal, cuts):
    samples = np.array(signal, dtype=float)
    whole = unit_counter(4)
    whole.feed(ONLY, samples[None])

    counter, history = unit_counter(4), [0.0]
    for block in np.split(samples, sorted(cuts)):
        residue, closed = counter.residues()[0], counter.closed_damage[0]
        counter = unit_counter(4)
        counter.restore_channel(0, residue, closed)
        counter.feed(ONLY, block[None])
        history.append(counter.damage()[0])

    assert counter.damage()[0] == whole.damage()[0]
    assert counter.residues()[0].tolist() == whole.residues()[0].tolist()
    assert whole.damage()[0] == pytest.approx(miner_sum(count_cycles(samples), 4, 1, 1), rel=1e-12)
    assert np.all(np.diff(history) >= -1e-12 * history[-1])


def test_a_long_ring_down_outgrows_the_residue_and_loses_nothing():
    ring_down = np.arange(3000.0, 0, -1) * np.resize([1, -1], 3000)
    signal = np.concatenate([ring_down, [5000.0] * 10])
    counter = StreamingCounter(np.array([3.0, 3.0]), np.ones(2), np.ones(2))
    for block in signal.reshape(-1, 10):
        counter.feed(np.array([1, 0]), np.array([block, np.zeros(10)]))
    expected = sum(count * size**3 for size, count in rainflow.count_cycles(signal))
    assert counter.damage() == pytest.approx([0, expected], rel=1e-12)


def test_the_spectrum_is_a_histogram_of_the_closed_cycles():
    signal = 1e6 * load_like(seed=2, quantum=0.25)
    counter = unit_counter(4)
    counter.feed(ONLY, signal[None])
    cycles = count_cycles(signal)
    expected, _ = np.histogram(cycles.ranges[cycles.counts == 1], SPECTRUM_EDGES_NM)
    assert counter.spectrum[0].tolist() == expected.tolist()


@pytest.mark.parametrize("quantum", [0, 0.5, 4.0])
def test_a_long_signal_has_the_very_cycles_and_means_that_pylife_closes(quantum):
    signal = load_like(seed=3, quantum=quantum)
    closed = FourPointDetector(recorder=LoopValueRecorder()).process(signal).recorder
    ends = np.array([closed.values_from, closed.values_to])
    expected = Counter(zip(np.ptp(ends, axis=0), ends.mean(axis=0), strict=True))
    cycles = count_cycles(signal)
    whole = cycles.counts == 1
    assert Counter(zip(cycles.ranges[whole], cycles.means[whole], strict=True)) == expected
