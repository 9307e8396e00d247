"""Runs the web server, as the daemon's child or on its own."""

import asyncio
import json
import logging
import os
import socket
import ssl
import threading
import time
from collections.abc import Callable
from pathlib import Path

import uvicorn

from adapters.web.app import build_app
from adapters.web.watch import Watch
from adapters.webhook import Webhook
from config.errors import InputError
from config.site import Site
from config.web import Web

_NICENESS = 10
_MOST_CONNECTIONS = 500
_TRY_AGAIN_S = 2.0


def listen(site_path: Path, settings: Web) -> socket.socket:
    if settings.certificate:
        try:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(settings.certificate, settings.private_key, password="")
        except OSError as error:
            raise InputError(
                f"{site_path}: web.certificate and web.private_key cannot be used "
                f"({error.strerror}); name a PEM certificate and its key, with no passphrase"
            ) from error
    family = socket.AF_INET6 if ":" in settings.listen else socket.AF_INET
    try:
        return socket.create_server((settings.listen, settings.port), family=family)
    except OSError as error:
        raise InputError(
            f"{site_path}: port {settings.port} of {settings.listen} cannot be opened "
            f"({os.strerror(error.errno or 0)}); free it, or change web.port or web.listen"
        ) from error


def serve(site: Site, listener: socket.socket) -> None:
    """Until a signal ends the process."""
    watch = Watch(site)
    config = uvicorn.Config(
        build_app(site, watch),
        ssl_certfile=site.web.certificate,
        ssl_keyfile=site.web.private_key,
        http="h11",
        ws="none",
        lifespan="off",
        proxy_headers=False,  # the guard decides whom to believe
        server_header=False,
        access_log=False,
        log_config=None,
        log_level=logging.ERROR,
        limit_concurrency=_MOST_CONNECTIONS,
        timeout_graceful_shutdown=1,
    )

    async def keep_looking() -> None:
        while True:
            await asyncio.to_thread(watch.look)
            await asyncio.sleep(1.0)

    async def run() -> None:
        server, looking = uvicorn.Server(config), asyncio.create_task(keep_looking())
        looking.add_done_callback(lambda _: setattr(server, "should_exit", True))
        # In this task: uvicorn ends by raising the signal again, and that exit must not be lost.
        await server.serve([listener])
        if looking.done():
            looking.result()

    os.nice(_NICENESS)
    asyncio.run(run())


def serve_as_child(site_path: Path, site: Site) -> None:
    """The webhook works even while the port cannot be had."""
    webhook = Webhook(site) if site.web.webhook_url else None
    listener, problem = _try_to_listen(site_path, site.web)
    if webhook:
        threading.Thread(target=webhook.run, args=[threading.Event()], daemon=True).start()

    def problems() -> str | None:
        return " ".join(filter(None, [problem, webhook.problem if webhook else None])) or None

    threading.Thread(target=_tell_parent, args=[problems], daemon=True).start()
    while listener is None:
        time.sleep(_TRY_AGAIN_S)
        listener, problem = _try_to_listen(site_path, site.web)
    serve(site, listener)


def _try_to_listen(site_path: Path, settings: Web) -> tuple[socket.socket | None, str | None]:
    try:
        return listen(site_path, settings), None
    except InputError as error:
        return None, f"The page is not being served: {error}."


def _tell_parent(problems: Callable[[], str | None]) -> None:
    told = ""
    while True:
        if (line := json.dumps(problems())) != told:
            print(told := line, flush=True)
        time.sleep(0.5)
