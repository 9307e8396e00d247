"""An OPC UA session that outlives its connections.

asyncua supplies the encoding and the cryptography. Its own supervision and reconnection are never
started, so that recovery has one owner.
"""

import asyncio
import logging
import os
import socket
import struct
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto.security_policies import SecurityPolicy
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes
from asyncua.ua.ua_binary import struct_from_binary
from asyncua.ua.uaerrors import UaError, UaStatusCodeError
from cryptography import x509

from adapters.opcua import security
from config.link import Link

# asyncua reports one outage as pages of tracebacks, and at debug level it prints passwords.
logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

LINK_ERRORS = (OSError, UaError)
_LARGEST_BATCH = 1000
_CHANNEL_LIFETIME_MS = 3_600_000
_RENEW_AT_SHARE = 0.75
_LIMITS = {
    "read": ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
    "write": ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite,
    "monitor": ObjectIds.Server_ServerCapabilities_OperationLimits_MaxMonitoredItemsPerCall,
}


def is_good(status: ua.StatusCode | None) -> bool:
    """Uncertain counts as bad. The low bits, which flag an overflow, do not matter."""
    return status is None or status.value >> 30 == 0


def good_value(reading: ua.DataValue) -> Any:
    return reading.Value.Value if reading.Value and is_good(reading.StatusCode) else None


def explain(error: BaseException) -> str:
    """Link trouble as a short clause."""
    if isinstance(error, UaStatusCodeError):
        return f"the server answered {ua.StatusCode(error.code).name}"
    if isinstance(error, ConnectionRefusedError):
        return "nothing is listening there"
    if isinstance(error, socket.gaierror):
        return "the host name is unknown"
    if isinstance(error, TimeoutError):
        return "the server does not answer"
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno).lower()
    return str(error) or type(error).__name__


@asynccontextmanager
async def _within(duration_s: float) -> AsyncIterator[None]:
    async with asyncio.timeout(duration_s):
        try:
            yield
        except asyncio.CancelledError as error:
            # When an answer comes just then, asyncua raises a subclass. Python 3.11 does not take
            # that for its own timeout, and it would end the link for good.
            raise asyncio.CancelledError from error


