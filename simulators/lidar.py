"""Nacelle LIDARs, which see the true wind direction through noise and fog."""

import numpy as np

from controller.signals import Bools, Floats
from simulators.noise import smooth_noise, stream_key

# Shot noise, the wandering of the wind between beams and rotor, and fog or clean air.
_SCALES_S = np.array([1.0, 120.0, 1800.0])
_NOISE_DEG = np.array([2.5, 0.8])
_CLEAR_AVAILABILITY = 0.95
_LEAST_AVAILABILITY = 0.2


class Lidars:
    def __init__(self, seed: int, turbine_count: int) -> None:
        self.fitted: Bools = np.zeros(turbine_count, dtype=np.bool_)
        self._key = stream_key(seed, "lidar")

    def measure(self, time_s: float, yaw_error_deg: Floats) -> tuple[Floats, Floats]:
        """Direction and availability. With too few returns there is no direction."""
        direction_deg, availability = np.full((2, len(self.fitted)), np.nan)
        if len(fitted := np.flatnonzero(self.fitted)):
            points = np.zeros((len(fitted), len(_SCALES_S), 3))
            points[..., 0], points[..., 1] = time_s / _SCALES_S, fitted[:, None]
            noise = smooth_noise(self._key, points)
            returns = np.clip(2 + 1.2 * noise[:, 2], 0.0, _CLEAR_AVAILABILITY)
            error_deg = (
                noise[:, :2] @ _NOISE_DEG / np.sqrt(np.maximum(returns, _LEAST_AVAILABILITY))
            )
            availability[fitted] = returns
            direction_deg[fitted] = np.where(
                returns >= _LEAST_AVAILABILITY, yaw_error_deg[fitted] + error_deg, np.nan
            )
        return direction_deg, availability
