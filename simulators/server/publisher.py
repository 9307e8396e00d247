"""Sets the plant's tags from each of its snapshots."""

import math
from collections.abc import Collection, Sequence
from datetime import UTC, datetime

import numpy as np

from config.site import Site
from config.tag_catalogue import CLOCK, LOADS, PRICES, PULSE
from config.tag_map import Tag
from config.wire import RawBlock, merge_market, pack_block
from controller.signals import LoadBlock, Snapshot
from simulators.server.nodes import Nodes


class Publisher:
    def __init__(
        self, site: Site, nodes: Nodes, tags: Sequence[Tag], external: Collection[int]
    ) -> None:
        self._site = site
        self._nodes = nodes
        ours = [tag for tag in tags if not tag.signal.is_written and tag.turbine not in external]
        self._scalars = [tag for tag in ours if tag.signal not in (LOADS, PRICES, CLOCK)]
        self._plant = {tag.signal: tag for tag in ours if tag.signal.group == "plant"}
        self._loads: dict[int | None, list[Tag]] = {}
        for tag in (tag for tag in ours if tag.signal is LOADS):
            self._loads.setdefault(tag.turbine, []).append(tag)
        self._published: dict[Tag, float] = {}
        self._market = np.empty((0, 4))
        self._steps = 0

    def forget(self, tag: Tag) -> None:
        """A client has written the tag, so publish the plant's own view of it again."""
        self._published.pop(tag, None)

    async def publish(self, snapshot: Snapshot) -> None:
        stamp = datetime.fromtimestamp(snapshot.time_s, UTC)
        self._steps += 1
        for tag in self._scalars:
            value = self._value(tag, snapshot)
            if value is not None and not _is_same(value, self._published.get(tag)):
                self._published[tag] = value
                await self._nodes.set(tag, tag.to_plant(value), stamp)
        for block in snapshot.loads:
            await self._publish_loads(block, stamp)
        if snapshot.market and (prices := self._plant.get(PRICES)):
            new = snapshot.market
            rows = np.column_stack([new.start_s, new.end_s, new.price_per_mwh, new.wind_speed_m_s])
            # A daemon that starts after tomorrow's prices are out still needs today's.
            self._market = merge_market(self._market[self._market[:, 1] > snapshot.time_s], rows)
            raw = (self._market / [1, 1, prices.factor, 1]).ravel().tolist()
            await self._nodes.set(prices, raw, stamp)
        if clock := self._plant.get(CLOCK):
            await self._nodes.set(clock, clock.to_plant(snapshot.time_s), stamp)

    def _value(self, tag: Tag, snapshot: Snapshot) -> float | None:
        """None for the heartbeat of a silent device, which stands still with Good status."""
        name = tag.signal.field
        if tag.signal.group == "orders":
            return float(getattr(snapshot.orders, name))
        device = snapshot.meter if tag.turbine is None else snapshot.turbines

        def read(field: str) -> float:
            value = getattr(device, field)
            return float(value if tag.turbine is None else value[tag.turbine])

        if name != PULSE:
            return read(name)
        return self._steps % 2**31 if read("age_s") < self._site.control.cycle_s else None

    async def _publish_loads(self, block: LoadBlock, stamp: datetime) -> None:
        tags = self._loads.get(block.turbine, [])
        if tags and tags[0].is_load_block:
            raw = RawBlock(block.first_sample, block.start_s, block.moments_nm / tags[0].factor)
            await self._nodes.set(
                tags[0], pack_block(raw, self._site.tags.load_counter_bits), stamp
            )
            return
        rate_hz = self._site.type_of(self._site.turbines[block.turbine]).load_sample_rate_hz
        for tag, moments_nm in zip(tags, block.moments_nm.tolist(), strict=False):
            for index, moment_nm in enumerate(moments_nm):
                sampled = datetime.fromtimestamp(block.start_s + index / rate_hz, UTC)
                await self._nodes.set(tag, tag.to_plant(moment_nm), sampled)


def _is_same(value: float, before: float | None) -> bool:
    return before is not None and (value == before or (math.isnan(value) and math.isnan(before)))