class Session:
    def __init__(self, link: Link) -> None:
        self._link = link
        # Setting up is given longer than routine requests: a PLC takes seconds over RSA.
        self._client = Client(link.endpoint, timeout=3 * link.timeout_s)
        self._client.uaclient.pre_request_hook = None
        self._client.name = self._client.description = "Windsteward"
        self._client.product_uri = "urn:windsteward"
        self._client.session_timeout = int(link.buffer_s * 1000)
        self._is_created = False
        self._batch_sizes = dict.fromkeys(_LIMITS, _LARGEST_BATCH)
        self.was_unanswered = False  # the connection was cut for a write that got no answer
        self.security = ""
        self.certificates: dict[str, x509.Certificate] = {}  # in use, by a name for people

    async def discover(self) -> ua.EndpointDescription:
        """The endpoint to use. Nothing in the answer is believed until the handshake proves it."""
        try:
            await self._open_channel(security.no_security())
            offered = await self._client.get_endpoints()
            await self._client.close_secure_channel()
        finally:
            self.drop()
        return security.choose_endpoint(self._link, offered)

    async def open(self, identity: security.Identity) -> bool:
        """Connect and log in. Returns whether the server still had the session from before."""
        self.was_unanswered = False
        endpoint = await self.discover()
        policy = security.channel_policy(self._link, identity, endpoint)
        self._adopt(identity, endpoint)
        try:
            await self._open_channel(policy)
            if self._is_created and await self._resume(identity):
                return True
            self._client.uaclient.session.reset_authentication_token()
            await self._client.create_session()
            await self._log_in(identity)
        except UaStatusCodeError as error:
            raise security.refusal(self._link, error) or error from None
        self._is_created = True
        await self._read_limits()
        return False

    def _adopt(self, identity: security.Identity, endpoint: ua.EndpointDescription) -> None:
        self._client.application_uri = identity.application_uri
        self._client.user_private_key = identity.user.key if identity.user else None
        self.security = security.describe_security(endpoint)
        if identity.application:
            self.certificates = {
                "Windsteward's certificate": identity.application.certificate,
                "the server's certificate": security.server_certificate(self._link, endpoint),
            }
        if identity.user:
            self.certificates["the user certificate"] = identity.user.certificate

    async def _open_channel(self, policy: SecurityPolicy) -> None:
        self._client.security_policy = policy  # type: ignore[assignment]  # inferred too narrowly
        self._client.uaclient.set_security(policy)
        self._client.secure_channel_timeout = _CHANNEL_LIFETIME_MS
        # An attempt that began during an outage must not hold up the one that would succeed.
        async with _within(self._link.timeout_s * 2 / 3):
            await self._client.connect_socket()
            await self._client.send_hello()
        try:
            await self._client.open_secure_channel()
        except AssertionError:
            # This is how asyncua meets a fault in place of a channel. It loses the status.
            raise ua.uaerrors.BadSecurityChecksFailed from None
        except ConnectionError as error:
            if policy.Mode == ua.MessageSecurityMode.None_:
                raise
            raise ConnectionError(
                "the server hung up on seeing Windsteward's certificate, and may not trust it"
            ) from error

    async def _resume(self, identity: security.Identity) -> bool:
        self._client.uaclient.session.rebind_authentication_token()
        try:
            await self._log_in(identity)
        except UaStatusCodeError:
            self._is_created = False
        return self._is_created

    async def _log_in(self, identity: security.Identity) -> None:
        certificate = identity.user.certificate if identity.user else None
        await self._client.activate_session(self._link.user, identity.password, certificate)

    async def _read_limits(self) -> None:
        self._batch_sizes = dict.fromkeys(_LIMITS, _LARGEST_BATCH)
        limits = await self.read_standard(*_LIMITS.values())
        for service, limit in zip(_LIMITS, limits, strict=True):
            self._batch_sizes[service] = min(limit or _LARGEST_BATCH, _LARGEST_BATCH)

    async def keep_channel(self) -> None:
        """Renew the channel's keys before they lapse, for as long as the connection lasts."""
        while True:
            await asyncio.sleep(_RENEW_AT_SHARE * self._client.secure_channel_timeout / 1000)
            await self._client.open_secure_channel(renew=True)
            self._client.uaclient.revolve_security_token()

    def drop(self) -> None:
        """Cut the connection, and leave the session on the server to be resumed."""
        protocol = self._client.uaclient.protocol
        if protocol and protocol.transport:
            # A reset discards what is unsent, or an old setpoint would arrive after the outage.
            with suppress(OSError):
                protocol.transport.get_extra_info("socket").setsockopt(
                    socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)
                )
            protocol.transport.abort()

    async def close(self) -> None:
        """End the session, politely if the server is listening. A PLC has few to spare."""
        try:
            with suppress(*LINK_ERRORS):
                async with _within(1):
                    await self._client.uaclient.close_session(delete_subscriptions=True)
                    await self._client.close_secure_channel()
        finally:
            self._is_created = False
            self.drop()

    async def call(
        self, request: Any, answer: type[_Result], timeout_s: float | None = None
    ) -> _Result:
        """Send a request. A timeout of 0 waits for as long as the connection lasts."""
        protocol = self._client.uaclient.protocol
        if protocol is None:
            raise ConnectionError("the connection is closed")
        response: Any = struct_from_binary(answer, await protocol.send_request(request, timeout_s))
        response.ResponseHeader.ServiceResult.check()
        result: _Result = response
        return result

    async def read(
        self, nodes: Sequence[ua.NodeId], attribute: AttributeIds = AttributeIds.Value
    ) -> list[ua.DataValue]:
        async def send(batch: list[ua.NodeId]) -> list[ua.DataValue]:
            wanted = [ua.ReadValueId(node, attribute) for node in batch]
            both = ua.TimestampsToReturn.Both
            return await self._client.uaclient.read(ua.ReadParameters(0, both, wanted))

        return await self._in_batches("read", nodes, send)

    async def read_standard(self, *numbers: int) -> list[Any]:
        """The values of nodes that the standard defines, with None for those the server lacks."""
        readings = await self.read([ua.NodeId(ua.Int32(number)) for number in numbers])
        return list(map(good_value, readings))

    async def server_ahead_s(self) -> float | None:
        """How far the server's clock is ahead of ours."""
        [now] = await self.read_standard(ObjectIds.Server_ServerStatus_CurrentTime)
        return now.timestamp() - time.time() if now else None

    async def write(self, values: Sequence[ua.WriteValue], until: float) -> list[ua.StatusCode]:
        """Write in order. No batch starts after `until`, on the event loop's clock."""

        async def send(batch: list[ua.WriteValue]) -> list[ua.StatusCode]:
            if asyncio.get_running_loop().time() > until:
                return [ua.StatusCode(ua.UInt32(StatusCodes.BadTimeout))] * len(batch)
            request = ua.WriteRequest(Parameters=ua.WriteParameters(batch))
            try:
                return (await self.call(request, ua.WriteResponse, self._link.timeout_s)).Results
            except TimeoutError:
                self.was_unanswered = True
                self.drop()  # so that it cannot arrive later still
                raise

        return await self._in_batches("write", values, send)

    async def monitor(
        self, subscription: int, items: Sequence[ua.MonitoredItemCreateRequest]
    ) -> list[ua.MonitoredItemCreateResult]:
        async def send(
            batch: list[ua.MonitoredItemCreateRequest],
        ) -> list[ua.MonitoredItemCreateResult]:
            wanted = ua.CreateMonitoredItemsParameters(
                ua.IntegerId(subscription), ua.TimestampsToReturn.Source, batch
            )
            return await self._client.uaclient.create_monitored_items(wanted)

        return await self._in_batches("monitor", items, send)

    async def _in_batches(
        self,
        service: str,
        items: Sequence[_Item],
        send: Callable[[list[_Item]], Awaitable[list[_Result]]],
    ) -> list[_Result]:
        results: list[_Result] = []
        while len(results) < len(items):
            batch = list(items[len(results) : len(results) + self._batch_sizes[service]])
            try:
                answers = await send(batch)
            except ua.uaerrors.BadTooManyOperations:  # a limit that the server does not state
                if len(batch) == 1:
                    raise
                self._batch_sizes[service] = len(batch) // 2
                continue
            if len(answers or []) != len(batch):
                raise ConnectionError(f"the server answered a {service} for the wrong count")
            results += answers
        return results
