"""An operator's commands, typed at the command line, against one running daemon."""

import pytest

from tests.daemon.rig import alarms, live_site
from tests.support import run_cli, run_json

SETTINGS = {
    "control.cycle_s": "60",
    # Below the running cost, so the plan stops the turbine.
    "market.tariff": '"fixed"',
    "market.tariff_per_mwh": "1",
    "market.watch_directory": '"drop"',
    "lidar.least_hours": "2\nconverged_within_deg = 2",
    "lidar.units": '[{ name = "L1", on_turbine = "T01" }]',
    "simulation.lidars": '["T01"]',
    "simulation.yaw_error_deg": "{ T01 = 8 }",
    "simulation.wind_speed_m_s": "8",
    "simulation.turbulence_intensity": "0.1",
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with live_site(tmp_path_factory.mktemp("site"), SETTINGS) as site:
        text = site.path.read_text()
        site.path.write_text(text[: text.index('[[turbines]]\nname = "T02"')])
        (site.directory / "drop").mkdir()
        (site.directory / "drop" / "junk.csv").write_text("nothing of use")
        site.simulate("--speed", 1200)
        site.start("run")
        site.until(lambda status: status["counters"]["plans"])
        yield site


def until_turbine_is(site, state):
    return site.until(lambda status: status["turbines"]["T01"]["state"] == state, state)


def last_audit(site, kind):
    return [it.details for it in site.read("events") if it.kind == kind][-1]


def test_pause_runs_a_turbine_that_the_plan_stops_and_resume_stops_it_again(site):
    until_turbine_is(site, "stopped")
    assert run_json("pause", site.path, "--who", "Shift A")["done"]
    status = until_turbine_is(site, "running")
    assert status["turbines"]["T01"]["mode"] == "normal"
    assert status["paused_by"].startswith("Shift A (")

    assert run_cli("resume", site.path).stdout == "The optimiser is running again.\n"
    assert until_turbine_is(site, "stopped")["paused_by"] is None

    again = run_cli("resume", site.path)
    assert (again.returncode, again.stderr) == (2, "error: the optimiser is not paused\n")
    assert last_audit(site, "resume")["accepted"] is False


def test_an_acknowledged_alarm_stands_with_the_name_of_who_saw_it(site):
    site.until(lambda status: "price_file" in alarms(status))
    elsewhere = run_cli("acknowledge", site.path, "price_file", "--turbine", "T01")
    assert elsewhere.returncode == 2
    assert elsewhere.stderr == "error: no alarm 'price_file' stands on T01\n"

    assert run_json("acknowledge", site.path, "price_file", "--who", "Shift B")["done"]
    standing = {it["kind"]: it for it in run_json("status", site.path)["alarms"]}
    assert standing["price_file"]["acknowledged_by"].startswith("Shift B (")


def test_an_approved_correction_reaches_the_turbine(site):
    run_json("pause", site.path)
    (proposed,) = site.until(lambda status: status["lidar"]["corrections"])["lidar"]["corrections"]
    assert proposed["status"] == "proposed"
    assert proposed["to_deg"] == pytest.approx(8, abs=2)

    assert run_json("lidar", "approve", site.path, proposed["id"], "--who", "Shift C")["done"]
    status = site.until(lambda status: status["lidar"]["turbines"]["T01"]["offset_deg"], "a write")
    reported_deg = status["lidar"]["turbines"]["T01"]["offset_deg"]
    assert reported_deg == pytest.approx(proposed["to_deg"], abs=0.01)
    assert last_audit(site, "lidar_approve")["who"].startswith("Shift C (")
    run_json("resume", site.path)
