"""The quick plant for thousands of turbines, as a process. It says when it is ready.

asyncua's server needs more time for each value than the daemon does, and would give way first. So
the turbines' values are encoded here, and added to the messages that the server sends for the rest.
The daemon receives what it would have received (OPC 10000-6, 5.2.2.17, for a DataValue).
"""

import asyncio
import struct
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from asyncua import ua
from asyncua.common.callback import CallbackType
from asyncua.server.server import Server
from asyncua.ua.object_ids import ObjectIds

from adapters.memory import settle_memory
from adapters.site_file import load_site
from benchmarks.plant import QuickPlant
from config.site import Site
from config.tag_catalogue import PULSE
from config.tag_map import Tag, tag_map
from config.wire import RawBlock, pack_block
from controller.signals import Snapshot
from simulators.server.access import build_server
from simulators.server.inbox import Inbox
from simulators.server.nodes import Nodes
from simulators.server.publisher import Publisher

_NOTIFICATION = ua.NodeId(ua.Int32(ObjectIds.DataChangeNotification_Encoding_DefaultBinary))
# The client's handle, a mask for "value, status and source time", the type, and the value or size.
_DOUBLE, _BYTES = struct.Struct("<IBBd"), struct.Struct("<IBBi")
_MASK = 0b111
_FROM_1601_S = 11_644_473_600


class _TurbineTraffic:
    def __init__(self, server: Server, site: Site, tags: list[Tag]) -> None:
        self._server, self._counter_bits = server, site.tags.load_counter_bits
        self._by_node = {tag.node: tag for tag in tags if tag.turbine is not None}
        self._watched: dict[int, Tag] = {}
        self._last: dict[int, float] = {}
        self._waiting: list[bytes] = []
        server.subscribe_server_callback(CallbackType.ItemSubscriptionCreated, self._watch)

    def _watch(self, event: Any, _: Any) -> None:
        asked = event.request_params
        for item in asked.ItemsToCreate:
            if tag := self._by_node.get(item.ItemToMonitor.NodeId.Identifier):
                self._watched[item.RequestedParameters.ClientHandle] = tag
        subscription = self._server.iserver.subscription_service.subscriptions[asked.SubscriptionId]
        if subscription.pub_result_callback != self._send:
            self._forward = subscription.pub_result_callback
            subscription.pub_result_callback = self._send

    async def _send(self, result: ua.PublishResult, *request: Any) -> None:
        if self._waiting and (data := result.NotificationMessage.NotificationData):
            body = b"".join([struct.pack("<i", len(self._waiting)), *self._waiting, bytes(4)])
            data.append(ua.ExtensionObject(_NOTIFICATION, ua.ByteString(body)))
            self._waiting = []
        await self._forward(result, *request)

    def add(self, snapshot: Snapshot) -> None:
        good_and_stamp = struct.pack("<Iq", 0, round(1e7 * (snapshot.time_s + _FROM_1601_S)))
        self._waiting += (value + good_and_stamp for value in self._values(snapshot))

    def _values(self, snapshot: Snapshot) -> Iterator[bytes]:
        for handle, tag in self._watched.items():
            assert tag.turbine is not None
            if tag.is_load_block:
                block = snapshot.loads[tag.turbine]
                raw = RawBlock(block.first_sample, block.start_s, block.moments_nm / tag.factor)
                packed = pack_block(raw, self._counter_bits)
                assert isinstance(packed, bytes)
                yield _BYTES.pack(handle, _MASK, ua.VariantType.ByteString, len(packed)) + packed
                continue
            value = snapshot.time_s
            if tag.signal.field != PULSE:
                value = getattr(snapshot.turbines, tag.signal.field)[tag.turbine] / tag.factor
            # NaN, as of a LIDAR that is not there, is no change either.
            if abs(value - self._last.get(handle, 0.0)) > 0:
                self._last[handle] = value
                yield _DOUBLE.pack(handle, _MASK, ua.VariantType.Double, value)


async def _serve(site: Site) -> None:
    tags, everyone = tag_map(site), range(len(site.turbines))
    server = await build_server(site.link)
    nodes, inbox = Nodes(server, site), Inbox(len(everyone), tags)
    await nodes.add(tags, ())
    nodes.on_write([inbox.take])
    traffic, plant = _TurbineTraffic(server, site, tags), QuickPlant(site, time.time())
    await Publisher(site, nodes, tags, ()).publish(plant.advance(0.0))
    the_rest = Publisher(site, nodes, tags, external=everyone)
    async with server:
        settle_memory()
        print("ready", flush=True)
        while True:
            await asyncio.sleep(plant.time_s + site.control.cycle_s - time.time())
            if setpoints := inbox.drain_setpoints():
                plant.apply(setpoints)
            traffic.add(snapshot := plant.advance(site.control.cycle_s))
            await the_rest.publish(snapshot)


if __name__ == "__main__":
    asyncio.run(_serve(load_site(Path(sys.argv[1]))))
