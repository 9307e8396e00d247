"""What every request passes before the application sees it, and what every response carries."""

import asyncio
import re
from ipaddress import ip_address

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from config.web import Web, is_loopback

_MOST_BODY_BYTES = 16_384
_BODY_PATIENCE_S = 10.0
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+?)\.?)(?::\d+)?", re.ASCII)
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    # With no policy to make trusted HTML, the browser refuses to turn any text into markup.
    "require-trusted-types-for 'script'; trusted-types 'none'"
)
_RESPONSE_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"cross-origin-opener-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


class Guard:
    def __init__(self, app: ASGIApp, settings: Web) -> None:
        self._app, self._settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_RESPONSE_HEADERS]
            await send(message)

        headers = Headers(scope=scope)
        try:
            scope["client"] = (self._client(scope["client"][0], headers), 0)
            self._require_own_host(headers.get("host", ""))
            if scope["method"] not in ("GET", "HEAD"):
                _require_own_page(headers)
            unread = [await _whole_body(receive, headers)]
        except HTTPException as refusal:
            answer = JSONResponse({"detail": refusal.detail}, refusal.status_code)
            await answer(scope, receive, send_with_headers)
            return

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        await self._app(scope, receive_again, send_with_headers)

    def _client(self, peer: str, headers: Headers) -> str:
        """The address that failed logins are counted against."""
        settings = self._settings
        forwarded = ",".join(headers.getlist("x-forwarded-for"))
        if settings.proxy is None:
            if settings.is_local and (forwarded or "forwarded" in headers):
                raise HTTPException(403, "This came through a proxy; name it in web.proxy.")
            return peer
        if peer == settings.proxy:
            # Whatever stands before the proxy's own entry came from the client.
            return forwarded.rpartition(",")[2].strip() or peer
        if is_loopback(peer):
            return peer
        raise HTTPException(403, f"Use the proxy, at {settings.url}")

    def _require_own_host(self, host: str) -> None:
        """A foreign site can point its name at us (DNS rebinding), but cannot hide that name."""
        match = _HOST.fullmatch(host.lower())
        name = (match[1] or match[2]) if match else ""
        if is_loopback(name) or name in self._settings.hosts:
            return
        if self._settings.is_local or not _is_address(name):
            raise HTTPException(400, "This server is not known by that name; see web.hosts.")


def _is_address(name: str) -> bool:
    try:
        ip_address(name)
    except ValueError:
        return False
    return True


def _require_own_page(headers: Headers) -> None:
    """Browsers say where a request comes from. Scripts say nothing, and have no cookie to abuse."""
    if "sec-fetch-site" in headers:
        is_own = headers["sec-fetch-site"] == "same-origin"
    else:
        origin = headers.get("origin")
        is_own = origin is None or origin.partition("://")[2].lower() == headers["host"].lower()
    if not is_own:
        raise HTTPException(403, "Requests from other sites are refused.")


async def _whole_body(receive: Receive, headers: Headers) -> Message:
    too_large = HTTPException(413, f"A request may have at most {_MOST_BODY_BYTES} bytes.")
    if int(headers.get("content-length", 0)) > _MOST_BODY_BYTES:
        raise too_large
    body, has_more = b"", True
    try:
        async with asyncio.timeout(_BODY_PATIENCE_S):
            while has_more:
                message = await receive()
                if message["type"] == "http.disconnect":
                    raise HTTPException(400, "The request was cut short.")
                body, has_more = body + message["body"], message.get("more_body", False)
                if len(body) > _MOST_BODY_BYTES:
                    raise too_large
    except TimeoutError:
        raise HTTPException(408, "The request did not arrive in time.") from None
    # No form can send this type, and no foreign script can without our leave.
    media_type = headers.get("content-type", "").partition(";")[0].strip().lower()
    if body and media_type != "application/json":
        raise HTTPException(415, "Send JSON, with the header Content-Type: application/json.")
    return {"type": "http.request", "body": body}
