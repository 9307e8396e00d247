"""The daemon's link to the plant.

`run` owns recovery. It connects, listens until the server falls silent, cuts the connection and
connects again:

- If the server still has the session, its subscription is resumed with all that it has queued.
- Otherwise namespaces, nodes and types are looked up afresh, and a new subscription starts.
- A resumed session that delivers nothing is given up, whatever it claims.

The link counts as connected only from the first message after that, so health is the age of data.
"""

import asyncio
import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import structlog
from asyncua import ua

from adapters.opcua.certificates import days_left
from adapters.opcua.image import Image
from adapters.opcua.nodes import Node, find_nodes
from adapters.opcua.outputs import report_value, setpoint_values
from adapters.opcua.rival import RivalWatch
from adapters.opcua.security import LoginRefusedError, RefusedError, load_identity
from adapters.opcua.session import Session, explain, good_value
from adapters.opcua.subscription import Changes, Subscription, SubscriptionLostError
from adapters.opcua.writer import Writer
from config.errors import InputError
from config.site import Site
from config.tag_catalogue import CLOCK, HEARTBEAT
from config.tag_map import Tag, tag_map, way_around
from controller.signals import LinkHealth, Setpoints, Snapshot

_log = structlog.get_logger()
_TICK_S = 0.1
_RETRY_S = 0.5
_RETRY_REFUSED_S = 3.0
_RETRY_LOGIN_S = 60.0
_LOOK_AGAIN_S = 30.0
_REPEAT_CYCLE_S = 1.0


