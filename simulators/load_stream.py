"""Gathers the turbines' load samples into blocks, as a measuring system sends them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from config.site import Site
from controller.signals import Floats, Ints, LoadBlock
from simulators.faults import Faults


@dataclass(slots=True)
class _Run:
    """Samples with no gap between them."""

    first_sample: int
    next_sample: int
    parts: list[Floats] = field(default_factory=list)


class LoadStream:
    def __init__(
        self, site: Site, start_s: float, faults: Faults, leave_out: Iterable[int]
    ) -> None:
        self._start_s, self._faults = start_s, faults
        self._types = [site.type_of(turbine) for turbine in site.turbines]
        self._runs: dict[int, list[_Run]] = {
            index: []
            for index, turbine in enumerate(site.turbines)
            if turbine.load_sensors and index not in leave_out
        }

    def add(self, loads_nm: Floats, first_samples: Ints, counts: Ints) -> None:
        """`loads_nm` is [turbine, channel, sample], padded to the most that any turbine has."""
        for turbine, runs in self._runs.items():
            first, count = int(first_samples[turbine]), int(counts[turbine])
            moments_nm = loads_nm[turbine, : len(self._types[turbine].channels), :count]
            if count and self._faults.spoil_loads(turbine, first, moments_nm):
                if not runs or runs[-1].next_sample != first:
                    runs.append(_Run(first, first))
                runs[-1].parts.append(moments_nm)
                runs[-1].next_sample += count

    def drain(self) -> tuple[LoadBlock, ...]:
        blocks = []
        for turbine, runs in self._runs.items():
            for run in runs:
                start_s = (
                    self._start_s + run.first_sample / self._types[turbine].load_sample_rate_hz
                )
                blocks.append(
                    LoadBlock(turbine, run.first_sample, start_s, np.concatenate(run.parts, axis=1))
                )
            runs.clear()
        return tuple(blocks)
