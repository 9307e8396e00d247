"""The wind's direction over the farm."""

from math import cos, isnan, radians, sin

import numpy as np

from controller.kernel import kernel
from controller.signals import Bools, Floats


@kernel
def mean_heading(nacelle_deg: Floats, vane_deg: Floats, counts: Bools) -> tuple[float, float]:
    """The mean sine and cosine, or NaN. A mean of the angles would make 180° of 359° and 1°."""
    sine = cosine = known = 0.0
    for turbine, vane in enumerate(vane_deg):
        angle_rad = radians(nacelle_deg[turbine] + (0.0 if isnan(vane) else vane))
        if counts[turbine] and np.isfinite(angle_rad):
            sine, cosine, known = sine + sin(angle_rad), cosine + cos(angle_rad), known + 1
    return sine / known, cosine / known
