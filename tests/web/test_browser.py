"""The page in Chromium, in front of the steady farm's store."""

import re
from itertools import cycle

import pytest
from playwright.sync_api import expect

from tests.web.rig import PASSWORD, SteadyFarm, served, site_in, write_logins

pytestmark = pytest.mark.slow

HOSTILE = '<img src=x onerror="document.title=1"> & ../#?'


def open_page(page, client, view=""):
    page.goto(f"http://127.0.0.1:{client.port}/#{view}")


def log_in(page, name, password=PASSWORD):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("dialog").get_by_role("button", name="Log in").click()


def test_names_and_notes_stay_text_in_every_view(page, tmp_path):
    turbines = [
        {"name": name, "type": "ten", "x_m": 900 * index, "y_m": 0}
        for index, name in enumerate(["<script>", HOSTILE, "__proto__"])
    ]
    lidar = {"units": [{"name": "<b>L1"}], "survey_hours": 0, "margin_per_mwh": 60}
    farm = SteadyFarm(site_in(tmp_path, name="<script>", turbines=turbines, lidar=lidar)).run(5)
    farm.command("lidar_refuse", HOSTILE, order=1, reason="<b>no crane</b>")
    with served(farm.site) as client:
        for view, text in [
            ("farm", "<script>"),
            ("plan", HOSTILE),
            ("lidar", "<b>no crane</b>"),
            ("events", HOSTILE),
            ("turbines", "__proto__"),
        ]:
            open_page(page, client, view)
            expect(page.locator("main")).to_contain_text(text)
            expect(page.locator("#page script, #page b, main img")).to_have_count(0)
        page.get_by_role("link", name=HOSTILE).click()
        expect(page.get_by_role("heading", name=f"Turbine {HOSTILE}")).to_be_visible()
        expect(page.get_by_role("cell", name="blade_flap")).to_be_visible()
        expect(page).to_have_title(re.compile("<script> · Windsteward$"))


def test_a_viewer_is_refused(page, client):
    open_page(page, client)
    page.get_by_role("button", name="Pause optimiser").click()
    log_in(page, "viewer", "not the password")
    expect(page.get_by_role("dialog")).to_contain_text("The name or the password is wrong.")
    log_in(page, "viewer")
    page.get_by_role("dialog").get_by_role("button", name="Pause").click()
    expect(page.get_by_role("dialog")).to_contain_text("viewer is a viewer; only an operator")
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("button", name="Pause optimiser")).to_be_disabled()


def test_an_alarm_is_acknowledged(page, farm):
    farm.silent = [1]
    with served(farm.run(1).site) as client:
        open_page(page, client)
        alarm = page.get_by_role("listitem").filter(has_text="Turbine silent")
        alarm.get_by_role("button", name="Acknowledge").click()
        log_in(page, "operator")
        page.get_by_role("dialog").get_by_role("button", name="Acknowledge").click()
        farm.answer()
        expect(alarm).to_contain_text("acknowledged by operator (web)")


def test_a_correction_is_approved(page, tmp_path):
    lidar = {"units": [{"name": "L1", "on_turbine": "T1"}], "least_hours": 2, "most_wake_degree": 5}
    farm = SteadyFarm(site_in(tmp_path, lidar=lidar))
    wobble_deg = cycle([7.9, 8.1])  # a direction that never moves is taken to be frozen
    farm.signals = lambda: {"lidar_direction_deg": next(wobble_deg), "vane_offset_deg": 0}
    write_logins(farm.site)
    with served(farm.run(1).command("pause").run(400).site) as client:
        open_page(page, client, "lidar")
        page.get_by_role("button", name="Approve").click()
        log_in(page, "operator")
        expect(page.get_by_role("dialog")).to_contain_text("Vane offset of T1: 0.0° to +8.0°")
        page.get_by_role("dialog").get_by_role("button", name="Approve").click()
        farm.answer()
        expect(page.get_by_role("region", name="Vane corrections")).to_contain_text("Writing")
        open_page(page, client, "turbines?name=T1")
        expect(page.get_by_role("region", name="Yaw error")).to_contain_text("+8.0° ±")


def test_where_viewing_needs_a_login_nothing_shows_before_it_or_after_it(page, tmp_path):
    site = site_in(tmp_path, {"login_to_view": True})
    write_logins(site)
    with served(SteadyFarm(site).run(3).site) as client:
        open_page(page, client)
        page.get_by_role("button", name="Log in").click()
        expect(page.locator("body")).not_to_contain_text("Test farm")
        log_in(page, "viewer")
        expect(page.get_by_role("heading", name="Test farm")).to_be_visible()
        page.get_by_role("button", name="Log out").click()
        expect(page.locator("body")).not_to_contain_text("Test farm")


def test_stale_data_says_so_in_words(page, farm):
    farm.silent = [1]
    with served(farm.run(1).site) as client:
        open_page(page, client, "turbines")
        expect(page.get_by_role("row", name="T2")).to_contain_text("no data8 min old")
        expect(page.locator("header.top")).to_contain_text("Live")
        expect(page.locator("main.stale")).to_have_count(0)
        farm.silent = [0, 1, 2]
        farm.run(1)
        expect(page.locator("main")).to_have_class("stale")
        farm.connected = False
        farm.run(1)
        expect(page.get_by_role("alert")).to_contain_text("The link to the plant is down.")
    expect(page.get_by_role("alert")).to_contain_text("No news from the server")
    expect(page.get_by_role("alert")).to_contain_text("those of 28 Mar 2026 22:05:00 CET")
    expect(page.locator("main")).to_have_class("stale")


def test_times_are_the_sites_across_a_change_of_the_clocks(page, tmp_path):
    with served(SteadyFarm(site_in(tmp_path)).run(3).site) as client:
        open_page(page, client, "plan")
        chart = page.get_by_role("img", name="Prices, thresholds and modes of T1")
        expect(chart).to_contain_text("Time, CET, then CEST")
        expect(chart).to_contain_text("EUR/MWh")
        # 00:30 and 01:30 UTC: an hour apart, and two by the wall clock.
        times = page.evaluate("""async () => {
            const { fromWallS, moment } = await import("./static/time.js");
            const walls = ["2026-03-29T01:30Z", "2026-03-29T03:30Z"].map(Date.parse);
            return walls.map((it) => fromWallS(it / 1000)).map((it) => [it, moment(it)]);
        }""")
    assert times == [[1774744200, "29 Mar 2026 01:30 CET"], [1774747800, "29 Mar 2026 03:30 CEST"]]


@pytest.mark.parametrize("turbine_count", [1, 200])
def test_no_view_is_wider_than_a_phone(page, tmp_path, turbine_count):
    page.set_viewport_size({"width": 360, "height": 740})
    with served(SteadyFarm(site_in(tmp_path, turbine_count=turbine_count)).run(5).site) as client:
        for view, heading in [
            ("farm", "Map"),
            ("plan", "Is it paying?"),
            ("turbines", "Turbines"),
            ("turbines?name=T1", "Load spectrum"),
            ("lidar", "LIDARs"),
            ("events", "Events"),
        ]:
            open_page(page, client, view)
            expect(page.get_by_role("heading", name=heading, exact=True)).to_be_visible()
            expect(page.get_by_text("Loading…")).to_have_count(0)
            assert page.evaluate("document.documentElement.scrollWidth") <= 360, view
            assert not re.search("NaN|undefined|null", page.locator("#page").inner_html()), view
