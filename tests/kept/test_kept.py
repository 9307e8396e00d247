"""What any release stored must open whole. The kept files are never written again."""

import json
import shutil
from pathlib import Path

import pytest

from adapters.recording.segment import FORMAT_VERSION
from adapters.store import schema
from adapters.store.store import Store
from controller.signals import Snapshot, TurbineSignals
from controller.supervisor import Supervisor
from windsteward.replay.command import replay
from windsteward.site_inputs import read_inputs
from windsteward.stored_status import read_status

KEPT = sorted(Path(__file__).parent.glob("version-*"))


@pytest.fixture(params=KEPT, ids=lambda folder: folder.name)
def kept(request, tmp_path):
    folder = shutil.copytree(request.param, tmp_path / "site")
    return folder, json.loads((folder / "expected.json").read_text())


def test_todays_formats_are_kept():
    assert len(KEPT) >= max(schema.VERSION, FORMAT_VERSION)


def test_a_kept_store_opens_whole_and_the_controller_goes_on_from_it(kept):
    folder, expected = kept
    inputs = read_inputs(folder / "site.toml")
    status = read_status(inputs.site)
    for figure in ("damage", "estimated", "life_consumed"):
        assert status[figure] == expected[figure]
    assert status["plan"]["made_at"] == expected["plan_made_at"]

    supervisor = Supervisor(inputs.site, inputs.tables)
    with Store(inputs.site.storage.store_path) as store:
        store.check_integrity()
        assert len(store.events()) == expected["events"]
        supervisor.restore(store.load_state())
    restored = supervisor.fleet.by_name(supervisor.ledger.damage())
    for turbine, damage in expected["damage"].items():
        assert restored[turbine] == pytest.approx(damage, rel=1e-12, abs=0)
    assert supervisor.accounts.farm_totals()["energy_mwh"] == expected["energy_mwh"]
    assert supervisor.planner.plan is not None

    decision = supervisor.step(Snapshot(supervisor.time_s + 1, TurbineSignals.missing(5)))
    assert supervisor.fleet.mode_names[decision.mode[1]] == "derated"
    assert "order_lost" in [alarm.kind for alarm in supervisor.journal.alarms]


def test_a_kept_recording_replays_whole(kept):
    folder, expected = kept
    result = replay(folder / "recording")
    assert result["cycles"] == expected["cycles"]
    assert result["energy_mwh"] == pytest.approx(expected["energy_mwh"])
    for turbine, damage in expected["damage"].items():
        assert result["damage"][turbine] == pytest.approx(damage, rel=1e-6, abs=0)
