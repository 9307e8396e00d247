"""The mean of a series of angles, with an interval that allows for their autocorrelation."""

from dataclasses import dataclass

import numpy as np

from controller.signals import Floats

BATCHES = 8
_STUDENT_95 = 2.3646  # two-sided, for BATCHES - 1 degrees of freedom
_MOST_CORRELATION = 0.8


@dataclass(frozen=True, slots=True)
class AngleEstimate:
    mean_deg: float
    within_deg: float  # half of the 95% interval


def wrapped_deg(angle_deg: Floats) -> Floats:
    return (angle_deg + 180) % 360 - 180


def estimate_angle(angles_deg: Floats) -> AngleEstimate | None:
    """The circular mean of angles in time order, or None if there are too few for an interval.

    Neighbours err alike, so the interval comes from the scatter of a few long batches. Where
    even those are correlated, it is widened as for a first-order autoregression.
    """
    if angles_deg.size < BATCHES:
        return None
    mean_deg = float(np.angle(np.exp(1j * np.radians(angles_deg)).sum(), deg=True))
    deviations_deg = wrapped_deg(angles_deg - mean_deg)
    batches_deg = np.array([batch.mean() for batch in np.array_split(deviations_deg, BATCHES)])
    batches_deg -= batches_deg.mean()
    squares = float(batches_deg @ batches_deg)
    correlation = float(batches_deg[1:] @ batches_deg[:-1]) / squares if squares else 0.0
    # The sample correlation of so few values is low by about one over their number.
    correlation = min(max(correlation + 1 / BATCHES, 0.0), _MOST_CORRELATION)
    variance = squares / (BATCHES * (BATCHES - 1)) * (1 + correlation) / (1 - correlation)
    return AngleEstimate(mean_deg, _STUDENT_95 * variance**0.5)
