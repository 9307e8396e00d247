"""The page in Chromium, the daemon as a process, and the simulator over OPC UA."""

import asyncio
import re
import signal
import threading
from contextlib import contextmanager
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from adapters.site_file import load_site
from simulators.farm import Farm
from simulators.server import serve
from tests.daemon.rig import live_site, wait_for
from tests.support import free_port
from tests.web.rig import Client, write_logins
from tests.web.test_browser import log_in, open_page

pytestmark = pytest.mark.slow

START_S = datetime(2026, 3, 10, 9, tzinfo=UTC).timestamp()


class WatchedFarm(Farm):
    """Keeps what last came over the wire, and what its turbines last gave."""

    setpoints = turbines = None

    def apply(self, setpoints):
        self.setpoints = setpoints
        super().apply(setpoints)

    def advance(self, duration_s):
        snapshot = super().advance(duration_s)
        self.turbines = snapshot.turbines
        return snapshot


@contextmanager
def simulated(site):
    farm, stop, loops = WatchedFarm(site, START_S), asyncio.Event(), []
    pace = {"speed": 10.0, "lockstep": False, "until_s": None}
    serving = serve(
        site, farm, **pace, stop=stop, on_ready=lambda: loops.append(asyncio.get_running_loop())
    )
    thread = threading.Thread(target=asyncio.run, args=[serving], daemon=True)
    thread.start()
    (loop,) = wait_for(lambda: loops, "the simulator")
    try:
        yield farm
    finally:
        loop.call_soon_threadsafe(stop.set)
        thread.join()


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    client = Client(free_port())
    settings = {"web.port": str(client.port), "simulation.wind_speed_m_s": "16"}
    with live_site(tmp_path_factory.mktemp("site"), settings) as live:
        live.edit("[web]\nenabled = false\n", "[web]\n")
        units = 'units = [{ name = "L1" }]\nsurvey_hours = 0\nmargin_per_mwh = 60\n'
        live.edit("[lidar]\n", f"[lidar]\n{units}")
        site = load_site(live.path)
        write_logins(site)
        with simulated(site) as farm:
            daemon = live.start("run")
            live.until(lambda status: status["counters"]["plans"], "a plan")
            wait_for(lambda: (reply := client.answers()) and reply.status == 200, "health")
            yield client, farm, daemon


def as_operator(page, client, view):
    open_page(page, client, view)
    page.get_by_role("button", name="Log in").click()
    log_in(page, "operator")
    expect(page.get_by_text("operator (operator)")).to_be_visible()


def confirm(page, verb, answer):
    page.get_by_role("dialog").get_by_role("button", name=verb).click()
    expect(page.locator(".notice")).to_contain_text(answer)


def test_live_values_change_without_a_reload(page, plant):
    open_page(page, plant[0])
    for value in (page.locator("time"), page.get_by_label("Active power", exact=True)):
        expect(value).to_have_text(re.compile(r"\d"))
        expect(value).not_to_have_text(value.inner_text())


def test_an_override_changes_the_setpoint_in_the_simulator(page, plant):
    client, farm, _ = plant
    as_operator(page, client, "turbines?name=T02")

    def override(mode):
        page.get_by_role("button", name="Override").click()
        page.get_by_label("Mode").last.select_option(mode)
        page.get_by_label("Until (CET)").fill("2026-03-11T18:30")
        confirm(page, "Override", f"T02 is held in {mode} until 2026-03-11T17:30:00Z.")

    override("derated")
    wait_for(lambda: farm.setpoints.run[1] and farm.setpoints.power_w[1] == 9e6, "9 MW")
    override("stop")
    wait_for(lambda: not farm.setpoints.run[1] and farm.turbines.power_w[1] < 1e5, "its stop")
    expect(page.locator(".reason")).to_contain_text("operator (web) set it to stop")

    page.get_by_role("button", name="Release").click()
    confirm(page, "Release", "T02 follows the plan again.")
    page.get_by_role("link", name="Events", exact=True).click()
    expect(page.get_by_role("row", name="operator (web): T02 is held in stop")).to_contain_text(
        "CET"
    )


def test_a_lidar_move_is_confirmed(page, plant):
    client = plant[0]
    as_operator(page, client, "lidar")
    turbine = wait_for(lambda: client.document("lidar")["orders"], "an order")[0]["turbine"]
    page.get_by_role("button", name="Start work").click()
    confirm(page, "Start work", f"{turbine} is out of the dispatch")
    page.get_by_role("button", name="Confirm done").click()
    confirm(page, "Confirm done", f"Order 1 is done: Fit L1 on {turbine}.")
    expect(page.get_by_role("region", name="LIDARs")).to_contain_text(f"L1 on {turbine}")
    expect(page.get_by_role("img", name="Timeline")).to_contain_text(turbine)


def test_the_optimiser_is_paused_resumed_and_asked_to_plan(page, plant):
    client = plant[0]
    as_operator(page, client, "farm")
    page.get_by_role("button", name="Pause optimiser").click()
    confirm(page, "Pause", "The optimiser is paused")
    expect(page.locator(".banners")).to_contain_text("Optimiser paused by operator (web).")
    page.get_by_role("button", name="Resume").click()
    confirm(page, "Resume", "running again")

    made_at_s = client.document("plan")["made_at_s"]
    page.get_by_role("link", name="Plan", exact=True).click()
    page.get_by_role("button", name="Re-plan now").click()
    confirm(page, "Re-plan", "A new plan is being made.")
    wait_for(lambda: client.document("plan")["made_at_s"] > made_at_s, "the new plan")


def test_a_frozen_daemon_shows_as_stale_and_then_as_live_again(page, plant):
    client, _, daemon = plant
    open_page(page, client)
    daemon.send_signal(signal.SIGSTOP)
    try:
        expect(page.get_by_role("alert")).to_contain_text("No control cycle has run for")
        assert client.get("/healthz").status == 503
    finally:
        daemon.send_signal(signal.SIGCONT)
    expect(page.locator(".pulse")).to_contain_text("Live")
