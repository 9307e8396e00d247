"""What the rows of a series tell about it."""

import numpy as np

from controller.signals import Floats


def commonest(values: Floats) -> float:
    """The lowest, where several are as common."""
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])


def is_newest_first(time_s: Floats) -> bool:
    steps_s = np.diff(time_s)
    return bool((steps_s < 0).sum() > (steps_s > 0).sum())
