"""The plant as last heard, and how long ago that was.

A Good status proves little: a gateway can serve a dead turbine's last values for hours, even with
fresh timestamps. So a device is alive while a value of it changes, its own heartbeat included.
A fresh timestamp alone counts only while it produces nothing, because a parked
turbine may have nothing new to say.
"""

import math
import time
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import structlog
from asyncua import ua

from adapters.opcua.loads import BlockStream, ScalarStream
from adapters.opcua.session import good_value
from adapters.opcua.subscription import Changes
from config.site import Site
from config.tag_catalogue import CATALOGUE, CLOCK, COUNT, LOADS, PRICES, PULSE
from config.tag_map import Tag
from config.wire import merge_market, unpack_market
from controller.signals import (
    Floats,
    GridOrders,
    LinkHealth,
    LoadBlock,
    MarketSeries,
    MeterSignals,
    Snapshot,
    TurbineSignals,
    TurbineState,
)

_log = structlog.get_logger()
_IDLE_W = 1e3
_ORDERS = {signal.field: signal for signal in CATALOGUE if signal.group == "orders"}


class _Devices:
    """The signals of one group: the turbines, the meter or the orders."""

    def __init__(self, group: str, count: int) -> None:
        self.values = {
            signal.field: np.full(count, math.nan)
            for signal in CATALOGUE
            if signal.group == group and signal is not LOADS
        }
        self.alive_at = np.full(count, math.nan)

    def heard(self, index: int, at_s: float) -> None:
        if not self.alive_at[index] >= at_s:
            self.alive_at[index] = at_s

    def signals(self, now_s: float) -> dict[str, Floats]:
        values = {name: array.copy() for name, array in self.values.items() if name != PULSE}
        return values | {"age_s": np.maximum(now_s - self.alive_at, 0.0)}


