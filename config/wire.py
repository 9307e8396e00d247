"""The layout of the two array tags, which both ends of the link must agree on.

A load block is five numbers and then the samples, each with all its channels:

    channels, sample counter, day since 1970, second of the day, fraction of the second, samples…

The time is split so that a Float holds each part exactly. The market is rows of four numbers:

    start, end, price, wind speed, start, end…
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

FLOAT_COUNTER_BITS = 24
_HEADER = 5
_DAY_S = 86_400
_LAST_TIME_S = 2.0**33  # beyond the year 2200
_PACKED = np.dtype("<f4")


class RawBlock(NamedTuple):
    counter: int
    start_s: float
    samples: Floats  # [channel, sample], in the tag's unit


def pack_block(block: RawBlock, counter_bits: int) -> bytes | list[float]:
    """A ByteString, or a Double array for a counter that a Float cannot hold."""
    whole_s, fraction_s = divmod(block.start_s, 1)
    header = [len(block.samples), block.counter % 2**counter_bits, *divmod(whole_s, _DAY_S)]
    numbers = np.concatenate([header, [fraction_s], block.samples.T.ravel()])
    if counter_bits > FLOAT_COUNTER_BITS:
        return [float(number) for number in numbers]
    return numbers.astype(_PACKED).tobytes()


def unpack_block(raw: Any, channel_count: int) -> RawBlock:
    """Raises ValueError, with a clause that says what is wrong."""
    if isinstance(raw, bytes) and len(raw) % _PACKED.itemsize == 0:
        with np.errstate(invalid="ignore"):
            numbers = np.frombuffer(raw, _PACKED).astype(np.float64)
    else:
        numbers = _numbers(raw, "a Float array, a Double array or a ByteString of Floats")
    if len(numbers) < _HEADER:
        raise ValueError(f"has {len(numbers)} numbers, fewer than the {_HEADER} of the header")
    channels, counter, day, second, fraction = numbers[:_HEADER].tolist()
    if channels != channel_count:
        raise ValueError(f"has {channels:g} channels where the turbine's type has {channel_count}")
    if (len(numbers) - _HEADER) % channel_count:
        raise ValueError("ends in the middle of a sample")
    start_s = day * _DAY_S + second + fraction
    if not (counter >= 0 and counter.is_integer() and 0 <= start_s < _LAST_TIME_S):
        raise ValueError("has no valid counter and time in its header")
    return RawBlock(int(counter), start_s, numbers[_HEADER:].reshape(-1, channel_count).T)


def unpack_market(raw: Any) -> Floats:
    """Rows of start, end, price and wind. Raises ValueError as `unpack_block` does."""
    numbers = _numbers(raw, "a Double array")
    if len(numbers) % 4:
        raise ValueError(f"has {len(numbers)} numbers, which do not make rows of four")
    rows = numbers.reshape(-1, 4)
    # A PLC's array has a fixed length, and pads with zeros.
    rows = rows[(rows[:, 0] != 0) | (rows[:, 1] != 0)]
    start_s, end_s = rows[:, 0], rows[:, 1]
    if not ((start_s >= 0) & (start_s < end_s) & (end_s < _LAST_TIME_S)).all():
        raise ValueError("has an interval that is not a start and a later end, in seconds")
    if (start_s[1:] < end_s[:-1]).any():
        raise ValueError("has intervals that overlap or are out of order")
    return np.where(np.isfinite(rows), rows, np.nan)


def merge_market(older: Floats, newer: Floats) -> Floats:
    """All of the newer rows, and the older ones that lie outside their span."""
    if not len(newer):
        return older
    before, after = older[:, 1] <= newer[0, 0], older[:, 0] >= newer[-1, 1]
    return np.concatenate([older[before], newer, older[after]])


def _numbers(raw: Any, expected: str) -> Floats:
    if isinstance(raw, list):
        numbers = np.array(raw)
        if numbers.dtype.kind in "fiu":
            return numbers.astype(np.float64).ravel()
    raise ValueError(f"is not {expected}")
