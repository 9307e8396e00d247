import json
import os
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.web.rig import SteadyFarm, served, site_in, write_logins

_PATIENCE_MS = 120_000


@pytest.fixture
def farm(tmp_path):
    site = site_in(tmp_path)
    write_logins(site)
    return SteadyFarm(site).run(3)


@pytest.fixture
def client(farm):
    with served(farm.site) as client:
        yield client


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.requests.append((self.path, self.headers["Authorization"], body))
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.requests, server.status = [], 204
        server.url = f"http://127.0.0.1:{server.server_port}/hook"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


# Playwright keeps an event loop running on this thread, so it must be gone before other modules.
@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        outcome = (
            pytest.fail if os.environ.get("WINDSTEWARD_REQUIRE_BROWSER") == "1" else pytest.skip
        )
        outcome("Chromium is not on PATH; install it, as with `apt-get install chromium`")
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """Fails a test in which a script throws, the policy is broken or another host is asked."""
    context = browser.new_context(timezone_id="America/Los_Angeles")
    context.set_default_timeout(_PATIENCE_MS)
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on(
        "console",
        lambda it: (
            it.type == "error" and "Failed to load" not in it.text and faults.append(it.text)
        ),
    )
    page.on("request", lambda it: it.url.startswith("http://127.0.0.1:") or faults.append(it.url))
    yield page
    context.close()
    assert not faults
