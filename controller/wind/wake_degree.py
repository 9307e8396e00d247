"""How deep in its neighbours' wakes each turbine stands, from the layout alone.

The degree only sorts evidence into classes, so a top-hat wake that widens linearly is enough.
"""

from math import cos, isnan, radians, sin, sqrt

import numpy as np

from controller.kernel import kernel
from controller.signals import Floats, Ints

FREE = 1
WAKE_DEGREES = 5

_WIDENING = 0.075  # radius gained per metre downstream
_THRUST_COEFFICIENT = 0.8
_DEFICIT_AT_ROTOR = 1 - sqrt(1 - _THRUST_COEFFICIENT)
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


@kernel
def _deficit(x_m: Floats, y_m: Floats, radius_m: Floats, wind_direction_deg: int) -> Floats:
    sine, cosine = sin(radians(wind_direction_deg)), cos(radians(wind_direction_deg))
    deficit = np.empty_like(x_m)
    for waked, own_radius_m in enumerate(radius_m):
        squares = 0.0
        for waking, rotor_m in enumerate(radius_m):
            east_m, north_m = x_m[waked] - x_m[waking], y_m[waked] - y_m[waking]
            behind_m = -east_m * sine - north_m * cosine
            wake_radius_m = rotor_m + _WIDENING * behind_m
            overlap_m = wake_radius_m + own_radius_m - abs(east_m * cosine - north_m * sine)
            if behind_m > 0 and overlap_m > 0:
                covered = min(overlap_m / (2 * own_radius_m), 1.0)
                squares += (covered * _DEFICIT_AT_ROTOR * (rotor_m / wake_radius_m) ** 2) ** 2
        deficit[waked] = sqrt(squares)
    return deficit
