"""Finds each tag's node on a server, with its data type. This is redone for every new session."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds

from adapters.opcua.security import RefusedError
from adapters.opcua.session import Session, good_value, is_good
from config.tag_map import Tag

_Type = ua.VariantType
_INTEGER_RANGES = {
    _Type.Boolean: range(2),
    _Type.SByte: range(-(2**7), 2**7),
    _Type.Byte: range(2**8),
    _Type.Int16: range(-(2**15), 2**15),
    _Type.UInt16: range(2**16),
    _Type.Int32: range(-(2**31), 2**31),
    _Type.UInt32: range(2**32),
    _Type.Int64: range(-(2**63), 2**63),
    _Type.UInt64: range(2**64),
}
_LARGEST_FLOAT = 3.4e38
_LONGEST_TEXT_BYTES = 254  # what a PLC's STRING holds
NUMERIC_TYPES = (*_INTEGER_RANGES, _Type.Float, _Type.Double)


@dataclass(frozen=True, slots=True)
class Node:
    tag: Tag
    id: ua.NodeId
    type: ua.VariantType

    def counter(self, count: int) -> int:
        """A count, wrapped so that this node holds it exactly."""
        span = _INTEGER_RANGES.get(self.type, range(2**24))
        return count % span.stop

    def write_value(self, raw: float | str) -> ua.WriteValue | None:
        """A write in the node's own type, or None if the value does not fit in it."""
        value = self._cast(raw)
        if value is None:
            return None
        # Many servers refuse a write that carries a timestamp or a status.
        bare = ua.DataValue(ua.Variant(value, self.type, is_array=False), None)
        return ua.WriteValue(self.id, AttributeIds.Value, None, bare)

    def _cast(self, raw: float | str) -> Any:
        if isinstance(raw, str):
            text = raw.encode()[:_LONGEST_TEXT_BYTES].decode(errors="ignore")
            return text if self.type is _Type.String else None
        if self.type is _Type.Double or self.type is _Type.Float:
            return None if abs(raw) > _LARGEST_FLOAT else float(raw)
        if math.isfinite(raw) and round(raw) in _INTEGER_RANGES.get(self.type, ()):
            return bool(round(raw)) if self.type is _Type.Boolean else round(raw)
        return None


async def find_nodes(session: Session, tags: Sequence[Tag]) -> dict[Tag, Node]:
    """The nodes of those tags that the server has."""
    namespaces = (await session.read_standard(ObjectIds.Server_NamespaceArray))[0] or []
    if unknown := sorted({tag.namespace for tag in tags} - set(namespaces)):
        raise RefusedError(
            f"the server has no namespace '{unknown[0]}'; set tags.namespace to one of "
            f"{', '.join(namespaces[1:])}"
        )
    ids = [_node_id(tag, namespaces.index(tag.namespace)) for tag in tags]
    declared = await session.read(ids, AttributeIds.DataType)
    nodes = {
        tag: Node(tag, id_, _built_in(good_value(data_type)))
        for tag, id_, data_type in zip(tags, ids, declared, strict=True)
        if is_good(data_type.StatusCode)
    }
    # An enumeration or a vendor's subtype shows its encoding only in its value.
    derived = [node for node in nodes.values() if node.type is _Type.Null]
    for node, value in zip(derived, await session.read([n.id for n in derived]), strict=True):
        found = value.Value.VariantType if value.Value else _Type.Null
        if found is _Type.Null:
            found = _Type.String if node.tag.signal.quantity.form == "text" else _Type.Double
        nodes[node.tag] = Node(node.tag, node.id, found)
    return nodes


def _node_id(tag: Tag, namespace_index: int) -> ua.NodeId:
    identifier: Any = tag.identifier
    return ua.NodeId(identifier, ua.Int16(namespace_index))


def _built_in(data_type: Any) -> ua.VariantType:
    is_standard = isinstance(data_type, ua.NodeId) and data_type.NamespaceIndex == 0
    if is_standard and data_type.Identifier in range(1, _Type.ByteString.value + 1):
        return _Type(data_type.Identifier)
    return _Type.Null
