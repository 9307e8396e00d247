"""A server with a PLC's habits: Floats and small integers, few nodes a call, no timestamps."""

import asyncio
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from itertools import count

from asyncua import Server, ua
from asyncua.common.callback import CallbackType
from asyncua.common.utils import ServiceError

from tests.support import free_port, make_site

Type = ua.VariantType
MOST_NODES = 4
TURBINE_NODES = {
    "WTUR.TurSt": (3, Type.Int16),
    "WTUR.W": (7e6, Type.Float),
    "WNAC.WdSpd": (10.0, Type.Float),
    "WLOD.Blk": ([2.0, 0.0, 0.0, 0.0, 0.0], Type.Float),
    "WTUR.DmdW": (0.0, Type.Float),
}
_numbers = count()


class Plc:
    def __init__(self):
        self.server = Server()
        self.endpoint = f"opc.tcp://127.0.0.1:{free_port()}"
        self.namespace = self.index = None
        self.calls = []  # of each write, the nodes' names

    async def start(self):
        self.server.set_endpoint(self.endpoint)
        self.server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        await self.server.init()
        await self.state_limits(MOST_NODES)
        self.server.subscribe_server_callback(CallbackType.PreRead, self._before_read)
        self.server.subscribe_server_callback(CallbackType.PreWrite, self._before_write)
        await self.server.start()

    async def state_limits(self, limit):
        for name in ("MaxNodesPerRead", "MaxNodesPerWrite", "MaxMonitoredItemsPerCall"):
            number = getattr(ua.ObjectIds, f"Server_ServerCapabilities_OperationLimits_{name}")
            await self.server.get_node(number).write_value(ua.Variant(limit, Type.UInt32))

    def _before_read(self, event, _):
        if event.is_external and len(event.request_params.NodesToRead) > MOST_NODES:
            self.oversized += 1
            raise ServiceError(ua.StatusCodes.BadTooManyOperations)

    def _before_write(self, event, _):
        writes = event.request_params.NodesToWrite
        if not event.is_external:
            return
        if len(writes) > MOST_NODES:
            self.oversized += 1
            raise ServiceError(ua.StatusCodes.BadTooManyOperations)
        if any(write.Value.SourceTimestamp or write.Value.ServerTimestamp for write in writes):
            raise ServiceError(ua.StatusCodes.BadWriteNotSupported)
        self.calls.append([write.NodeId.Identifier for write in writes])

    async def load_program(self, turbine_count=2, without=(), **more):
        """A new namespace with the least that a site with authority "limits" needs."""
        self.namespace, self.calls, self.oversized = f"urn:plc:{next(_numbers)}", [], 0
        self.turbine_count = turbine_count
        self.index = await self.server.register_namespace(self.namespace)
        nodes = {"WAPC.DmdBeat": (0, Type.UInt16)}
        for number in range(1, turbine_count + 1):
            nodes |= {f"T{number}.{name}": made for name, made in TURBINE_NODES.items()}
        for name, (value, kind) in (nodes | more).items():
            if name not in without:
                await self.add(name, value, kind)

    async def add(self, name, value, kind):
        node_id = ua.NodeId(name, self.index)
        node = await self.server.nodes.objects.add_variable(node_id, str(name), value, kind)
        await node.set_writable()
        await self.set(name, value)

    def node(self, name):
        return self.server.get_node(ua.NodeId(name, self.index))

    async def set(self, name, value, status="Good", stamp=None):
        node = self.node(name)
        variant = ua.Variant(value, await node.read_data_type_as_variant_type())
        quality = ua.StatusCode(getattr(ua.StatusCodes, status))
        await node.write_value(ua.DataValue(variant, quality, stamp or datetime.now(UTC)))

    async def get(self, name):
        return await self.node(name).read_value()

    async def forget_clients(self):
        """All that a client sees of a restart."""
        for transport in self.server.iserver.asyncio_transports:
            transport.abort()
        for session in list(self.server.iserver._external_sessions.values()):
            await session.close_session()

    @property
    def subscriptions(self):
        return self.server.iserver.subscription_service.subscriptions

    def site(self, tags=None, link=None, **changes):
        usual = {
            "authority": "limits",
            "control": {"cycle_s": 0.1},
            "link": {"endpoint": self.endpoint, "insecure": True, "rival_watch_s": 0}
            | (link or {}),
            "tags": {"namespace": self.namespace} | (tags or {}),
        }
        return make_site(self.turbine_count, **usual | changes)


@asynccontextmanager
async def running_plc():
    plc = Plc()
    await plc.start()
    try:
        yield plc
    finally:
        await asyncio.wait_for(plc.server.stop(), 30)
