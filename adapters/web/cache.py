"""Documents as they are sent, made once however many pages ask."""

import gzip
import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

from fastapi import Request, Response
from pydantic import BaseModel

Value = TypeVar("Value")


class Cache:
    def __init__(self, fresh_for_s: float) -> None:
        self._fresh_for_s = fresh_for_s
        self._lock = threading.RLock()
        self._kept: dict[Hashable, tuple[float, Any]] = {}

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        with self._lock:
            now_s = time.monotonic()
            self._kept = {key: kept for key, kept in self._kept.items() if now_s < kept[0]}
            if key in self._kept:
                value: Value = self._kept[key][1]
            else:
                value = make()
                self._kept[key] = time.monotonic() + self._fresh_for_s, value
            return value

    def clear(self) -> None:
        with self._lock:
            self._kept = {}

    def respond(self, request: Request, key: Hashable, make: Callable[[], BaseModel]) -> Response:
        body = self.get(key, lambda: _Body.of(make()))
        if "gzip" in request.headers.get("accept-encoding", ""):
            return Response(body.gzipped, 200, {"Content-Encoding": "gzip"}, "application/json")
        return Response(body.plain, media_type="application/json")


class _Body(NamedTuple):
    plain: bytes
    gzipped: bytes

    @staticmethod
    def of(document: BaseModel) -> "_Body":
        plain = document.model_dump_json().encode()
        return _Body(plain, gzip.compress(plain, compresslevel=3))
