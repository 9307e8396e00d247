"""Who is asking: a browser by its session cookie, or a script by HTTP Basic."""

import asyncio
import hmac
import secrets
import time
from base64 import b64decode
from dataclasses import dataclass

import structlog
from fastapi import HTTPException, Request, Response

from adapters.web.roles import Role
from adapters.web.throttle import WINDOW_S, Throttle
from adapters.web.users import LONGEST_NAME, User, password_matches, read_users
from config.web import Web

_log = structlog.get_logger()
_MOST_SESSIONS_EACH = 50


@dataclass(frozen=True, slots=True)
class Login:
    name: str
    user: User
    until_s: float


class Logins:
    """For the event loop's thread only."""

    def __init__(self, settings: Web) -> None:
        self._settings = settings
        # Cookies know no ports, and one machine may serve several farms.
        self._cookie = f"windsteward_{settings.port}"
        self._sessions: dict[str, Login] = {}
        self._throttle = Throttle()
        self._hashing = asyncio.Lock()
        # A script sends its password with every request, and scrypt is slow on purpose.
        self._proven: dict[User, bytes] = {}
        self._proof_key = secrets.token_bytes(32)

    async def asking(self, request: Request) -> Login | None:
        scheme, _, encoded = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "basic":
            try:
                name, _, password = b64decode(encoded).decode().partition(":")
            except ValueError:
                raise HTTPException(401, "The Basic login is not UTF-8 in base64.") from None
            return await self._verify(request, name[: LONGEST_NAME + 1], password)
        login = self._sessions.get(request.cookies.get(self._cookie, ""))
        if login is None or time.monotonic() >= login.until_s:
            return None
        # Removing a user, or changing their password or role, ends their sessions at once.
        return login if self._user(login.name) == login.user else None

    async def viewer(self, request: Request) -> None:
        if not self._settings.is_open_to_view and await self.asking(request) is None:
            raise HTTPException(401, "Log in to see this.")

    async def operator(self, request: Request) -> Login:
        login = await self.asking(request)
        if login is None:
            raise HTTPException(401, "Log in as an operator to do this.")
        if login.user.role != Role.OPERATOR:
            _log.warning("action refused", who=login.name, address=_address(request))
            raise HTTPException(403, f"{login.name} is a viewer; only an operator may do this.")
        return login

    async def log_in(self, request: Request, response: Response, name: str, password: str) -> Login:
        login = await self._verify(request, name, password)
        self._sessions.pop(request.cookies.get(self._cookie, ""), None)
        own = [token for token, other in self._sessions.items() if other.name == name]
        if len(own) >= _MOST_SESSIONS_EACH:
            del self._sessions[own[0]]
        token = secrets.token_urlsafe(32)
        self._sessions[token] = login
        is_encrypted = bool(self._settings.certificate or self._settings.proxy)
        response.set_cookie(
            self._cookie, token, secure=is_encrypted, httponly=True, samesite="strict"
        )
        _log.info("logged in", who=name, role=login.user.role.value, address=_address(request))
        return login

    def log_out(self, request: Request, response: Response) -> None:
        self._sessions.pop(request.cookies.get(self._cookie, ""), None)
        response.delete_cookie(self._cookie)

    def _user(self, name: str) -> User | None:
        return read_users(self._settings.users_file).get(name)

    async def _verify(self, request: Request, name: str, password: str) -> Login:
        address, now_s, user = _address(request), time.monotonic(), self._user(name)
        if not self._throttle.admit(address, name, now_s):
            wait = {"Retry-After": f"{WINDOW_S:.0f}"}
            raise HTTPException(429, "Too many failed logins; wait a minute.", wait)
        proof = hmac.digest(self._proof_key, password.encode(errors="surrogatepass"), "sha256")
        if user is None or not hmac.compare_digest(proof, self._proven.get(user, b"")):
            async with self._hashing:
                matches = await asyncio.to_thread(password_matches, user, password)
            if user is None or not matches:
                # What is typed as an unknown name is often a password.
                _log.warning("login failed", who=name if user else None, address=address)
                raise HTTPException(401, "The name or the password is wrong.")
            self._proven[user] = proof
        self._throttle.forgive(address, name, now_s)
        return Login(name, user, now_s + 3600 * self._settings.session_hours)


def _address(request: Request) -> str:
    return request.client.host if request.client else ""
