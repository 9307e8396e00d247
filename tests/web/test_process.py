import asyncio
import os
import signal
import socket
import ssl
import subprocess
import sys
from datetime import date
from functools import partial
from http.client import HTTPSConnection
from pathlib import Path
from urllib.request import urlopen

import pytest

from config.errors import InputError
from tests.daemon.rig import wait_for
from tests.opcua.plant import until
from tests.support import PROGRAM, free_port
from tests.web.certificate import write_certificate
from tests.web.rig import Client, SteadyFarm, basic, site_in, write_logins
from windsteward.demo.setup import free_port_pair
from windsteward.example_site import write_example_site
from windsteward.web.process import web_server
from windsteward.web.serving import listen

SITE_PATH = Path("site.toml")
PARENT = """
import asyncio, sys
from config.site import Site
from windsteward.web.process import web_server

async def main():
    async with web_server("site.toml", Site.model_validate_json(sys.argv[1])):
        await asyncio.Event().wait()

asyncio.run(main())
"""


def web_children(parent=None):
    parent = parent or os.getpid()
    children = Path(f"/proc/{parent}/task/{parent}/children").read_text().split()
    return [
        int(it) for it in children if b"windsteward.web" in Path(f"/proc/{it}/cmdline").read_bytes()
    ]


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


@pytest.mark.slow
async def test_the_child_yields_to_the_daemon_is_restarted_and_goes_with_it(tmp_path):
    client = Client(free_port())
    async with web_server(SITE_PATH, site_in(tmp_path, {"port": client.port})) as server:
        await until(client.answers)
        (first,) = web_children()
        assert os.getpriority(os.PRIO_PROCESS, first) == min(os.nice(0) + 10, 19)
        assert server.problem is None

        os.kill(first, signal.SIGKILL)
        assert "stopped with status -9" in await until(lambda: server.problem)
        await until(lambda: server.problem is None and client.answers())
        (second,) = web_children()
    assert has_ended(second)


def test_no_orphan_outlives_a_killed_daemon(tmp_path):
    client = Client(free_port())
    site = site_in(tmp_path, {"port": client.port})
    with subprocess.Popen([sys.executable, "-c", PARENT, site.model_dump_json()]) as parent:
        try:
            wait_for(client.answers, "the page")
            (child,) = web_children(parent.pid)
        finally:
            parent.kill()
    wait_for(lambda: has_ended(child), "the child to end")


@pytest.mark.slow
async def test_a_taken_port_is_a_problem_until_it_is_freed_and_alarms_still_go_out(
    tmp_path, receiver
):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        client = Client(taken.getsockname()[1])
        farm = SteadyFarm(site_in(tmp_path, {"port": client.port, "webhook_url": receiver.url}))
        async with web_server(SITE_PATH, farm.run(5).site) as server:
            assert "change web.port" in await until(lambda: server.problem)
            await until(lambda: receiver.requests)
            taken.close()
            await until(lambda: server.problem is None and client.answers())


async def test_disabled_it_starts_nothing_until_a_reload_turns_on_tls(tmp_path):
    certificate, key = write_certificate(tmp_path)
    site = site_in(tmp_path, {"port": free_port(), "certificate": certificate, "private_key": key})
    write_logins(site)
    trust = ssl.create_default_context(cafile=certificate)
    client = Client(site.web.port, partial(HTTPSConnection, context=trust))
    async with web_server(SITE_PATH, site_in(tmp_path, {"enabled": False})) as server:
        await asyncio.sleep(0.1)
        assert (server.url, server.problem, web_children()) == (None, None, [])
        server.reload(site)
        await until(client.answers)
        assert server.url == f"https://127.0.0.1:{client.port}/"
        assert "Secure" in client.log_in("viewer").headers["set-cookie"]
        with pytest.raises(ConnectionError):
            Client(client.port).get("/api/v1/site", basic("viewer"))


def test_a_certificate_that_cannot_be_used_is_named_and_nothing_is_served(tmp_path):
    certificate, _ = write_certificate(tmp_path)
    web = {"port": free_port(), "certificate": certificate, "private_key": certificate}
    with pytest.raises(InputError, match="name a PEM certificate and its key"):
        listen(SITE_PATH, site_in(tmp_path, web).web)


def test_the_page_on_its_own_stops_quietly(tmp_path):
    port = free_port_pair()
    site = write_example_site(tmp_path, date(2026, 3, 10), port)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*PROGRAM, "web", site], **pipes) as server:
        try:
            server.stdout.readline()
            with urlopen(f"http://127.0.0.1:{port + 1}/", timeout=60) as page:
                assert page.status == 200
        finally:
            server.terminate()
        assert (server.communicate()[1], server.returncode) == ("", 0)
