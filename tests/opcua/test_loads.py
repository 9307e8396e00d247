import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.opcua.loads import BlockStream, ScalarStream
from config.wire import RawBlock, merge_market, pack_block, unpack_block, unpack_market
from tests.opcua.plant import START_S, unbroken_samples

numbers = st.lists(st.floats(width=32) | st.sampled_from([0.0, 1.0, 2.0]), max_size=12)


def test_a_block_is_laid_out_as_the_manual_says():
    layout = [2, 7, 18_903, 39_600, 0.25, 10, 20, 11, 21, 12, 22]
    block = RawBlock(2**24 + 7, START_S + 0.25, np.array([[10.0, 11, 12], [20, 21, 22]]))
    assert pack_block(block, 24) == struct.pack("<11f", *layout)
    for raw in (layout, struct.pack("<11f", *layout)):
        np.testing.assert_equal(tuple(unpack_block(raw, 2)), (7, block.start_s, block.samples))


@given(st.binary(max_size=60) | numbers | st.floats() | st.sampled_from(["text", ["a"] * 8]))
def test_anything_in_an_array_tag_is_understood_or_refused_with_a_reason(raw):
    for unpack in (lambda: unpack_block(raw, 2).samples.T, lambda: unpack_market(raw)):
        try:
            outcome = unpack().shape[1]
        except ValueError as error:
            outcome = str(error).split()[0]
        assert outcome in (2, 4, "is", "has", "ends")


@given(
    bits=st.sampled_from([12, 16, 24, 32]),
    first=st.integers(0, 2**33),
    gaps=st.lists(st.integers(0, 10**7), min_size=2, max_size=6),
)
def test_the_counter_is_unwrapped_across_any_silence(bits, first, gaps):
    offsets = np.cumsum(np.array(gaps) + 10).tolist()
    stream = BlockStream(0, 1, 50.0, bits)
    blocks = [
        stream.take(pack_block(RawBlock(first + n, START_S + n / 50, np.ones((1, 10))), bits), 1.0)
        for n in offsets
    ]
    assert np.diff([block.first_sample for block in blocks]).tolist() == np.diff(offsets).tolist()


def test_a_sample_has_the_same_number_after_a_restart_although_the_counter_has_wrapped():
    def raw(sample):
        return pack_block(RawBlock(sample, START_S + sample / 50, np.ones((1, 50))), 16)

    running = BlockStream(0, 1, 50.0, 16)
    running.take(raw(65_000), 1.0)
    restarted = BlockStream(0, 1, 50.0, 16).take(raw(70_000), 1.0)
    assert restarted.first_sample == running.take(raw(70_000), 1.0).first_sample


@given(st.lists(st.tuples(st.integers(0, 1), st.integers(1, 9), st.booleans()), max_size=12))
def test_scalars_give_the_same_samples_however_their_arrivals_interleave(arrivals):
    stream, sent, blocks = ScalarStream(0, ["a", "b"], 50.0), [0, 0], []
    for channel, count, drains in [*arrivals, (0, 120, False), (1, 120, True)]:
        for sample in range(sent[channel], min(sent[channel] + count, 120)):
            jitter_s = 0.004 * (-1) ** sample
            stream.take("ab"[channel], START_S + sample / 50 + jitter_s, sample + 1000.0 * channel)
            sent[channel] += 1
        blocks += stream.drain() if drains else []
    np.testing.assert_equal(unbroken_samples(blocks, 0), np.arange(120) + np.array([[0], [1000]]))


def test_a_dead_scalar_channel_turns_missing_and_does_not_hold_up_the_others():
    stream = ScalarStream(0, ["alive", "dead"], 10.0)
    stream.take("dead", START_S, 5.0)
    for sample in range(100):
        stream.take("alive", START_S + sample / 10, float(sample))
    alive, dead = unbroken_samples(stream.drain(), 0)
    assert alive.tolist() == list(range(70))
    np.testing.assert_equal(dead, [5.0] * 11 + [np.nan] * 59)


@pytest.mark.parametrize(("jump_s", "samples_on"), [(86_400, 864_000), (-3600, 5)])
def test_scalars_go_on_in_a_new_block_after_a_silence_or_a_clock_step(jump_s, samples_on):
    stream, blocks = ScalarStream(0, ["a"], 10.0), []
    for start_s in (START_S, START_S + jump_s):
        for sample in range(5):
            stream.take("a", start_s + sample / 10, float(sample))
        blocks += stream.drain()
    assert [(block.start_s, block.moments_nm.shape[1]) for block in blocks] == [
        (START_S, 5),
        (START_S + jump_s, 5),
    ]
    assert blocks[1].first_sample - blocks[0].first_sample == samples_on


def test_the_market_drops_padding_and_refuses_overlaps():
    rows = [100.0, 200, -5, np.nan, 200, 300, 0, 9]
    np.testing.assert_equal(unpack_market(rows + [0.0] * 8), np.reshape(rows, (2, 4)))
    with pytest.raises(ValueError, match="overlap"):
        unpack_market([100.0, 250, 1, 1, 200, 300, 1, 1])


def test_a_correction_replaces_the_intervals_that_it_covers():
    older = np.array([[0.0, 10, 1, 1], [10, 20, 2, 1], [20, 30, 3, 1]])
    newer = np.array([[10.0, 15, 7, 1], [15, 20, 8, 1]])
    assert merge_market(older, newer)[:, 2].tolist() == [1, 7, 8, 3]
