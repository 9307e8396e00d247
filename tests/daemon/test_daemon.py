"""The real daemon against the real simulator, each in its own process."""

import resource
import shutil
import signal
import socket
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from adapters.recording import layout
from adapters.recording.segment import read_cycles
from tests.daemon.rig import PATIENCE_S, alarms, live_site, wait_for
from tests.support import run_cli, run_json

LIMITED_TO_20_MW = """
[[order]]
at_s = 0
operator_limit_kw = 20000
"""


def test_it_runs_takes_commands_stops_cleanly_restarts_and_replays(tmp_path):
    with live_site(tmp_path) as site:
        site.simulate()
        daemon = site.start("run")
        site.until(lambda status: status["counters"]["plans"])

        second = run_cli("run", site.path)
        assert second.returncode == 2
        assert "already running" in second.stderr

        assert run_json("override", site.path, "T02", "stop", "--hours", 5, "--who", "Shift A")[
            "done"
        ]
        site.until(lambda status: status["turbines"]["T02"]["state"] == "stopped")
        assert run_cli("store", "backup", site.path, tmp_path / "backup").returncode == 0
        log = site.stop(daemon)
        assert log[-1]["event"] == "stopped"
        assert any("Shift A" in line.get("message", "") for line in log)

        first = run_json("status", site.path)
        assert not first["running"]
        assert not run_json("replan", site.path)["done"]
        daemon = site.start("run")
        status = site.until(lambda status: status["counters"]["plans"], "the queued command")
        assert status["turbines"]["T02"]["mode"] == "stop"
        site.counting()
        site.stop(daemon)

    last = run_json("status", site.path)
    assert last["damage"]["T01"]["blade_edge"] > first["damage"]["T01"]["blade_edge"] > 0
    assert last["estimated_s"]["T01"]["blade_edge"] > first["estimated_s"]["T01"]["blade_edge"]
    restart = layout.segments_in(tmp_path / "recording")[-1]
    assert [it.kind for it in next(read_cycles(restart)).arrivals.commands] == ["replan"]
    before = site.store_path.read_bytes()
    replayed = run_json("replay", tmp_path / "recording")
    assert replayed["cycles"] == first["counters"]["cycles"] + last["counters"]["cycles"]
    assert replayed["setpoint_mismatches"] == replayed["damage_mismatches"] == 0
    assert replayed["damage"] == last["damage"]
    assert site.store_path.read_bytes() == before
    password = (tmp_path / "secrets" / "opcua-password").read_bytes().strip()
    assert not any(password in log.read_bytes() for log in tmp_path.glob("*.log"))


@pytest.mark.slow
def test_a_reload_takes_good_settings_and_keeps_the_old_ones_over_bad(tmp_path):
    with live_site(tmp_path, {"authority": '"shadow"'}, LIMITED_TO_20_MW) as site:
        site.simulate()
        daemon = site.start("run")
        status = site.counting()
        assert status["counters"]["setpoints_written"] == 0
        assert status["farm"]["power_w"] > 30e6

        site.edit('authority = "shadow"', 'autority = "full"')
        daemon.send_signal(signal.SIGHUP)
        status = site.until(lambda status: "reload_refused" in alarms(status))
        assert status["authority"] == "shadow"
        assert "did you mean 'authority'" in str(status["alarms"])

        site.edit("autority", "authority")
        site.edit('user = "windsteward"', 'user = "stranger"')
        daemon.send_signal(signal.SIGHUP)
        site.until(lambda status: "stranger" in str(status["alarms"]) and status["connected"])

        site.edit('user = "stranger"', 'user = "windsteward"')
        daemon.send_signal(signal.SIGHUP)
        status = site.until(
            lambda status: status["farm"]["power_w"] == pytest.approx(20e6, abs=1e6)
        )
        assert status["authority"] == "full"
        assert "reload_refused" not in alarms(status)
        site.stop(daemon)
    assert run_json("replay", tmp_path / "recording")["setpoint_mismatches"] == 0


