import json
import re
import shutil

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from adapters.recording import layout
from adapters.recording.segment import read_cycles, read_start
from config.errors import InputError
from controller.planning.solve import make_plan
from tests.controller.rig import START_S, flat_market
from tests.recording.rig import RecordingRig
from tests.support import make_site, turbine_type
from windsteward.replay.command import replay, replay_recording
from windsteward.replay.playback import RecordedPlant
from windsteward.site_inputs import SiteInputs

DAY_S = 86_400


@pytest.fixture(scope="module")
def eventful(tmp_path_factory):
    """A plan, a command, a price file, lost loads, a restart and a midnight."""
    rig = RecordingRig(tmp_path_factory.mktemp("recording"))
    rig.step(4)
    rig.step(20, plan=make_plan(rig.supervisor.plan_request(rig.time_s)))
    rig.command("override", turbine="T2", mode="stop", until_s=START_S + 900)
    rig.sends_loads, rig.signals = False, {"wind_speed_m_s": [np.nan, 12, 13]}
    rig.step(20, prices=(flat_market(-5),), host_alarms={"disk_low": "Nearly full."})
    rig.restart()
    rig.sends_loads, rig.signals = True, {}
    rig.time_s = START_S + 14 * 3600 - 200
    rig.step(40)
    rig.recorder.close()
    return rig


@pytest.fixture
def copy(eventful, tmp_path):
    return shutil.copytree(eventful.settings.directory, tmp_path / "recording")


def test_a_replay_gives_the_same_setpoints_and_damage_bit_for_bit(eventful):
    result = replay(eventful.settings.directory)
    supervisor = eventful.supervisor
    assert result["cycles"] == 85
    assert result["setpoint_mismatches"] == result["damage_mismatches"] == 0
    assert result["damage"] == supervisor.fleet.by_name(supervisor.ledger.damage())
    assert result["energy_mwh"] == pytest.approx(supervisor.accounts.farm_totals()["energy_mwh"])


def test_each_day_replays_alone_from_its_own_state(eventful):
    days = sorted(eventful.settings.directory.iterdir())
    assert [day.name for day in days] == ["2025-01-01", "2025-01-02"]
    second = replay(days[1])
    assert (second["cycles"], second["setpoint_mismatches"]) == (21, 0)
    assert second["damage"] == replay(eventful.settings.directory)["damage"]


def test_a_setpoint_that_differs_in_its_last_bit_is_a_mismatch(copy):
    path = layout.cycles_files(layout.segments_in(copy)[0])[0]
    table = pq.read_table(path)
    powers = table["setpoints_power_w"].to_pylist()
    powers[7][0] = np.nextafter(powers[7][0], 0)
    column = table.column_names.index("setpoints_power_w")
    pq.write_table(table.set_column(column, "setpoints_power_w", pa.array(powers)), path)
    result = replay(copy)
    assert (result["setpoint_mismatches"], result["first_mismatch"]) == (1, "2025-01-01T10:01:10Z")


def what_if(monkeypatch, **changes):
    inputs = SiteInputs(make_site(control={"cycle_s": 10}, **changes), {})
    monkeypatch.setattr("windsteward.replay.command.read_inputs", lambda _: inputs)


def test_a_what_if_prints_the_damage_that_the_day_added(eventful, monkeypatch, capsys):
    first, second = sorted(eventful.settings.directory.iterdir())
    before, after = (replay(day)["damage"]["T1"]["blade_flap"] for day in (first, second))
    what_if(monkeypatch, finance={"opex_per_mwh": 1})
    replay_recording(second, "other.toml", as_json=False)
    (recorded,) = re.findall(r"T1 blade_flap +(\S+)", capsys.readouterr().out)
    assert float(recorded) == pytest.approx(after - before, rel=1e-3)


def test_another_design_load_does_not_scale_the_damage_of_earlier_days(eventful, monkeypatch):
    kind = turbine_type()
    kind["channels"]["blade_flap"]["design_load_knm"] *= 2
    what_if(monkeypatch, turbine_types={"ten": kind}, finance={"opex_per_mwh": 5000})
    result = replay(eventful.settings.directory / "2025-01-02", "other.toml")
    start, end = (result[key]["T1"]["blade_flap"] for key in ("damage_at_start", "damage"))
    assert start <= end <= result["original"]["damage"]["T1"]["blade_flap"]


def test_an_analyst_can_open_it_with_pandas(eventful):
    frame = pd.read_parquet(layout.cycles_files(layout.segments_in(eventful.settings.directory)[0]))
    assert frame["time"].iloc[0] == pd.Timestamp("2025-01-01T10:00Z")
    assert frame["turbines_power_w"].iloc[0].tolist() == [1e7] * 3
    assert np.stack(frame["loads"].iloc[0][2]["moments_nm"]).shape == (2, 200)
    assert json.loads(frame["commands"].dropna().item())[0]["who"] == "operator"


