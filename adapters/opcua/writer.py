"""Writes that are never queued: each goes out now or not at all."""

import asyncio
from collections.abc import Sequence

import structlog
from asyncua import ua
from asyncua.ua.uaerrors import UaStatusCodeError

from adapters.opcua.nodes import Node
from adapters.opcua.session import LINK_ERRORS, Session, is_good
from config.tag_map import Tag

_log = structlog.get_logger()


class Writer:
    """One batch at a time. While one is unanswered, later ones are dropped."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._in_flight: asyncio.Task[list[ua.StatusCode] | None] | None = None
        self._refusals: dict[Tag, str] = {}

    @property
    def is_busy(self) -> bool:
        return self._in_flight is not None and not self._in_flight.done()

    async def write(
        self, values: Sequence[tuple[Node, float | str]], deadline_s: float
    ) -> set[Tag]:
        """Write values in the plant's units, and return the tags that took theirs in time."""
        if self.is_busy or deadline_s <= 0:
            return set()
        until = asyncio.get_running_loop().time() + deadline_s
        writes = {node.tag: node.write_value(raw) for node, raw in values}
        fitting = {tag: write for tag, write in writes.items() if write}
        sending = asyncio.create_task(self._send(list(fitting.values()), until))
        self._in_flight = sending
        await asyncio.wait([sending], timeout=deadline_s)
        statuses = sending.result() if sending.done() else None
        if statuses is None:
            return set()
        refusals = dict.fromkeys(writes.keys() - fitting.keys(), "the node's type cannot hold it")
        refusals |= {
            tag: status.name
            for tag, status in zip(fitting, statuses, strict=True)
            if not is_good(status)
        }
        self._log_new(refusals)
        return writes.keys() - refusals.keys()

    async def _send(self, writes: list[ua.WriteValue], until: float) -> list[ua.StatusCode] | None:
        try:
            return await self._session.write(writes, until)
        except UaStatusCodeError as error:
            return [ua.StatusCode(error.code)] * len(writes)
        except LINK_ERRORS:
            return None  # the connection sees the break too, and reports it

    def _log_new(self, refusals: dict[Tag, str]) -> None:
        if new := [tag for tag, why in refusals.items() if self._refusals.get(tag) != why]:
            _log.warning("a write failed", first=new[0].label, why=refusals[new[0]], tags=len(new))
        self._refusals = refusals