@pytest.mark.slow
def test_on_the_wall_clock_it_plans_at_the_set_time_and_feeds_systemds_watchdog(tmp_path):
    settings = {"control.clock": '"wall"', "control.cycle_s": "0.5", "simulation.speed": "1"}
    # A socket's path must be short.
    with (
        live_site(tmp_path, settings | {"market.timezone": '"UTC"'}) as site,
        tempfile.TemporaryDirectory() as short,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager,
    ):
        site.edit("start = 2026", "# start = 2026")
        manager.bind(address := str(Path(short, "notify")))
        manager.settimeout(PATIENCE_S)
        site.simulate()
        daemon = site.start("run", env={"NOTIFY_SOCKET": address})
        assert [manager.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        site.until(lambda status: status["counters"]["plans"])

        plan_at = (datetime.now(UTC) + timedelta(seconds=20)).replace(microsecond=0)
        site.edit("plan_at = 14:00:00", f"plan_at = {plan_at:%H:%M:%S}")
        daemon.send_signal(signal.SIGHUP)
        wait_for(
            lambda: datetime.fromisoformat(site.read("latest_plan")["made_at"]) >= plan_at,
            "the daily plan",
        )
        site.stop(daemon)


@pytest.mark.slow
def test_a_full_disk_is_an_alarm_while_control_goes_on_and_no_fatigue_is_lost(tmp_path):
    with live_site(tmp_path) as site:
        site.simulate()
        # Python ignores SIGXFSZ, so with a file size limit every write fails, as on a full disk.
        daemon = site.start("run")
        before = site.counting()
        unlimited = resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE, (1, unlimited[1]))
        site.logged(daemon, "store_failing")
        site.logged(daemon, "recording_failing")
        resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE, unlimited)
        after = site.until(lambda status: "store_failing" not in alarms(status))
        site.stop(daemon)

    events = [(event.kind, event.severity) for event in site.read("events")]
    assert {("store_failing", "alarm"), ("store_failing", "cleared")} <= set(events)
    assert after["counters"]["setpoints_written"] > before["counters"]["setpoints_written"]
    assert all(row["estimated_s"] == 0 for row in site.read("ledger"))


@pytest.mark.slow
def test_it_waits_for_the_plant_and_outlives_its_restart(tmp_path):
    with live_site(tmp_path, {"simulation.speed": "10"}) as site:
        daemon = site.start("run")
        site.logged(daemon, "cannot connect yet")
        simulator = site.simulate()
        site.counting(5000)
        simulator.kill()
        lost = site.until(lambda status: "link_lost" in alarms(status))
        site.simulate("--start", "2026-03-10T12:00Z")
        site.counting(lost["counters"]["load_samples"] + 5000)
        site.until(lambda status: "link_lost" not in alarms(status))
        site.stop(daemon)
    missed_s = datetime(2026, 3, 10, 12, tzinfo=UTC).timestamp() - lost["time_s"]
    assert all(missed_s <= row["estimated_s"] < missed_s + 600 for row in site.read("ledger"))


@pytest.mark.slow
def test_it_takes_prices_from_a_watched_folder_and_names_a_bad_file(tmp_path):
    late = '[[fault]]\nat_s = 0\nkind = "late_prices"\n'
    with live_site(tmp_path, {"market.watch_directory": '"drop"'}, late) as site:
        (drop := tmp_path / "drop").mkdir()
        site.simulate()
        site.start("run")
        site.until(lambda status: "price_missing" in alarms(status))
        (drop / "junk.csv").write_text("nothing of use")
        rows = [f"2026-03-{day}T{hour:02}:00Z,123.5" for day in (10, 11) for hour in range(24)]
        (drop / "day.csv").write_text("\n".join(["time,price_eur_mwh", *rows]))
        site.until(lambda status: status["farm"]["price_per_mwh"] == 123.5)
        status = site.until(lambda status: "price_file" in alarms(status))
        assert "junk.csv" in str(status["alarms"])
        (drop / "junk.csv").unlink()
        site.until(lambda status: not {"price_file", "price_missing"} & alarms(status))


@pytest.mark.slow
def test_a_served_recording_gives_another_daemon_the_same_loads(tmp_path):
    run_json("demo", "--hours", 0.25, "--out", tmp_path / "demo")
    recorded = run_json("status", tmp_path / "demo" / "site.toml")
    (tmp_path / "bench").mkdir()
    with live_site(tmp_path / "bench", {"control.cycle_s": "10"}) as site:
        shutil.move(tmp_path / "demo" / "recording", tmp_path / "recording")
        site.simulate("--recording", tmp_path / "recording", "--lockstep")
        daemon = site.start("run")
        site.counting(recorded["counters"]["load_samples"] - 1)
        site.stop(daemon)
    assert run_json("status", site.path)["measured"] == recorded["measured"]
