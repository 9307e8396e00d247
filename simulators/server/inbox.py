"""Collects what clients write between two steps of the plant."""

import asyncio
import math
from collections.abc import Sequence

import numpy as np

from config.tag_catalogue import HEARTBEAT
from config.tag_map import Tag
from controller.signals import Setpoints


class Inbox:
    def __init__(self, turbine_count: int, tags: Sequence[Tag]) -> None:
        self._has_run_tag = any(tag.signal.field == "run" for tag in tags)
        self._latest = {
            "run": np.ones(turbine_count),
            "power_w": np.full(turbine_count, math.nan),
            "reactive_power_var": np.zeros(turbine_count),
        }
        self._heartbeat = 0
        self._setpoints: dict[Tag, float] = {}
        self._readings: dict[Tag, float] = {}
        self.heard_heartbeat = asyncio.Event()

    def take(self, tag: Tag, value: float) -> None:
        if not tag.signal.is_written:
            self._readings[tag] = value
        elif tag.signal.group == "setpoints" and math.isfinite(value):
            self._setpoints[tag] = value
            # Any write counts: a restarted daemon may repeat the value that it wrote last.
            if tag.signal is HEARTBEAT:
                self.heard_heartbeat.set()

    def drain_readings(self) -> dict[Tag, float]:
        """The grid operator's orders, and the signals of turbines that are outside devices."""
        readings, self._readings = self._readings, {}
        return readings

    def drain_setpoints(self) -> Setpoints | None:
        written, self._setpoints = self._setpoints, {}
        if not written:
            return None
        commanded = np.zeros(len(self._latest["run"]), dtype=np.bool_)
        vane_offsets_deg = {}
        for tag, value in written.items():
            if tag.turbine is None:
                self._heartbeat = int(value)
            elif tag.signal.field in self._latest:
                self._latest[tag.signal.field][tag.turbine] = value
                commanded[tag.turbine] = True
            else:
                vane_offsets_deg[tag.turbine] = value
        power_w = self._latest["power_w"]
        return Setpoints(
            heartbeat=self._heartbeat,
            commanded=commanded & np.isfinite(power_w),
            run=(self._latest["run"] if self._has_run_tag else power_w) > 0,
            power_w=np.nan_to_num(power_w),
            reactive_power_var=self._latest["reactive_power_var"].copy(),
            reactive_commanded=any(tag.signal.field == "reactive_power_var" for tag in written),
            vane_offsets_deg=vane_offsets_deg,
        )
