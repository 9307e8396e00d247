"""Random numbers that are a function of the seed, the place and the time.

No generator carries state from one call to the next, so a run does not depend on how it is cut into
steps, and a simulator that restarts meets the same weather.
"""

import math
import zlib

import numpy as np
from numba import njit

from controller.signals import Floats


def stream_key(seed: int, purpose: str) -> int:
    """A key for numbers that are independent of those for any other purpose."""
    return int(np.random.SeedSequence([seed, zlib.crc32(purpose.encode())]).generate_state(1)[0])


@njit(cache=True)
def scramble(key: int, counter: int) -> int:
    """The SplitMix64 generator's output number `counter`."""
    bits = np.uint64(key) + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@njit(cache=True)
def unit_uniform(bits: int, quarter: int) -> float:
    """One of the four uniform numbers, of mean 0 and variance 1, that 64 bits hold."""
    return (((bits >> (16 * quarter)) & 0xFFFF) - 32767.5) * (math.sqrt(12.0) / 65536)


@njit(cache=True)
def _corner_weight(fraction: float, side: int) -> float:
    upper = fraction * fraction * (3 - 2 * fraction)
    return (upper if side else 1 - upper) / math.sqrt(upper**2 + (1 - upper) ** 2)


@njit(cache=True)
def smooth_noise(key: int, points: Floats) -> Floats:
    """A smooth, nearly Gaussian field of variance 1 at `points` [point, layer, 3].

    Each layer is a field of its own, which blends independent values on the unit lattice.
    """
    values = np.zeros(points.shape[:2])
    for point in range(points.shape[0]):
        for layer in range(points.shape[1]):
            for corner in range(8):
                bits, weight = scramble(key, layer), 0.5
                for axis in range(3):
                    cell, side = math.floor(points[point, layer, axis]), (corner >> axis) & 1
                    bits = scramble(bits, cell + side)
                    weight *= _corner_weight(points[point, layer, axis] - cell, side)
                for quarter in range(4):
                    values[point, layer] += weight * unit_uniform(bits, quarter)
    return values


def time_noise(key: int, time_s: Floats, scales_s: tuple[float, ...]) -> Floats:
    """[time, scale]: independent series of variance 1, each of which forgets within its scale."""
    points = np.zeros((len(time_s), len(scales_s), 3))
    points[..., 0] = time_s[:, None] / np.array(scales_s)
    return smooth_noise(key, points)
