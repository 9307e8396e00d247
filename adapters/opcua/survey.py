"""Reads every tag of a plant twice, a moment apart. It writes nothing."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from cryptography import x509

from adapters.opcua.nodes import Node, find_nodes
from adapters.opcua.security import Identity, server_certificate
from adapters.opcua.session import Session, good_value
from config.link import Link
from config.site import Site
from config.tag_map import Tag

_LONGEST_PAUSE_S = 3.0


@dataclass(frozen=True)
class Sighting:
    node: Node
    is_readable: bool
    is_writable: bool
    earlier: ua.DataValue
    reading: ua.DataValue


@dataclass(frozen=True)
class Survey:
    security: str
    certificates: dict[str, x509.Certificate]
    server_ahead_s: float | None
    sightings: dict[Tag, Sighting]  # of the tags that exist


async def survey(site: Site, identity: Identity, tags: Sequence[Tag]) -> Survey:
    session = Session(site.link)
    try:
        await session.open(identity)
        nodes = list((await find_nodes(session, tags)).values())
        ids = [node.id for node in nodes]
        levels = map(good_value, await session.read(ids, AttributeIds.UserAccessLevel))
        earlier = await session.read(ids)
        await asyncio.sleep(min(1.5 * site.control.cycle_s, _LONGEST_PAUSE_S))
        later = await session.read(ids)
        ahead_s = await session.server_ahead_s()
    finally:
        await session.close()
    may_read, may_write = ua.AccessLevel.CurrentRead.mask, ua.AccessLevel.CurrentWrite.mask
    sightings = {
        node.tag: Sighting(
            node, bool((level or 0) & may_read), bool((level or 0) & may_write), *two
        )
        for node, level, *two in zip(nodes, levels, earlier, later, strict=True)
    }
    return Survey(session.security, session.certificates, ahead_s, sightings)


async def fetch_certificate(link: Link) -> x509.Certificate:
    """The certificate that the server presents. Nothing vouches for it."""
    encrypted = link.model_copy(update={"insecure": False})
    return server_certificate(link, await Session(encrypted).discover())
