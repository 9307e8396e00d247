"""Missed control cycles with no page open, and then with many open.

    python -m benchmarks.open_pages [--pages 20] [--turbines 200] [--seconds 60]

The simulator, the daemon and its web server run in real time. Browsers run on other people's
machines, so their drawing is kept off this one: each view's requests are recorded from Chromium,
and then played again by each "page" at their own pace.
"""

import argparse
import os
import shutil
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright

from adapters.site_file import load_site
from benchmarks.farm import layout
from benchmarks.processes import counters, is_under_way, running
from config.site import Site
from windsteward.demo.setup import free_port_pair
from windsteward.example_site import write_example_site
from windsteward.terminal import print_json

_VIEWS = ("farm", "plan", "turbines", "turbines?name=T001", "lidar")
_START_PATIENCE_S = 600
_SCRIPT_S = 15.0  # the page's slowest poll

Script = list[tuple[float, str]]  # when each address is asked for


def _write_site(directory: Path, turbines: int) -> Path:
    settings = {"control.clock": '"wall"', "simulation.wind_speed_m_s": "14"}
    path = write_example_site(directory, datetime.now(UTC).date(), free_port_pair(), settings)
    path.write_text(path.read_text().partition("[[turbines]]")[0] + layout(turbines))
    return path


def _figures(before: dict[str, Any], after: dict[str, Any]) -> dict[str, float]:
    figures = {key: after[key] - before[key] for key in ("cycles", "cycles_missed")}
    return figures | {"load_average": round(os.getloadavg()[0], 1)}


def _record(site: Site) -> list[Script]:
    scripts: list[Script] = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page()
        page.set_default_timeout(1000 * _START_PATIENCE_S)
        asked: Script = []
        page.on("request", lambda request: asked.append((time.monotonic(), request.url)))
        for view in _VIEWS:
            page.goto(f"{site.web.url}#{view}")
            page.wait_for_selector("main")
            start_s = time.monotonic()
            page.wait_for_timeout(1000 * _SCRIPT_S)
            times = [(time_s - start_s, url) for time_s, url in asked]
            scripts.append([it for it in times if 0 <= it[0] < _SCRIPT_S])
        browser.close()
    return scripts


def _play(site: Site, script: Script, start_s: float, end_s: float) -> list[float]:
    """How long each request took. One that fails ends the benchmark."""
    waits_s = []
    for round_s in np.arange(start_s, end_s, _SCRIPT_S):
        for offset_s, url in script:
            time.sleep(max(round_s + offset_s - time.monotonic(), 0))
            if (asked_s := time.monotonic()) < end_s:
                with closing(HTTPConnection(site.web.listen, site.web.port)) as connection:
                    path = "/" + url.removeprefix(site.web.url)
                    connection.request("GET", path, headers={"Accept-Encoding": "gzip"})
                    if (response := connection.getresponse()).status != 200:
                        sys.exit(f"{path} was answered with {response.status}")
                    response.read()
                waits_s.append(time.monotonic() - asked_s)
    return waits_s


def _with_pages(site: Site, scripts: list[Script], count: int, seconds: float) -> dict[str, float]:
    before, start_s = counters(site), time.monotonic()

    def page(number: int) -> list[float]:
        script = scripts[number % len(scripts)]
        return _play(site, script, start_s + number / count, start_s + seconds)

    with ThreadPoolExecutor(count) as pool:
        waits_s = np.concatenate(list(pool.map(page, range(count))))
    answers = {"requests": waits_s.size, "median_answer_ms": round(1e3 * np.median(waits_s))}
    return _figures(before, counters(site)) | answers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=20)
    parser.add_argument("--turbines", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=60)
    asked = parser.parse_args()
    with ExitStack() as stack:
        path = _write_site(Path(stack.enter_context(tempfile.TemporaryDirectory())), asked.turbines)
        site = load_site(path)
        stack.enter_context(running(path, "windsteward", "simulate"))
        daemon = stack.enter_context(running(path, "windsteward", "run"))
        daemon.wait_until(lambda: is_under_way(site))
        scripts = _record(site)
        before = counters(site)
        time.sleep(asked.seconds)
        alone = _figures(before, counters(site))
        watched = _with_pages(site, scripts, asked.pages, asked.seconds)
    settings = vars(asked) | {"cycle_s": site.control.cycle_s, "cores": os.cpu_count()}
    print_json(settings | {"no_page": alone, "pages_open": watched})


if __name__ == "__main__":
    main()
