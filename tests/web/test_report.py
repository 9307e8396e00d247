import re
from datetime import date
from functools import partial
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.periods import Period
from adapters.store.store import Store
from adapters.totals import Gain
from config.errors import InputError
from tests.files.support import command_json
from tests.web.rig import START_S, SteadyFarm, site_in
from windsteward.period_report.gathering import gather
from windsteward.period_report.writing import write_report

ZONE = ZoneInfo("Europe/Copenhagen")
HOSTILE = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    """30 MW for 2 h on 28 March and 1 h on the 29th; then down; then 1 h on 2 April, unpriced."""
    farm = SteadyFarm(site_in(tmp_path_factory.mktemp("site"), name=HOSTILE), {2: 80.0}).run(151)
    farm.command("replace_component", HOSTILE, turbine="T1", channel="blade_flap", life_consumed=0)
    return farm.run(29).run(1, step_s=4 * 86_400).run(60)


@pytest.fixture
def report(farm, tmp_path, monkeypatch):
    monkeypatch.setattr("adapters.site_file.load_site", lambda _: farm.site)
    monkeypatch.chdir(tmp_path)
    return partial(command_json, "report", "site.toml")


@pytest.mark.parametrize(
    ("asked", "period", "energy_mwh", "revenue"),
    [
        ("2026-03-28", "2026-03-28", 60, 3000),
        ("2026-3-29", "2026-03-29", 30, 2400),
        ("yesterday", "2026-04-01", 0, 0),
        ("2026-03", "2026-03", 90, 5400),
        ("month", "2026-04", 30, 0),
        ("2026", "2026", 120, 5400),
    ],
)
def test_a_period_holds_what_was_made_in_it(report, tmp_path, asked, period, energy_mwh, revenue):
    figures = report(asked)
    assert (figures["energy_mwh"], figures["revenue"]) == pytest.approx((energy_mwh, revenue))
    html = (tmp_path / f"report-{period}.html").read_text()
    assert f"Energy, MWh</dt><dd>{energy_mwh:.1f}<" in html
    assert ("while no price was known" in html) == (period in ("2026-04", "2026"))


def test_the_report_needs_nothing_else_and_keeps_names_as_text(farm, tmp_path):
    write_report(farm.site, tmp_path / "all.html")
    html = (tmp_path / "all.html").read_text()
    assert "<script" not in html
    assert html.count("&lt;script&gt;") == 3  # the title, the heading and the audit
    assert not re.search(r'(src|href)="[^#]|@import|url\([^#]', html)
    assert "<svg" in html
    assert "Time, Europe/Copenhagen" in html


def test_a_periods_damage_is_its_own_and_a_new_component_starts_from_nothing(farm):
    with Store(farm.site.storage.store_path) as store:
        record = gather(farm.site, store, Period("day", date(2026, 3, 29), ZONE))
    measured = record.turbines["T1"]["measured"]
    # A cycle a second, of 10 MNm. The blade was replaced with 29 minutes to go, and one more
    # minute's samples come with the first cycle after the outage.
    assert measured["tower_fore_aft"] == pytest.approx(3660 * 0.1**4 / 1e7, rel=0.02)
    assert measured["blade_flap"] == pytest.approx(1800 * 0.4**10 / 1e7, rel=0.04)
    assert sum(step.totals["energy_mwh"] for step in record.steps) == pytest.approx(30)
    assert sum(record.steps[0].totals["mode_hours"].values()) == pytest.approx(3 * 0.25)


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ("2025", "choose within 2026-03-28 to 2026-04-02"),
        ("2026-04-03", "holds nothing of 2026-04-03"),
        ("2026-02-30", "not in the calendar"),
        ("last week", "write a day as 2026-03-10"),
    ],
)
def test_a_period_that_will_not_do_is_refused_with_the_mend(report, asked, cause):
    with pytest.raises(InputError, match=cause):
        report(asked)


def test_a_file_that_is_no_web_page_is_not_overwritten(report, tmp_path):
    (tmp_path / "prices.csv").write_text("kept")
    with pytest.raises(InputError, match="choose another name"):
        report("--out", "prices.csv")
    assert (tmp_path / "prices.csv").read_text() == "kept"


def test_a_store_of_one_cycle_gives_a_report(tmp_path):
    figures = write_report(SteadyFarm(site_in(tmp_path)).run(1).site, tmp_path / "report.html")
    assert figures["energy_mwh"] == 0


def test_the_gain_counts_revenue_running_cost_and_life():
    totals = {"planned_revenue": 900, "plain_revenue": 1000, "life_value_saved": 70}
    totals |= {"planned_energy_mwh": 15, "plain_energy_mwh": 20}
    assert Gain.of(totals, opex_per_mwh=10).net == -100 + 50 + 70


def test_the_days_of_the_clock_changes_have_23_and_25_hours():
    days = [Period("day", date(2026, *day), ZONE) for day in ((3, 29), (10, 25))]
    assert [(day.end_s - day.start_s) / 3600 for day in days] == [23, 25]


@given(
    st.integers(0, 10 * 365 * 86_400),
    st.sampled_from(["day", "month", "year"]),
    st.sampled_from(["Europe/Copenhagen", "America/Santiago", "Asia/Kathmandu"]).map(ZoneInfo),
)
def test_periods_hold_their_time_and_follow_each_other_without_a_gap(offset_s, span, zone):
    period = Period.around(START_S + offset_s, span, zone)
    assert period.start_s <= START_S + offset_s < period.end_s
    assert Period.around(period.end_s, span, zone) == period.following()
    assert Period.around(period.end_s - 1, span, zone) == period