class PlantLink:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._may_write = site.authority != "shadow"
        self._tags = [tag for tag in tag_map(site) if self._is_used(tag)]
        self._image = Image(site, self._tags)
        self._rival = RivalWatch(site)
        self._session = Session(site.link)
        self._subscription: Subscription | None = None
        self._nodes: dict[Tag, Node] = {}
        self._watched: set[Tag] = set()
        self._setpoint_writer, self._report_writer = Writer(), Writer()
        self._refused: tuple[int, ...] = ()
        self._is_connected = self._was_connected = self._has_heard = False
        self._trouble: str | None = None
        self._silent_s = 0.0
        self._news = asyncio.Event()
        self._failure: InputError | None = None
        self._cycle_time_s = math.nan
        self._owes_heartbeat = False

    def _is_used(self, tag: Tag) -> bool:
        if tag.signal is CLOCK:
            return self._site.control.clock == "plant"
        return self._may_write or not tag.signal.is_written

    async def run(self) -> None:
        """Keep the link up until cancelled.

        Before the first good connection, a refusal that no retry can mend raises InputError.
        """
        try:
            while True:
                await asyncio.sleep(await self._connect_and_listen())
        except InputError as error:
            self._failure = error
            raise
        finally:
            self._is_connected = False
            self._news.set()
            await self._session.close()

    async def _connect_and_listen(self) -> float:
        """One connection from start to end. Returns how long to wait before the next."""
        self._has_heard = is_resumed = False
        try:
            # Read anew each time, so that a renewed certificate or password needs no restart.
            is_resumed = await self._session.open(load_identity(self._site.link))
            if not is_resumed or self._subscription is None:
                self._subscription = None
                self._subscription = await self._subscribe()
            await self._listen(self._subscription)
        except InputError as error:
            if not self._was_connected:
                raise
            self._report_down(str(error))
            await self._start_afresh()
            return _RETRY_LOGIN_S if isinstance(error, LoginRefusedError) else _RETRY_REFUSED_S
        except Exception as error:  # whatever a server sends, the daemon must outlive it
            self._report_down(explain(error))
            is_mute = is_resumed and not self._has_heard and isinstance(error, TimeoutError)
            if is_mute or isinstance(error, SubscriptionLostError) or not self._subscription:
                await self._start_afresh()
        self._session.drop()
        return _RETRY_S

    async def _start_afresh(self) -> None:
        await self._session.close()
        self._subscription = None

    def _report_down(self, why: str) -> None:
        if why != self._trouble:
            message = "lost the link" if self._is_connected else "cannot reach the plant"
            _log.warning(f"{message}; trying again", endpoint=self._site.link.endpoint, why=why)
        self._is_connected, self._trouble, self._owes_heartbeat = False, why, self._may_write

    async def _subscribe(self) -> Subscription:
        self._nodes = await find_nodes(self._session, self._tags)
        subscription = await Subscription.create(self._site, self._session)
        readable = [node for node in self._nodes.values() if _is_watched(node.tag)]
        self._watched = set(await subscription.watch(readable))
        self._check_absences()
        clock = ua.NodeId(ua.Int32(ua.ObjectIds.Server_ServerStatus_CurrentTime))
        server_time = good_value((await self._session.read([clock]))[0])
        self._image.begin(
            self._watched, server_time.timestamp() - time.time() if server_time else 0
        )
        self._rival.begin()
        return subscription

    def _absent(self) -> list[Tag]:
        return [
            tag
            for tag in self._tags
            if (tag.required or tag.named)
            and tag not in (self._watched if _is_watched(tag) else self._nodes)
        ]

    def _check_absences(self) -> None:
        """One turbine's tags may be away. If a required signal is nowhere, the map is wrong."""
        absent = self._absent()
        present = {tag.signal for tag in set(self._tags) - set(absent)}
        for tag in absent:
            if tag.required and tag.signal not in present:
                raise RefusedError(
                    f"the server has no readable node '{tag.node}' for {tag.label}; mend "
                    f"tags.{tag.signal.group}.{tag.signal.key}{way_around(tag.signal)}. "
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
                self._session.keep_channel(),
            )
        ]
        try:
            ended, _ = await asyncio.wait(duties, return_when=asyncio.FIRST_COMPLETED)
            ended.pop().result()
        finally:
            for duty in duties:
                duty.cancel()
            await asyncio.gather(*duties, return_exceptions=True)

    async def _receive(self, subscription: Subscription) -> None:
        while True:
            await subscription.receive(self._take)
            self._silent_s, self._has_heard = 0.0, True
            if not self._is_connected:
                self._is_connected, self._was_connected, self._trouble = True, True, None
                report = _log.warning if self._site.link.insecure else _log.info
                report(
                    "link up", endpoint=self._site.link.endpoint, security=self._session.security
                )
            self._news.set()

    def _take(self, changes: Changes) -> None:
        self._silent_s = 0.0
        self._image.take(changes)
        for tag, reading in changes:
            if tag.signal is HEARTBEAT:
                self._rival.saw(tag.from_plant(good_value(reading)))

    async def _expect_news(self, patience_s: float) -> None:
        # Counting ticks, not reading a clock, keeps a stall of our own from being laid on the link.
        while self._silent_s < patience_s:
            await asyncio.sleep(_TICK_S)
            self._silent_s += _TICK_S
        raise TimeoutError(f"nothing heard for {patience_s:.1f} s")

    async def _look_for_absent_tags(self, subscription: Subscription) -> None:
        """A gateway may add a turbine's nodes only once it reaches the turbine."""
        while True:
            await asyncio.sleep(_LOOK_AGAIN_S)
            if absent := self._absent():
                found = await find_nodes(self._session, absent)
                self._nodes |= found
                readable = [node for node in found.values() if _is_watched(node.tag)]
                self._watched.update(await subscription.watch(readable))

    async def _wait_until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            if self._failure:
                raise self._failure
            self._news.clear()
            await self._news.wait()

    def _is_ready(self) -> bool:
        is_watching = self._may_write and self._rival.watch_left_s > 0
        return self._is_connected and self._image.is_complete and not is_watching

    async def wait_ready(self) -> None:
        """Return once the first values are in and the watch for a rival is over."""
        await self._wait_until(self._is_ready)

    async def next_plant_time_s(self) -> float:
        """The plant's time, once it differs from the last one returned.

        A plant in lockstep waits for our heartbeat. If that was lost, the same time comes again.
        """
        repeat_at = time.monotonic() + _REPEAT_CYCLE_S

        def is_due() -> bool:
            if not self._is_ready() or math.isnan(self._image.plant_time_s):
                return False
            must_repeat = self._owes_heartbeat and time.monotonic() > repeat_at
            return must_repeat or self._image.plant_time_s != self._cycle_time_s

        await self._wait_until(is_due)
        self._cycle_time_s = self._image.plant_time_s
        return self._cycle_time_s

    def snapshot(self, time_s: float) -> Snapshot:
        """The plant now, with the loads and prices that came since the last snapshot."""
        health = LinkHealth(self._is_connected, self._refused, self._rival.sees_rival)
        return self._image.snapshot(time_s, health)

    def certificate_days_left(self) -> dict[str, float]:
        """Days to the expiry of each certificate in use, by a name that starts a sentence."""
        return {name: days_left(used) for name, used in self._session.certificates.items()}

    def _can_write(self) -> bool:
        return self._may_write and self._is_ready() and not self._rival.sees_rival

    async def write(self, setpoints: Setpoints, deadline_s: float) -> int:
        """Write within `deadline_s` from now or never. Returns how many values were accepted."""
        if not self._may_write:
            return 0
        nodes = {tag: node for tag, node in self._nodes.items() if tag.signal.group == "setpoints"}
        values = [(n, n.tag.to_plant(value)) for n, value in setpoint_values(setpoints, nodes)]
        accepted: set[Tag] = set()
        if self._can_write() and not self._setpoint_writer.is_busy:
            for node in (node for tag, node in nodes.items() if tag.signal is HEARTBEAT):
                beat = node.counter(setpoints.heartbeat)
                self._rival.wrote(node.tag.from_plant(beat))
                values.append((node, beat))
            accepted = await self._setpoint_writer.write(self._session, values, deadline_s)
        self._owes_heartbeat = not any(tag.signal is HEARTBEAT for tag in accepted)
        took_power = {tag.turbine for tag in accepted if tag.signal.field == "power_w"}
        failed = {node.tag.turbine for node, _ in values if node.tag not in accepted}
        self._refused = tuple(
            turbine
            for turbine in np.flatnonzero(setpoints.commanded).tolist()
            # Without the heartbeat, every turbine's watchdog will set its setpoint aside.
            if self._owes_heartbeat or turbine in failed or turbine not in took_power
        )
        return len(accepted)

    async def write_back(self, report: Mapping[str, Any]) -> None:
        """Write the status to the tags under [tags.write_back]. Every key is optional:

        {"status": text, "alarms": [{"turbine": name or None, "message": text}],
         "turbines": {name: {"mode": text, "life_consumed": {channel: Miner sum},
                             "thresholds": {mode: the price from which it is chosen}}}}
        """
        names = [turbine.name for turbine in self._site.turbines]
        values: list[tuple[Node, float | str]] = []
        for tag, node in self._nodes.items():
            if tag.signal.group == "write_back":
                value = report_value(tag, report, names)
                values.append((node, value if isinstance(value, str) else tag.to_plant(value)))
        if values and self._can_write():
            await self._report_writer.write(self._session, values, self._site.link.timeout_s)


def _is_watched(tag: Tag) -> bool:
    return tag.signal is HEARTBEAT or not tag.signal.is_written
