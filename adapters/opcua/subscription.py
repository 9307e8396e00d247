"""One subscription to all of the plant's tags, delivered in order and with nothing left out.

A message that was on its way when the connection broke stays on the server until it is
acknowledged. It is asked for once, before anything later is delivered.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import structlog
from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.uaerrors import UaStatusCodeError

from adapters.opcua.nodes import Node
from adapters.opcua.session import Session, explain, is_good
from config.site import Site
from config.tag_catalogue import LOADS, PRICES
from config.tag_map import Tag

Changes = list[tuple[Tag, ua.DataValue]]

_log = structlog.get_logger()
_SEQUENCE_SPAN = 2**32
_MOST_BLOCKS_PER_S = 10
_MARKET_QUEUE = 10


class SubscriptionLostError(ConnectionError):
    """The server no longer has the subscription."""


@dataclass(frozen=True)
class _Wish:
    sampling_ms: float
    queue_size: int
    on_timestamp: bool  # tell of a new source time too, not only of a new value


class Subscription:
    def __init__(self, site: Site, session: Session, granted: ua.CreateSubscriptionResult) -> None:
        self._site = site
        self._session = session
        self._id = granted.SubscriptionId
        self._interval_ms = granted.RevisedPublishingInterval
        self._tags: list[Tag] = []  # by client handle
        self._handles: dict[Tag, int] = {}
        self._last_number = 0
        self._unacknowledged: list[int] = []
        self.keep_alive_s = self._interval_ms * granted.RevisedMaxKeepAliveCount / 1000

    @classmethod
    async def create(cls, site: Site, session: Session) -> Self:
        interval_s = min(site.control.cycle_s / 4, 0.25)
        if site.control.clock == "plant":
            interval_s = 0.004  # a simulator in lockstep waits for this in every cycle
        wanted = ua.CreateSubscriptionParameters()
        wanted.RequestedPublishingInterval = interval_s * 1000
        wanted.RequestedMaxKeepAliveCount = math.ceil(site.link.timeout_s / 6 / interval_s)
        wanted.RequestedLifetimeCount = math.ceil(site.link.buffer_s / interval_s)
        wanted.PublishingEnabled = True
        request = ua.CreateSubscriptionRequest(Parameters=wanted)
        granted = (await session.call(request, ua.CreateSubscriptionResponse)).Parameters
        if granted.RevisedPublishingInterval > site.control.cycle_s * 1000:
            _log.warning(
                "the server publishes less often than the control cycle runs",
                interval_ms=granted.RevisedPublishingInterval,
            )
        return cls(site, session, granted)

    async def watch(self, nodes: Sequence[Node]) -> list[Tag]:
        """Monitor the nodes, and return the tags that the server took."""
        wishes = [self._wish(node.tag) for node in nodes]
        items = [self._item(node, wish) for node, wish in zip(nodes, wishes, strict=True)]
        results = await self._session.monitor(self._id, items)
        # Not every server can report on timestamps.
        again = [
            index
            for index, result in enumerate(results)
            if wishes[index].on_timestamp and not is_good(result.StatusCode)
        ]
        for index in again:
            items[index].RequestedParameters.Filter = ua.ExtensionObject()
        retried = await self._session.monitor(self._id, [items[index] for index in again])
        for index, result in zip(again, retried, strict=True):
            results[index] = result
        _warn_of_revisions([node.tag for node in nodes], wishes, results)
        return [
            node.tag
            for node, result in zip(nodes, results, strict=True)
            if is_good(result.StatusCode)
        ]

    def _wish(self, tag: Tag) -> _Wish:
        """Servers disagree on what a queue size of 0 means, so none is left to a default."""
        buffer_s = self._site.link.buffer_s
        if tag.is_load_block:
            return _Wish(0, math.ceil(buffer_s * _MOST_BLOCKS_PER_S), False)
        if tag.signal is LOADS and tag.turbine is not None:
            rate_hz = self._site.type_of(self._site.turbines[tag.turbine]).load_sample_rate_hz
            return _Wish(500 / rate_hz, math.ceil(buffer_s * rate_hz), True)
        if tag.signal is PRICES:
            return _Wish(self._interval_ms, _MARKET_QUEUE, False)
        return _Wish(self._interval_ms, 1, tag.signal.field == "power_w")

    def _item(self, node: Node, wish: _Wish) -> ua.MonitoredItemCreateRequest:
        if self._handles.setdefault(node.tag, len(self._tags)) == len(self._tags):
            self._tags.append(node.tag)
        parameters = ua.MonitoringParameters(
            ClientHandle=self._handles[node.tag],
            SamplingInterval=wish.sampling_ms,
            QueueSize=wish.queue_size,
            DiscardOldest=True,
        )
        if wish.on_timestamp:
            trigger: Any = ua.DataChangeFilter(ua.DataChangeTrigger.StatusValueTimestamp)
            parameters.Filter = trigger
        target = ua.ReadValueId(node.id, AttributeIds.Value)
        return ua.MonitoredItemCreateRequest(target, ua.MonitoringMode.Reporting, parameters)

    async def receive(self, deliver: Callable[[Changes], None]) -> None:
        """Wait for the next message or keep-alive. Each message is delivered whole."""
        request = ua.PublishRequest()
        request.Parameters.SubscriptionAcknowledgements = [
            ua.SubscriptionAcknowledgement(self._id, number) for number in self._unacknowledged
        ]
        try:
            result = (await self._session.call(request, ua.PublishResponse, 0)).Parameters
        except UaStatusCodeError as error:
            raise SubscriptionLostError(explain(error)) from error
        self._unacknowledged = []
        if result.SubscriptionId != self._id:
            return
        for number in self._missed(result):
            request_again = ua.RepublishRequest(Parameters=ua.RepublishParameters(self._id, number))
            try:
                answer = await self._session.call(request_again, ua.RepublishResponse)
            except UaStatusCodeError:
                continue  # it is gone, and the sample counters will show the gap
            self._take(answer.NotificationMessage, deliver)
        self._take(result.NotificationMessage, deliver)

    def _missed(self, result: ua.PublishResult) -> list[int]:
        def ahead(number: int) -> int:
            return (number - self._last_number) % _SEQUENCE_SPAN

        newest = ahead(result.NotificationMessage.SequenceNumber)
        kept = result.AvailableSequenceNumbers or []
        return sorted((number for number in kept if 0 < ahead(number) < newest), key=ahead)

    def _take(self, message: ua.NotificationMessage, deliver: Callable[[Changes], None]) -> None:
        changes: Changes = []
        for data in message.NotificationData or []:
            if isinstance(data, ua.StatusChangeNotification):
                raise SubscriptionLostError(f"the subscription ended with {data.Status.name}")
            if isinstance(data, ua.DataChangeNotification):
                items = data.MonitoredItems or []
                changes += [(self._tags[item.ClientHandle], item.Value) for item in items]
        if message.NotificationData:
            self._last_number = message.SequenceNumber
            self._unacknowledged.append(message.SequenceNumber)
            deliver(changes)


def _warn_of_revisions(
    tags: list[Tag], wishes: list[_Wish], results: list[ua.MonitoredItemCreateResult]
) -> None:
    """One line for each way in which the server gave less than it was asked for."""
    warnings: dict[str, dict[str, Any]] = {}
    for tag, wish, result in zip(tags, wishes, results, strict=True):
        if not is_good(result.StatusCode):
            message, details = "the server will not report a tag", {"why": result.StatusCode.name}
        elif tag.signal is not LOADS:
            continue
        elif result.RevisedQueueSize < wish.queue_size:
            message = "the server queues fewer loads than link.buffer_s asks for"
            details = {"why": f"{result.RevisedQueueSize} of {wish.queue_size}"}
        elif 0 < 2 * wish.sampling_ms < result.RevisedSamplingInterval:
            message = "the server samples loads more slowly than load_sample_rate_hz"
            details = {"why": f"every {result.RevisedSamplingInterval:g} ms"}
        else:
            continue
        warnings.setdefault(message, {"first": tag.label, "tags": 0, **details})["tags"] += 1
    for message, facts in warnings.items():
        _log.warning(message, **facts)