def test_a_crash_loses_less_than_a_minute_and_leaves_the_rest_readable(tmp_path):
    rig = RecordingRig(tmp_path)
    for _ in range(12):
        rig.step(3)
        (segment,) = layout.segments_in(tmp_path)
        (segment / ".writing-0.parquet").write_bytes(b"PAR1 and half a file")
        *_, last = read_cycles(segment)
        assert rig.time_s - last.snapshot.time_s < 60
    rig.recorder.close()


def test_a_failed_write_is_a_fault_and_recording_resumes_from_a_new_state(tmp_path):
    rig = RecordingRig(tmp_path / "recording")
    rig.step(5)
    (tmp_path / "recording").rename(tmp_path / "earlier")
    (tmp_path / "recording").write_text("in the way")
    rig.step(5)
    assert "Recording has stopped" in rig.recorder.fault
    (tmp_path / "recording").unlink()
    rig.step(20)
    rig.recorder.close()
    assert rig.recorder.fault is None
    result = replay(tmp_path / "recording")
    assert result["cycles"] > 10
    assert result["setpoint_mismatches"] == result["damage_mismatches"] == 0


def record_days(rig, days):
    for _ in range(days):
        rig.step(3)
        rig.time_s += DAY_S
    rig.recorder.close()
    return sorted(day.name for day in rig.settings.directory.iterdir())


def test_days_past_the_age_limit_go_but_a_users_own_files_stay(tmp_path):
    notes = tmp_path / "2024-01-01" / "000001" / "notes.txt"
    notes.parent.mkdir(parents=True)
    notes.write_text("mine")
    days = record_days(RecordingRig(tmp_path, {"keep_days": 2}), 6)
    assert days == ["2024-01-01", "2025-01-04", "2025-01-05", "2025-01-06"]
    assert notes.read_text() == "mine"


def test_a_clock_that_leaps_years_ahead_does_not_wipe_the_recording(tmp_path):
    rig = RecordingRig(tmp_path, {"keep_days": 30})
    rig.step(3)
    rig.time_s += 3650 * DAY_S
    assert record_days(rig, 1)[0] == "2025-01-01"


def test_the_oldest_goes_to_keep_within_the_size_limit(tmp_path):
    days = record_days(RecordingRig(tmp_path, {"keep_gb": 0.0005}), 25)
    assert days[-1] == "2025-01-25"
    assert 0.3e6 < sum(file.stat().st_size for file in tmp_path.rglob("*.parquet")) <= 0.5e6


def test_a_recording_names_no_address_path_or_secret(tmp_path):
    link = {"endpoint": "opc.tcp://127.0.0.1:4999", "user": "a-user", "password": {"env": "A_WORD"}}
    rig = RecordingRig(tmp_path, site=make_site(link=link, control={"cycle_s": 10}))
    record_days(rig, 1)
    (segment,) = layout.segments_in(tmp_path)
    text = pq.read_table(segment / "start.parquet")["site"][0].as_py()
    assert not any(word in text for word in ("4999", "a-user", "A_WORD", "certificates"))
    assert read_start(segment).site.turbines == rig.site.turbines


def with_version(path, version):
    table = pq.read_table(path)
    pq.write_table(table.replace_schema_metadata(version), path)


def flip_a_byte(path):
    raw = bytearray(path.read_bytes())
    raw[len(raw) // 3] ^= 0xFF
    path.write_bytes(raw)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: with_version(path, {"windsteward_recording": "2"}), "newer release"),
        (lambda path: with_version(path, {}), "not part of a Windsteward recording"),
        (lambda path: path.write_bytes(path.read_bytes()[:999]), "cannot be read"),
        (flip_a_byte, "cannot be read"),
        (lambda path: path.rename(path.with_name("cycles-000001.parquet")), "000000 is missing"),
    ],
)
def test_a_spoilt_file_is_named_with_its_cause(copy, spoil, cause):
    path = layout.cycles_files(layout.segments_in(copy)[0])[0]
    spoil(path)
    with pytest.raises(InputError, match=cause) as refusal:
        replay(copy)
    assert str(path.parent) in str(refusal.value)


def test_a_folder_with_no_recording_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no recorded cycles"):
        replay(tmp_path)


def test_played_back_in_longer_steps_it_gives_every_sample_and_the_days_prices(eventful):
    day = eventful.settings.directory / "2025-01-02"
    site = make_site(control={"clock": "plant"})
    plant = RecordedPlant(day, site, "site.toml")
    snapshots = [plant.advance(duration_s) for duration_s in [0] + [35] * 8]
    assert snapshots[0].time_s == START_S + 14 * 3600
    assert set(snapshots[0].market.price_per_mwh) == {-5}
    firsts = [it.first_sample for snapshot in snapshots for it in snapshot.loads if it.turbine == 0]
    assert np.diff(firsts).tolist() == [200] * 20


def test_a_recording_is_not_served_as_another_farm(eventful):
    with pytest.raises(InputError, match="T1, T2, T3"):
        RecordedPlant(eventful.settings.directory, make_site(2), "site.toml")
