"""The real daemon and the simulator, over OPC UA."""

import asyncio
from datetime import UTC, date, datetime

import numpy as np
import pytest

from adapters.site_file import load_site
from adapters.store.store import Store
from simulators.farm import Farm
from tests.daemon.rig import live_site
from tests.opcua.plant import served
from tests.support import free_port, run_cli, run_json
from windsteward.daemon.service import Daemon
from windsteward.example_site import write_example_site

START_S = datetime(2026, 3, 10, tzinfo=UTC).timestamp()
CYCLE_S = 10
PLANTED = 2  # T03


def misaligned_site(folder, seed):
    settings = {
        "control.cycle_s": str(CYCLE_S),
        "market.tariff": '"fixed"',
        "market.tariff_per_mwh": "80",
        "lidar.units": '[{ name = "L1" }]\nsurvey_hours = 12\nleast_hours = 3',
        "simulation.seed": str(seed),
        "simulation.wind_speed_m_s": "8",
        "simulation.wind_direction_deg": "0",
        "simulation.turbulence_intensity": "0.1",
        "simulation.yaw_error_deg": "{ T03 = 8 }",
    }
    path = write_example_site(folder, date(2026, 3, 10), free_port(), settings)
    text = path.read_text().replace("[web]\n", "[web]\nenabled = false\n")
    text = text.replace("[recording]\n", "[recording]\nenabled = false\n")
    path.write_text(text[: text.index('[[turbines]]\nname = "T04"')])
    return path


class Metered:
    """Notes the planted turbine's power."""

    def __init__(self, farm):
        self.farm, self.power_w = farm, {}

    def __getattr__(self, name):
        return getattr(self.farm, name)

    def advance(self, duration_s):
        snapshot = self.farm.advance(duration_s)
        self.power_w[snapshot.time_s] = snapshot.turbines.power_w[PLANTED]
        return snapshot

    def energy(self, from_s, until_s):
        return sum(power for time_s, power in self.power_w.items() if from_s < time_s <= until_s)


@pytest.mark.slow
async def test_a_planted_error_is_found_measured_and_corrected_and_energy_rises(tmp_path):
    path = misaligned_site(tmp_path, seed=0)
    site, stop, seen = load_site(path), asyncio.Event(), {}
    plant = Metered(Farm(site, START_S))

    def answer(kind, **arguments):
        with Store(site.storage.store_path) as store:
            store.post_command(kind, "crew", arguments)

    async def people(cycle, decision):
        await cycle.plans.finish()
        for event in decision.events:
            if seen.setdefault(event.kind, event) is not event:
                continue
            if event.kind == "lidar_order":
                plant.set_lidar(int(event.turbine[1:]) - 1, True)
                answer("lidar_confirm", order=event.details["order"])
            elif event.kind == "yaw_correction_proposed":
                answer("lidar_approve", correction=event.details["correction"])
        if "yaw_correction_verified" in seen or plant.time_s > START_S + 30 * 3600:
            stop.set()

    async with served(site, plant, lockstep=True):
        await Daemon(path, stop).run(people)

    assert seen["lidar_order"].turbine == "T03"
    assert seen["yaw_measured"].details["error_deg"] == pytest.approx(8, abs=1)
    applied_s, end_s = (seen[f"yaw_correction_{it}"].time_s for it in ("applied", "verified"))
    assert plant.advance(0).turbines.vane_offset_deg == pytest.approx([0, 0, 8], abs=1)

    # The same wind, with nobody correcting anything.
    twin = Metered(Farm(site, START_S))
    while twin.time_s < end_s:
        twin.advance(CYCLE_S)
    before, after = (
        plant.energy(*period) / twin.energy(*period) - 1
        for period in ((START_S + 3600, applied_s), (applied_s, end_s))
    )
    print(seen["lidar_order"].message, seen["yaw_measured"].message, sep="\n")
    print(f"energy against the twin: {before:+.2%} before, {after:+.2%} after")
    assert before == pytest.approx(0, abs=0.003)
    assert after == pytest.approx(np.cos(np.radians(8)) ** -3 - 1, abs=0.01)


@pytest.mark.slow
def test_a_turbine_at_work_is_never_started_even_across_a_kill(tmp_path):
    units = '[{ name = "L1" }]\nsurvey_hours = 0\nmargin_per_mwh = 60'
    with live_site(tmp_path, {"lidar.units": units}) as site:
        assert "stored nothing yet" in run_cli("lidar", "status", site.path).stderr
        site.simulate()
        daemon = site.start("run")
        site.until(lambda status: status["lidar"]["orders"])
        run_json("override", site.path, "T01", "stop", "--hours", 100)
        site.until(lambda status: status["turbines"]["T01"]["state"] == "stopped")
        assert (
            "will not start it"
            in run_json("lidar", "start", site.path, 1, "--who", "Ana")["message"]
        )
        run_json("override", site.path, "T01", "normal", "--hours", 100)

        daemon.kill()
        daemon.wait()
        down = run_json("lidar", "status", site.path)
        assert (down["running"], down["turbines"]["T01"]["held"]) == (False, True)
        assert "Fit L1 on T01" in run_cli("lidar", "status", site.path).stdout
        site.start("run")
        back_s = site.until(lambda status: status["connected"])["time_s"]
        turbine = site.until(lambda status: status["time_s"] > back_s + 200)["turbines"]["T01"]
        assert (turbine["mode"], turbine["state"], turbine["bound_by"]) == (
            "normal",
            "stopped",
            "work",
        )

        refusal = run_cli("lidar", "approve", site.path, 4)
        assert (refusal.returncode, refusal.stderr) == (2, "error: there is no correction 4\n")
        run_json("lidar", "confirm", site.path, 1)
        site.until(lambda status: status["turbines"]["T01"]["state"] == "running")
        assert run_json("lidar", "status", site.path)["lidars"]["L1"]["turbine"] == "T01"
        for name in ("orders.csv", "orders.ics"):
            assert run_json("lidar", "export", site.path, tmp_path / name)["orders"] == 1
            assert "T01" in (tmp_path / name).read_text(encoding="utf-8")
        audits = site.read("events")
        assert any(
            it.kind == "lidar_start" and it.details["who"].startswith("Ana") for it in audits
        )
