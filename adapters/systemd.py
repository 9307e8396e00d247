"""Tells systemd how a Type=notify service is doing, by the protocol of sd_notify(3)."""

import os
import socket
import time
from contextlib import suppress


class ServiceManager:
    """Does nothing unless systemd started the process."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        self._fed_at_s = -1e9

    def ready(self) -> None:
        self._send("READY=1")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def feed_watchdog(self) -> None:
        if (now_s := time.monotonic()) - self._fed_at_s >= 1.0:
            self._fed_at_s = now_s
            self._send("WATCHDOG=1")

    def _send(self, message: str) -> None:
        if self._address:
            # A busy manager must not hold up the cycle; the next message will get through.
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender, suppress(OSError):
                sender.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)