class Image:
    def __init__(self, site: Site, tags: Sequence[Tag]) -> None:
        self._site = site
        count = len(site.turbines)
        self._groups = {
            group: _Devices(group, size)
            for group, size in (("turbine", count), ("meter", 1), ("orders", 1))
        }
        self._wind_varied_at = np.full(count, math.nan)
        self._last_good: dict[Tag, tuple[float, Any]] = {}  # the value and its source time
        self._unheard: set[Tag] = set()
        self._first_values_due = math.inf
        self._malformed: set[Tag] = set()
        self._expected = {tag.signal for tag in tags if tag.named}
        self._implied_switches: list[str] = []
        self._server_ahead_s = 0.0
        self._blocks: list[LoadBlock] = []
        self._block_streams: dict[int, BlockStream] = {}
        self._scalar_streams: dict[int, ScalarStream] = {}
        for tag in tags:
            if tag.signal is LOADS and tag.turbine is not None:
                self._add_stream(tag.turbine, tag.is_load_block)
        self._market_heard = self._market_waiting = np.empty((0, 4))
        self.plant_time_s = math.nan

    def _add_stream(self, turbine: int, as_blocks: bool) -> None:
        kind = self._site.type_of(self._site.turbines[turbine])
        rate_hz, bits = kind.load_sample_rate_hz, self._site.tags.load_counter_bits
        if as_blocks:
            self._block_streams[turbine] = BlockStream(turbine, len(kind.channels), rate_hz, bits)
        else:
            self._scalar_streams[turbine] = ScalarStream(turbine, list(kind.channels), rate_hz)

    @property
    def is_complete(self) -> bool:
        """Whether every watched tag has told its first value, or has had its time to."""
        return not self._unheard or time.monotonic() > self._first_values_due

    def begin(self, watched: Collection[Tag], server_ahead_s: float) -> None:
        """A new subscription starts. What it does not cover is unknown from now on."""
        self._unheard = {tag for tag in watched if not tag.signal.is_written}
        self._first_values_due = time.monotonic() + self._site.link.timeout_s
        self._server_ahead_s = server_ahead_s
        for tag in self._last_good.keys() - self._unheard:
            self._groups[tag.signal.group].values[tag.signal.field][tag.turbine or 0] = math.nan
        # A switch that the site names or the server once had is unknown when away, not on.
        self._expected |= {tag.signal for tag in watched}
        self._implied_switches = [
            name
            for name, signal in _ORDERS.items()
            if signal.switches and signal not in self._expected
        ]

    def _now_s(self) -> float:
        """The clock that ages are measured on. A step of the wall clock does not move it."""
        return self.plant_time_s if self._site.control.clock == "plant" else time.monotonic()

    def take(self, changes: Changes) -> None:
        for tag, reading in changes:
            if tag.signal is CLOCK and math.isfinite(time_s := tag.from_plant(good_value(reading))):
                # Ages must not run backwards with the clock of a restarted simulator.
                if (step_s := time_s - self.plant_time_s) < 0:
                    self._shift(step_s)
                self.plant_time_s = time_s
        now_s = self._now_s()
        for tag, reading in changes:
            at_s = now_s
            if tag in self._unheard:
                self._unheard.remove(tag)
                at_s -= self._age_of_first_s(reading)
            if tag.signal is LOADS or tag.signal is PRICES:
                self._take_series(tag, reading, at_s)
            elif tag.signal.group in self._groups:
                self._take_scalar(tag, reading, at_s)

    def _shift(self, step_s: float) -> None:
        self._wind_varied_at += step_s
        for devices in self._groups.values():
            devices.alive_at += step_s

    def _age_of_first_s(self, reading: ua.DataValue) -> float:
        """A first value is no news: it may have stood for hours. Only its source time can tell."""
        if reading.SourceTimestamp is None:
            return 0.0
        on_plant_clock = self._site.control.clock == "plant"
        now_s = self.plant_time_s if on_plant_clock else time.time() + self._server_ahead_s
        return max(now_s - reading.SourceTimestamp.timestamp(), 0.0)

    def _take_scalar(self, tag: Tag, reading: ua.DataValue, at_s: float) -> None:
        devices, index, name = self._groups[tag.signal.group], tag.turbine or 0, tag.signal.field
        value = devices.values[name][index] = tag.from_plant(good_value(reading))
        if math.isnan(value):
            return
        was, was_stamped = self._last_good.get(tag, (math.nan, None))
        self._last_good[tag] = value, reading.SourceTimestamp
        if value != was:
            devices.heard(index, at_s)
            if name == "wind_speed_m_s":
                self._wind_varied_at[index] = at_s
        elif name == "power_w" and value < _IDLE_W and reading.SourceTimestamp != was_stamped:
            devices.heard(index, at_s)

    def _take_series(self, tag: Tag, reading: ua.DataValue, at_s: float) -> None:
        raw, turbine = good_value(reading), tag.turbine or 0
        if tag.part:
            stamp = reading.SourceTimestamp
            time_s = stamp.timestamp() if stamp else time.time()
            self._scalar_streams[turbine].take(tag.part, time_s, tag.from_plant(raw))
            return
        if not raw:
            return
        try:
            if tag.signal is PRICES:
                self._take_market(unpack_market(raw) * [1, 1, tag.factor, 1])
            elif block := self._block_streams[turbine].take(raw, tag.factor):
                self._blocks.append(block)
        except ValueError as error:
            if tag not in self._malformed:
                _log.warning("ignoring a malformed tag", tag=tag.label, why=f"it {error}")
            self._malformed.add(tag)
        else:
            self._malformed.discard(tag)

    def _take_market(self, rows: Floats) -> None:
        if not np.array_equal(rows, self._market_heard, equal_nan=True):
            self._market_heard = rows
            self._market_waiting = merge_market(self._market_waiting, rows)

    def snapshot(self, time_s: float, health: LinkHealth) -> Snapshot:
        now_s = self._now_s()
        meter = self._groups["meter"].signals(now_s)
        loads, self._blocks = self._blocks, []
        for stream in self._scalar_streams.values():
            loads += stream.drain()
        market, self._market_waiting = self._market_waiting, np.empty((0, 4))
        return Snapshot(
            time_s=time_s,
            turbines=self._turbines(now_s),
            meter=MeterSignals(**{name: float(value[0]) for name, value in meter.items()}),
            orders=self._orders(),
            loads=tuple(loads),
            market=MarketSeries(*market.T.copy()) if len(market) else None,
            link=health,
        )

    def _turbines(self, now_s: float) -> TurbineSignals:
        signals = self._groups["turbine"].signals(now_s)
        # Wind that turns a rotor never stands still. Calm air around a parked one may.
        self._wind_varied_at[signals["state"] != TurbineState.RUNNING] = now_s
        frozen = now_s - self._wind_varied_at > self._site.link.frozen_after_s
        signals["wind_speed_m_s"][frozen] = math.nan
        return TurbineSignals(**signals)

    def _orders(self) -> GridOrders:
        orders = {name: float(value[0]) for name, value in self._groups["orders"].values.items()}
        for switch in self._implied_switches:
            order = _ORDERS[_ORDERS[switch].switches or ""]
            if not math.isnan(value := orders[order.field]):
                # Steps are counted from 1, so step 0 is no order.
                orders[switch] = float(order.quantity is not COUNT or value >= 1)
        return GridOrders(**orders)
