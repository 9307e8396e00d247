"""Posts alarms to the site's webhook: in order, at least once, and across restarts."""

import json
import sqlite3
import threading
from contextlib import suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import quote, urlsplit

from adapters.files.output import write_text
from adapters.secrets import read_secret
from adapters.store.store import Store
from config.errors import InputError
from config.site import Site
from controller.journal import Event
from controller.units import iso_utc

_LOOK_EVERY_S = 1.0
_LONGEST_PAUSE_S = 60.0
_TIMEOUT_S = 10.0
_EVENTS_READ = 500
_LINES_OF_TEXT = 10


class Webhook:
    def __init__(self, site: Site) -> None:
        assert site.web.webhook_url is not None
        self._site, self._url = site, site.web.webhook_url
        self._position_path = site.storage.directory / "webhook-position"
        self._position: int | None = None
        self.problem: str | None = None

    def run(self, stop: threading.Event) -> None:
        pause_s = 0.0
        while not stop.wait(pause_s):
            self.send_news()
            backing_off_s = min(max(2 * pause_s, _LOOK_EVERY_S), _LONGEST_PAUSE_S)
            pause_s = backing_off_s if self.problem else _LOOK_EVERY_S

    def send_news(self) -> None:
        """One request with what has not been delivered. A failure sets `problem`."""
        try:
            with Store(self._site.storage.store_path) as store:
                position, news = self._news(store)
            if news:
                self._post(_payload(self._site.name, news))
            self._move_to(position)
        except (InputError, sqlite3.Error, HTTPException, OSError) as error:
            host = urlsplit(self._url).hostname
            self.problem = f"Alarms are not reaching the webhook at {host}: {_cause(error)}."
        else:
            self.problem = None

    def _news(self, store: Store) -> tuple[int, list[tuple[int, Event]]]:
        last = store.last_event_id()
        position = self._saved_position() if self._position is None else self._position
        if position is not None and position <= last:
            events = store.events_after(position, _EVENTS_READ)
            news = [it for it in events if it[1].severity in ("alarm", "cleared")]
            return events[-1][0] if events else position, news
        # A new webhook, or a restored store: old alarms are history, but those that stand are news.
        standing = [
            (0, Event(it["since_s"], "alarm", it["kind"], it["message"], it["turbine"]))
            for it in (store.status() or {}).get("alarms", [])
        ]
        return last, standing

    def _saved_position(self) -> int | None:
        try:
            return int(self._position_path.read_bytes())
        except (OSError, ValueError):
            return None

    def _move_to(self, position: int) -> None:
        if position != self._position:
            self._position = position
            with suppress(InputError):  # a full disk is just when alarms must still go out
                write_text(self._position_path, f"{position}\n")

    def _post(self, payload: dict[str, Any]) -> None:
        """No redirect is followed and no proxy is used, so the token goes only where it should."""
        url, headers = self._url, {"Content-Type": "application/json", "User-Agent": "Windsteward"}
        if source := self._site.web.webhook_token:
            token = read_secret(source, "web.webhook_token").strip()
            if not (token.isascii() and token.isprintable()):
                raise InputError("web.webhook_token: the token must be one line of ASCII")
            if "{token}" in url:
                url = url.replace("{token}", quote(token, safe="/:@&=%?"))
            else:
                headers["Authorization"] = f"Bearer {token}"
        parts = urlsplit(url)
        connect = HTTPSConnection if parts.scheme == "https" else HTTPConnection
        connection = connect(parts.netloc, timeout=_TIMEOUT_S)
        try:
            target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
            connection.request("POST", target, json.dumps(payload), headers)
            status = connection.getresponse().status
        finally:
            connection.close()
        if not 200 <= status < 300:
            raise InputError(f"it answers with the HTTP status {status}; check web.webhook_url")


def _cause(error: Exception) -> str:
    if isinstance(error, OSError):
        return error.strerror or str(error)
    # These may quote the address, token and all.
    return "the exchange is not valid HTTP" if isinstance(error, HTTPException) else str(error)


def _payload(site_name: str, news: list[tuple[int, Event]]) -> dict[str, Any]:
    lines = [f"{it.turbine or site_name}: {it.message}" for _, it in news[:_LINES_OF_TEXT]]
    if len(news) > len(lines):
        lines.append(f"And {len(news) - len(lines)} more.")
    alarms = [
        {
            "id": event_id or None,
            "time": iso_utc(event.time_s),
            "state": "raised" if event.severity == "alarm" else "cleared",
            "kind": event.kind,
            "turbine": event.turbine,
            "message": event.message,
        }
        for event_id, event in news
    ]
    return {"site": site_name, "text": "\n".join(lines), "alarms": alarms}
