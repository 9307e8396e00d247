"""A served plant whose frequency steps up, again and again. It prints how long each answer took.

An answer is a whole batch of setpoints whose sum is a tenth under that before the step. The time
runs from just before the plant publishes the new frequency to the arrival of that write.
"""

import asyncio
import sys
import time
from pathlib import Path

import numpy as np

from adapters.site_file import load_site
from benchmarks.plant import QuickPlant
from benchmarks.served_plant import serve_plant
from config.site import Site
from config.tag_catalogue import HEARTBEAT
from config.tag_map import Tag
from controller.signals import Snapshot

# At the droop of DK1 this asks for about a quarter of the farm's power.
_HIGH_HZ = 50.8
_SHED_SHARE = 0.1
_SETTLED_WRITES = 5
_ABOVE_RATED_M_S = 18.0
# A plant whose steps kept time with the daemon's would always meet its cycle at the same point.
_STEP_OVER_CYCLE = 0.937
_PATIENCE_S = 120.0


class _SteppingPlant(QuickPlant):
    def __init__(self, site: Site) -> None:
        super().__init__(site, time.time(), _ABOVE_RATED_M_S)
        self._written_w = np.zeros(len(site.turbines))
        self._before_w = self._written_w.copy()
        self._stepped_s: float | None = None
        self._calm_writes = 0
        self._answered_s = time.perf_counter()

    def advance(self, duration_s: float) -> Snapshot:
        if time.perf_counter() > self._answered_s + _PATIENCE_S:
            raise TimeoutError("the daemon does not answer the steps in frequency")
        if self._calm_writes >= _SETTLED_WRITES and self.frequency_hz != _HIGH_HZ:
            self._before_w, self._calm_writes = self._written_w.copy(), 0
            self.frequency_hz, self._stepped_s = _HIGH_HZ, time.perf_counter()
        return super().advance(duration_s)

    def take_write(self, tag: Tag, value: float) -> None:
        if tag.signal.field == "power_w" and tag.turbine is not None:
            self._written_w[tag.turbine] = value
        elif tag.signal is HEARTBEAT and self._stepped_s is None:
            self._calm_writes += bool(self._written_w.min() > 0)
        elif tag.signal is HEARTBEAT and self._stepped_s and self._has_shed():
            self._answered_s = time.perf_counter()
            print(self._answered_s - self._stepped_s, flush=True)
            self.frequency_hz, self._stepped_s = 50.0, None

    def _has_shed(self) -> bool:
        return bool(self._written_w.sum() < (1 - _SHED_SHARE) * self._before_w.sum())


if __name__ == "__main__":
    site = load_site(Path(sys.argv[1]))
    step_s = _STEP_OVER_CYCLE * site.control.cycle_s
    site = site.model_copy(update={"control": site.control.model_copy(update={"cycle_s": step_s})})
    plant = _SteppingPlant(site)
    asyncio.run(serve_plant(site, plant, plant.take_write))
