"""Rainflow counting beside pyLife and typhoon-rainflow."""

import numpy as np
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder
from typhoon import RainflowContext

from benchmarks.errors import require_same
from benchmarks.signals import load_like
from benchmarks.timing import side_by_side
from controller.fatigue.counter import StreamingCounter
from controller.fatigue.rainflow import count_cycles

_SAMPLES = 10_000_000
_CHANNELS, _BLOCKS, _BLOCK = 1000, 200, 50
_WOHLER_EXPONENT = 4.0


def whole_signal(quick: bool) -> dict[str, float]:
    signal = load_like(_SAMPLES, seed=0)

    def by_pylife() -> LoopValueRecorder:
        return FourPointDetector(recorder=LoopValueRecorder()).process(signal).recorder

    ours, theirs = count_cycles(signal), by_pylife()
    their_ranges = np.abs(theirs.values_from - theirs.values_to)
    require_same(
        "damage",
        np.sum(ours.ranges[ours.counts == 1] ** _WOHLER_EXPONENT),
        np.sum(their_ranges**_WOHLER_EXPONENT),
        tolerance=1e-9,
    )
    ours_s, theirs_s = side_by_side(lambda: count_cycles(signal), by_pylife, 5 if quick else 15)
    return {
        "rainflow_vs_pylife": theirs_s / ours_s,
        "rainflow_ms": 1e3 * ours_s,
        "pylife_ms": 1e3 * theirs_s,
    }


def streaming(quick: bool) -> dict[str, float]:
    """Ours also sums damage and a spectrum. Each is given the arrays that it takes as they are."""
    signals = load_like(_CHANNELS * _BLOCKS * _BLOCK, seed=1).astype(np.float32)
    singles = np.ascontiguousarray(signals.reshape(_CHANNELS, _BLOCKS, _BLOCK).swapaxes(0, 1))
    doubles, rows = singles.astype(np.float64), [list(block) for block in singles]
    channels, ones = np.arange(_CHANNELS), np.ones(_CHANNELS)

    def by_us() -> StreamingCounter:
        counter = StreamingCounter(_WOHLER_EXPONENT * ones, ones, ones)
        for block in doubles:
            counter.feed(channels, block)
        return counter

    def by_typhoon() -> list[RainflowContext]:
        contexts = [RainflowContext() for _ in channels]
        for block in rows:
            for context, row in zip(contexts, block, strict=True):
                context.process(row)
        return contexts

    their_cycles = sum(sum(context.to_dict().values()) for context in by_typhoon())
    # It closes a cycle a sample or two later than ours, so the last few of each channel differ.
    require_same("cycles", by_us().spectrum.sum(), their_cycles, tolerance=0.02)
    ours_s, theirs_s = side_by_side(by_us, by_typhoon, 5 if quick else 15)
    return {
        "streaming_vs_typhoon": theirs_s / ours_s,
        "streaming_ns_per_sample": 1e9 * ours_s / signals.size,
        "typhoon_ns_per_sample": 1e9 * theirs_s / signals.size,
    }
