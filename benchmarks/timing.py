"""Times two ways of doing one job, side by side."""

import time
from collections.abc import Callable
from statistics import median


def seconds(work: Callable[[], object]) -> float:
    started_s = time.perf_counter()
    work()
    return time.perf_counter() - started_s


def side_by_side(
    ours: Callable[[], object], theirs: Callable[[], object], rounds: int
) -> tuple[float, float]:
    """The median seconds of each. They take turns, so that a busy spell slows both."""
    ours_s, theirs_s = zip(*((seconds(ours), seconds(theirs)) for _ in range(rounds)), strict=True)
    return median(ours_s), median(theirs_s)
