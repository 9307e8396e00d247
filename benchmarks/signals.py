"""Seeded signals that look like a turbine's bending moments."""

import numpy as np

from controller.signals import Floats

RATE_HZ = 50

_TURBULENCE_S = 20.0
# The rotor, the tower, the blade passing and a blade mode: frequency in Hz, and relative height.
_PEAKS = ((0.16, 0.6), (0.25, 0.3), (0.48, 0.3), (0.95, 0.1))
_PEAK_WIDTH_HZ = 0.01
_SENSOR_NOISE = 0.01


def load_like(samples: int, seed: int) -> Floats:
    """Turbulence, resonances and sensor noise, with a deviation of 1. Its end joins its start."""
    random = np.random.default_rng(seed)
    frequency_hz = np.fft.rfftfreq(samples, 1 / RATE_HZ)
    amplitude = (1 + 6 * frequency_hz * _TURBULENCE_S) ** (-5 / 6) / (1 + frequency_hz**2)
    for peak_hz, height in _PEAKS:
        amplitude += height / (1 + ((frequency_hz - peak_hz) / _PEAK_WIDTH_HZ) ** 2)
    phase = np.exp(2j * np.pi * random.random(frequency_hz.size))
    signal = np.fft.irfft(amplitude * phase, samples)
    noisy: Floats = signal / signal.std() + _SENSOR_NOISE * random.standard_normal(samples)
    return noisy
