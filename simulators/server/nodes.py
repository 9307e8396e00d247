"""The plant's tags as nodes of an asyncua server."""

import math
from collections.abc import Callable, Collection
from datetime import UTC, datetime
from itertools import product
from typing import Any, Self, cast

from asyncua import ua
from asyncua.common.callback import CallbackType
from asyncua.server.server import Server
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes

from config.site import Site
from config.tag_map import Tag
from config.wire import FLOAT_COUNTER_BITS

_Type = ua.VariantType
_TYPES = {"switch": _Type.Boolean, "integer": _Type.Int32, "text": _Type.String}
_CASTS: dict[ua.VariantType, Callable[[Any], Any]] = {_Type.Boolean: bool, _Type.Int32: int}
_NO_DATA = ua.StatusCode(ua.UInt32(StatusCodes.BadNoData))
_GOOD = ua.StatusCode()


class _Reading(ua.DataValue):
    """asyncua deep-copies each value for each client, which is most of its work. None changes."""

    __slots__ = ()

    def __deepcopy__(self, memo: Any) -> Self:
        return self


class Nodes:
    def __init__(self, server: Server, site: Site) -> None:
        self._server = server
        self._site = site
        self._nodes: dict[Tag, tuple[ua.NodeId, ua.VariantType]] = {}
        self._tags: dict[ua.NodeId, list[Tag]] = {}

    async def add(self, tags: Collection[Tag], external: Collection[int]) -> None:
        """One folder for the plant and one for each turbine, so that people can browse them."""
        namespaces = {
            uri: await self._server.register_namespace(uri)
            for uri in dict.fromkeys([self._site.tags.namespace, *(tag.namespace for tag in tags)])
        }
        home = namespaces[self._site.tags.namespace]
        names = {None: "Plant"} | {i: turbine.name for i, turbine in enumerate(self._site.turbines)}
        folders = {
            turbine: await self._server.nodes.objects.add_folder(
                ua.NodeId(ua.String(f"folder:{turbine}"), ua.Int16(home)),
                ua.QualifiedName(name, home),
            )
            for turbine, name in names.items()
        }
        for tag in tags:
            identifier: Any = tag.identifier
            node_id = ua.NodeId(identifier, ua.Int16(namespaces[tag.namespace]))
            self._nodes[tag] = node_id, self._type_of(tag)
            self._tags.setdefault(node_id, []).append(tag)
        items = []
        for sharing in self._tags.values():
            is_writable = any(
                tag.signal.is_written or tag.signal.group == "orders" or tag.turbine in external
                for tag in sharing
            )
            items.append(self._item(sharing[0], folders[sharing[0].turbine].nodeid, is_writable))
        for result in await self._server.iserver.isession.add_nodes(items):
            result.StatusCode.check()
        for tag in tags:
            if not tag.signal.is_written:
                await self.set(tag, math.nan, datetime.now(UTC))

    def _type_of(self, tag: Tag) -> ua.VariantType:
        if tag.is_load_block and self._site.tags.load_counter_bits <= FLOAT_COUNTER_BITS:
            return _Type.ByteString
        if any(isinstance(code, str) for code in tag.codes):
            return _Type.String
        return _TYPES.get(tag.signal.quantity.form, _Type.Double)

    def _item(self, tag: Tag, folder: ua.NodeId, is_writable: bool) -> ua.AddNodesItem:
        node_id, kind = self._nodes[tag]
        is_array = kind is _Type.Double and (tag.is_load_block or tag.signal.key == "market")
        attributes = ua.VariableAttributes()
        attributes.DisplayName = ua.LocalizedText(tag.node)
        attributes.Description = ua.LocalizedText(f"{tag.label} {tag.unit}".strip())
        attributes.DataType = ua.NodeId(ua.Int32(kind.value))
        attributes.Value = ua.Variant([] if is_array else ua.get_default_value(kind), kind)
        attributes.ValueRank = ua.ValueRank.OneDimension if is_array else ua.ValueRank.Scalar
        attributes.AccessLevel = attributes.UserAccessLevel = ua.Byte(
            ua.AccessLevel.CurrentRead.mask | is_writable * ua.AccessLevel.CurrentWrite.mask
        )
        item = ua.AddNodesItem()
        item.RequestedNewNodeId, item.ParentNodeId = node_id, folder
        item.BrowseName = ua.QualifiedName(tag.node, node_id.NamespaceIndex)
        item.NodeClass = ua.NodeClass.Variable
        item.ReferenceTypeId = ua.NodeId(ua.Int32(ObjectIds.Organizes))
        item.TypeDefinition = ua.NodeId(ua.Int32(ObjectIds.BaseDataVariableType))
        item.NodeAttributes = attributes
        return item

    async def set(self, tag: Tag, raw: Any, stamp: datetime) -> None:
        """Publish a value in the tag's unit. NaN becomes a Bad status.

        This never yields to the event loop, so a client sees all of a step or none of it.
        """
        node_id, kind = self._nodes[tag]
        source_time = cast(ua.DateTime, stamp)
        if isinstance(raw, float) and not math.isfinite(raw):
            reading = _Reading(ua.Variant(), _NO_DATA, source_time)
        else:
            value = _CASTS[kind](raw) if kind in _CASTS else raw
            reading = _Reading(ua.Variant(value, kind), _GOOD, source_time)
        aspace = self._server.iserver.aspace
        await aspace.write_attribute_value(node_id, AttributeIds.Value, reading)

    def on_write(self, handlers: Collection[Callable[[Tag, float], None]]) -> None:
        """Have `handlers` told of each value that a client writes, in Windsteward's units."""

        def written(event: Any, _: Any) -> None:
            writes = event.request_params.NodesToWrite
            for write, status in zip(writes, event.response_params, strict=True):
                if status.is_good():
                    for tag, handle in product(self._tags.get(write.NodeId, ()), handlers):
                        handle(tag, tag.from_plant(write.Value.Value.Value))

        self._server.subscribe_server_callback(CallbackType.PostWrite, written)
