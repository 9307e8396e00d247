"""The one owner of recovery.

It connects, listens until the server falls silent, cuts the connection and connects again:

- If the server still has the session, its subscription is resumed with all that it has queued.
- Otherwise namespaces, nodes and types are looked up afresh, and a new subscription starts.
- A resumed session that delivers nothing is given up, whatever it claims.

The link counts as up only from the first message after that, so its health is the age of its data.
"""

import asyncio
from collections.abc import Collection, Sequence
from typing import NoReturn, Protocol

import structlog

from adapters.opcua.nodes import Node, find_nodes
from adapters.opcua.security import LoginRefusedError, RefusedError, load_identity
from adapters.opcua.session import Session, explain
from adapters.opcua.subscription import Changes, Subscription, SubscriptionLostError
from config.errors import InputError
from config.site import Site
from config.tag_catalogue import HEARTBEAT
from config.tag_map import Tag, way_around

_log = structlog.get_logger()
_TICK_S = 0.1
_RETRY_S = 0.5
_RETRY_REFUSED_S = 3.0
_RETRY_LOGIN_S = 60.0
LOOK_AGAIN_S = 30.0


class Listener(Protocol):
    def begin(self, watched: Collection[Tag], server_ahead_s: float) -> None:
        """A new subscription starts, on a server whose clock is this far ahead of ours."""

    def take(self, changes: Changes) -> None: ...


class Connection:
    def __init__(self, site: Site, tags: Sequence[Tag], listeners: Sequence[Listener]) -> None:
        self._site = site
        self._tags = tags
        self._listeners = listeners
        self._subscription: Subscription | None = None
        self._watched: set[Tag] = set()
        self._has_heard = False
        self._trouble: str | None = None
        self._silent_s = 0.0
        self.session = Session(site.link)
        self.nodes: dict[Tag, Node] = {}
        self.is_up = False
        self.times_up = 0
        self.outlives_refusals = False
        self.news = asyncio.Event()  # set by every message and keep-alive

    async def run(self) -> NoReturn:
        try:
            while True:
                pause_s = await self._connect_and_listen()
                await asyncio.sleep(pause_s)
        finally:
            self.is_up = False
            await self.session.close()

    async def _connect_and_listen(self) -> float:
        """One connection from start to end. Returns how long to wait before the next."""
        self._has_heard = is_resumed = False
        try:
            # Read anew each time, so that a renewed certificate or password needs no restart.
            identity = await asyncio.to_thread(load_identity, self._site.link)
            is_resumed = await self.session.open(identity)
            if not is_resumed or self._subscription is None:
                self._subscription = None
                self._subscription = await self._subscribe()
            await self._listen(self._subscription)
        except InputError as error:
            if not (self.times_up or self.outlives_refusals):
                raise
            self._report_down(str(error))
            await self._give_up_session()
            return _RETRY_LOGIN_S if isinstance(error, LoginRefusedError) else _RETRY_REFUSED_S
        except Exception as error:  # whatever a server sends, the daemon must outlive it
            self._report_down(explain(TimeoutError() if self.session.was_unanswered else error))
            is_mute = is_resumed and not self._has_heard and isinstance(error, TimeoutError)
            if is_mute or isinstance(error, SubscriptionLostError) or not self._subscription:
                await self._give_up_session()
        self.session.drop()
        return _RETRY_S

    async def _give_up_session(self) -> None:
        self._subscription = None
        await self.session.close()

    def _report_down(self, why: str) -> None:
        if self.is_up:
            _log.warning("lost the link", endpoint=self._site.link.endpoint, why=why)
        elif why != self._trouble:
            _log.warning("cannot connect yet", endpoint=self._site.link.endpoint, why=why)
        self.is_up, self._trouble = False, why

    async def _subscribe(self) -> Subscription:
        self.nodes = await find_nodes(self.session, self._tags)
        subscription = await Subscription.create(self._site, self.session)
        self._watched = set()
        await self._watch(subscription, self.nodes.values())
        self._check_absences()
        server_ahead_s = await self.session.server_ahead_s() or 0.0
        for listener in self._listeners:
            listener.begin(self._watched, server_ahead_s)
        return subscription

    async def _watch(self, subscription: Subscription, nodes: Collection[Node]) -> None:
        self._watched.update(await subscription.watch([n for n in nodes if _is_watched(n.tag)]))

    def _absent(self) -> list[Tag]:
        return [
            tag
            for tag in self._tags
            if (tag.required or tag.named)
            and tag not in (self._watched if _is_watched(tag) else self.nodes)
        ]

    def _check_absences(self) -> None:
        """One turbine's tags may be away. If a required signal is nowhere, the map is wrong."""
        absent = self._absent()
        present = {tag.signal for tag in set(self._tags) - set(absent)}
        for tag in absent:
            if tag.required and tag.signal not in present:
                raise RefusedError(
                    f"the server has no readable node '{tag.node}' for {tag.label}; mend "
                    f"{tag.signal.site_key}{way_around(tag.signal)}. "
                    "`windsteward check SITE` reports on every tag"
                )
        if absent:
            _log.warning("the server lacks tags", first=absent[0].label, tags=len(absent))

    async def _listen(self, subscription: Subscription) -> None:
        """Runs until the connection fails, and raises why."""
        self._silent_s = 0.0
        duties = [
            asyncio.create_task(duty)
            for duty in (
                self._receive(subscription),
                self._expect_news(subscription.keep_alive_s + self._site.link.timeout_s),
                self._look_for_absent_tags(subscription),
                self.session.keep_channel(),
            )
        ]
        try:
            ended, _ = await asyncio.wait(duties, return_when=asyncio.FIRST_COMPLETED)
            ended.pop().result()
        finally:
            for duty in duties:
                duty.cancel()
            await asyncio.gather(*duties, return_exceptions=True)

    async def _receive(self, subscription: Subscription) -> NoReturn:
        while True:
            await subscription.receive(self._deliver)
            self._silent_s, self._has_heard = 0.0, True
            if not self.is_up:
                self.is_up, self._trouble = True, None
                self.times_up += 1
                report = _log.warning if self._site.link.insecure else _log.info
                report("link up", endpoint=self._site.link.endpoint, security=self.session.security)
            self.news.set()

    def _deliver(self, changes: Changes) -> None:
        self._silent_s = 0.0
        for listener in self._listeners:
            listener.take(changes)

    async def _expect_news(self, patience_s: float) -> NoReturn:
        # Counting ticks, not reading a clock, keeps a stall of our own from being laid on the link.
        while self._silent_s < patience_s:
            await asyncio.sleep(_TICK_S)
            self._silent_s += _TICK_S
        raise TimeoutError

    async def _look_for_absent_tags(self, subscription: Subscription) -> NoReturn:
        """A gateway may add a turbine's nodes only once it reaches the turbine."""
        while True:
            await asyncio.sleep(LOOK_AGAIN_S)
            if absent := self._absent():
                found = await find_nodes(self.session, absent)
                self.nodes |= found
                await self._watch(subscription, found.values())


def _is_watched(tag: Tag) -> bool:
    return tag.signal is HEARTBEAT or not tag.signal.is_written
