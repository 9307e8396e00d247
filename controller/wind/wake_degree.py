"""How deep in its neighbours' wakes each turbine stands, from the layout alone.

The degree only sorts evidence into classes, so a top-hat wake that widens linearly is enough.
"""

from math import isnan

import numpy as np

from controller.signals import Floats, Ints

FREE = 1
WAKE_DEGREES = 5

_WIDENING = 0.075  # radius gained per metre downstream
_THRUST_COEFFICIENT = 0.8
# The share of wind speed lost at which degrees 2 to 5 begin. Straight behind one turbine, these
# are spacings of about 28, 14, 8 and 5 rotor diameters.
_DEFICIT_STEPS = (0.02, 0.06, 0.12, 0.18)


class WakeDegrees:
    def __init__(self, x_m: Floats, y_m: Floats, rotor_diameter_m: Floats) -> None:
        deficits = [_deficit(x_m, y_m, rotor_diameter_m / 2, deg) for deg in range(360)]
        self.by_direction: Ints = FREE + np.digitize(deficits, _DEFICIT_STEPS)  # [degree, turbine]

    def at(self, wind_direction_deg: float) -> Ints:
        """Each turbine's degree with the wind from this direction, and free if it is unknown."""
        if isnan(wind_direction_deg):
            return np.full(self.by_direction.shape[1], FREE)
        degrees: Ints = self.by_direction[round(wind_direction_deg) % 360]
        return degrees


def _deficit(x_m: Floats, y_m: Floats, radius_m: Floats, wind_direction_deg: float) -> Floats:
    sine, cosine = np.sin(np.radians(wind_direction_deg)), np.cos(np.radians(wind_direction_deg))
    along_m, across_m = -x_m * sine - y_m * cosine, x_m * cosine - y_m * sine
    # [waked turbine, waking turbine]
    behind_m = along_m[:, None] - along_m
    aside_m = np.abs(across_m[:, None] - across_m)
    wake_radius_m = radius_m + _WIDENING * np.maximum(behind_m, 0.0)
    covered = np.clip((wake_radius_m - aside_m) / (2 * radius_m[:, None]) + 0.5, 0.0, 1.0)
    centre = (1 - np.sqrt(1 - _THRUST_COEFFICIENT)) * (radius_m / wake_radius_m) ** 2
    deficit: Floats = np.linalg.norm(np.where(behind_m > 0, centre * covered, 0.0), axis=1)
    return deficit
