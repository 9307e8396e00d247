"""Turbulence over the farm, and how much of it a rotor feels.

The field is a sum of layers of eddies, each twice the size of the last, weighted to the Kaimal
spectrum. The mean wind carries them across the farm, and each lives for a few times its own size:
so a gust reaches the next turbine after the travel time, and less of it survives a longer way.

Eddies smaller than the rotor reach each blade once a turn. They are not part of the field: each
turbine draws them as the first three harmonics of the wind around its rotor.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from controller.signals import Floats
from simulators.noise import smooth_noise, stream_key

# The channels of an inflow array.
ROTOR_WIND, HUB_WIND, DIRECTION, VANE_SCATTER, MEAN_WIND, SIGMA = range(6)
KNOT_S = 1.0

_EDDY_SIZES_M = 32.0 * 2.0 ** np.arange(9)
_EDDY_LIFE_IN_SIZES = 8.0
# Kaimal spectrum and exponential coherence, with the figures of IEC 61400-1 for hubs above 60 m.
_ALONG_LENGTH_M = 340.2
_ACROSS_LENGTH_M = 113.4
_ACROSS_SIGMA_RATIO = 0.8
_WAVENUMBERS = np.geomspace(1e-6, 1.0, 240)  # cycles a metre


class MeanWind(NamedTuple):
    speed_m_s: Floats
    direction_deg: Floats  # where it comes from, clockwise from north, not wrapped
    sigma_m_s: Floats


class RotorResponse(NamedTuple):
    # [(along, across), layer]: the weights of the field's layers, averaged over the rotor.
    layer_weights: Floats
    # Over harmonics 0 to 3: the standard deviation as a share of the wind's, and the eddy length.
    harmonic_share: Floats
    harmonic_length_m: Floats


def _kaimal(length_m: float) -> Floats:
    return 4 * length_m / (1 + 6 * _WAVENUMBERS * length_m) ** (5 / 3)


def _layer_weights(spectrum: Floats) -> Floats:
    """A layer's spectrum is flat up to half a cycle an eddy, so the layers stack as steps."""
    edges = 0.5 / _EDDY_SIZES_M
    level = np.interp(edges / np.sqrt(2), _WAVENUMBERS, spectrum)
    weights: Floats = np.sqrt(np.diff(level, prepend=0.0) * edges)
    return weights


_SPECTRA = np.array([_kaimal(_ALONG_LENGTH_M), _ACROSS_SIGMA_RATIO**2 * _kaimal(_ACROSS_LENGTH_M)])
_HUB_WEIGHTS = np.array([_layer_weights(spectrum) for spectrum in _SPECTRA])
SMALL_EDDY_SHARE = float(np.sqrt(1 - np.sum(_HUB_WEIGHTS[0] ** 2)))


@cache
def rotor_response(radius_m: float) -> RotorResponse:
    """Expand the coherence between points on two blades in the angle between the blades."""
    span = np.array([0.3, 0.5, 0.7, 0.9])
    weight = span / span.sum()
    angle = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    first, second = span[:, None, None], span[None, :, None]
    apart_m = radius_m * np.abs(first - second * np.exp(1j * angle))
    decay_per_m = 12 * np.hypot(_WAVENUMBERS, 0.12 / _ALONG_LENGTH_M)
    coherence = np.einsum(
        "i,j,kija->ka", weight, weight, np.exp(-np.multiply.outer(decay_per_m, apart_m))
    )
    harmonics = np.fft.rfft(coherence).real[:, :4].T / len(angle) * np.array([[1], [2], [2], [2]])
    variance = np.cumsum(harmonics * _SPECTRA[0] * np.gradient(_WAVENUMBERS), axis=1)
    median = np.array([np.interp(0.5 * row[-1], row, _WAVENUMBERS) for row in variance])
    averaged = np.array([_layer_weights(harmonics[0] * spectrum) for spectrum in _SPECTRA])
    return RotorResponse(averaged, np.sqrt(variance[:, -1]), 1 / (2 * np.pi * median))


def carry(carried_m: Floats, wind: MeanWind) -> Floats:
    """[knot, (east, north, path length)]: how far the air has moved, from `carried_m` on."""
    direction_rad = np.radians(wind.direction_deg)
    heading = np.array(
        [-np.sin(direction_rad), -np.cos(direction_rad), np.ones_like(direction_rad)]
    )
    moves_m: Floats = (KNOT_S * wind.speed_m_s * heading).T
    return carried_m + np.cumsum(moves_m, axis=0) - moves_m


class TurbulenceField:
    def __init__(self, seed: int, x_m: Floats, y_m: Floats, radius_m: Floats) -> None:
        self._keys = [stream_key(seed, f"turbulence {way} the wind") for way in ("along", "across")]
        self._places_m = np.column_stack([x_m, y_m, np.zeros_like(x_m)])
        self._rotor_weights = np.array([rotor_response(each).layer_weights for each in radius_m])
        # Each layer's lattice is turned and shifted, so that no direction or place is special.
        turn = 2.4 * np.arange(len(_EDDY_SIZES_M))
        to_lattice = np.zeros((3, len(turn), 3))
        to_lattice[0, :, 0] = to_lattice[1, :, 1] = np.cos(turn)
        to_lattice[1, :, 0], to_lattice[0, :, 1] = np.sin(turn), -np.sin(turn)
        to_lattice[2, :, 2] = 1 / _EDDY_LIFE_IN_SIZES
        self._to_lattice = (to_lattice / _EDDY_SIZES_M[:, None]).reshape(3, -1)
        self._shift = turn[:, None]

    def inflow(self, wind: MeanWind, carried_m: Floats) -> Floats:
        """[turbine, knot, channel]: the wind at each turbine, but for wakes."""
        in_air_m = (self._places_m[:, None] - carried_m).reshape(-1, 3)
        points = (in_air_m @ self._to_lattice).reshape(len(in_air_m), -1, 3) + self._shift
        shape = (len(self._places_m), len(carried_m))
        layers = np.array([smooth_noise(key, points).reshape(*shape, -1) for key in self._keys])
        speed_m_s, direction_deg, sigma_m_s = wind
        on_rotor_m_s = sigma_m_s * np.einsum("wtkl,twl->wtk", layers, self._rotor_weights)
        at_hub_m_s = sigma_m_s * np.einsum("wtkl,wl->wtk", layers, _HUB_WEIGHTS)
        rotor_deg, hub_deg = np.degrees(np.arctan2([on_rotor_m_s[1], at_hub_m_s[1]], speed_m_s))

        inflow = np.empty((*shape, SIGMA + 1))
        inflow[..., ROTOR_WIND] = speed_m_s + on_rotor_m_s[0]
        inflow[..., HUB_WIND] = speed_m_s + at_hub_m_s[0]
        inflow[..., DIRECTION] = direction_deg + rotor_deg
        inflow[..., VANE_SCATTER] = hub_deg - rotor_deg
        inflow[..., MEAN_WIND] = speed_m_s
        inflow[..., SIGMA] = sigma_m_s
        return inflow
