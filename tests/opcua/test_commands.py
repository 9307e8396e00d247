"""`check` and `certificates`, as a user runs them."""

import asyncio
import json
import shutil
import socket
import time

import pytest
import pytest_asyncio
import typer
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from typer.testing import CliRunner

from adapters.site_file import load_site
from config.errors import InputError
from tests.opcua.plant import START_S, FakePlant, served
from tests.opcua.plc import Type
from tests.opcua.site_text import site_text
from tests.support import free_port, run_cli
from windsteward.commands import certificates, check

pytestmark = pytest.mark.asyncio(loop_scope="module")
LOGIN = {"user": "windsteward", "password": {"file": "secrets/opcua-password"}}
APP = typer.Typer()
check.register(APP)
certificates.register(APP)


async def windsteward(*arguments):
    words = list(map(str, arguments))
    return await asyncio.to_thread(CliRunner().invoke, APP, words, catch_exceptions=False)


def write_site(directory, count=3, **changes):
    path = directory / "site.toml"
    path.write_text(site_text(count, **{"control": {"cycle_s": 0.1}} | changes))
    return path


async def check_plc(plc, directory, tags=None, authority="limits"):
    link = {"endpoint": plc.endpoint, "insecure": True}
    tags = {"namespace": plc.namespace} | (tags or {})
    path = write_site(directory, plc.turbine_count, link=link, tags=tags, authority=authority)
    result = await windsteward("check", path, "--json")
    report = json.loads(result.stdout)
    assert result.exit_code == (0 if report["ok"] else 1)
    assert report["ok"] == (not report["problems"])
    assert plc.calls == []
    return report


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def simulated(provisioned, tmp_path_factory):
    directory = tmp_path_factory.mktemp("simulated")
    shutil.copytree(provisioned, directory, dirs_exist_ok=True)
    path = write_site(directory, link={"endpoint": f"opc.tcp://127.0.0.1:{free_port()}"} | LOGIN)
    site = load_site(path)
    async with served(site, FakePlant(site, time.time())) as plant:
        yield path, plant


async def test_check_passes_a_sound_plant_and_leaves_it_and_the_folder_untouched(simulated):
    path, plant = simulated
    before = sorted(path.parent.rglob("*"))
    result = await windsteward("check", path)
    assert result.exit_code == 0, result.output
    [row] = [line.split() for line in result.stdout.splitlines() if "WAPC.PlHz" in line]
    assert row == ["meter.frequency", "WAPC.PlHz", "Double", "R", "50.00", "Hz", "ok"]
    assert (plant.applied, sorted(path.parent.rglob("*"))) == ([], before)


async def test_check_reports_each_tag_with_its_value_in_its_own_unit(plc, tmp_path):
    await plc.load_program(1, **{"T1.WTUR.W": (725, Type.Int16)})
    report = await check_plc(plc, tmp_path, {"turbine": {"power": {"unit": "MW", "scale": 0.01}}})
    tags = {tag["tag"]: tag for tag in report["tags"]}
    assert report["ok"]
    assert tags["turbine.power T1"] == {
        "tag": "turbine.power T1",
        "node": "T1.WTUR.W",
        "exists": True,
        "type": "Int16",
        "readable": True,
        "writable": True,
        "quality": "Good",
        "value": pytest.approx(7.25),
        "unit": "MW",
        "verdict": "ok",
        "remark": "",
    }
    assert tags["turbine.state T1"]["value"] == "running"
    assert tags["turbine.pitch T1"]["verdict"] == "absent"
    assert "remove link.insecure" in report["notes"][-1]


@pytest.mark.parametrize(
    ("nodes", "tags", "complaint"),
    [
        ({}, {"turbine": {"pitch": "{turbine}.Pich"}}, "'T1.Pich' is not on the server"),
        ({}, {"turbine": {"power": {"unit": "kW"}}}, "reads 7e+06 kW, which cannot be true"),
        ({"T1.WTUR.W": (7000.0, Type.Float)}, {}, "check the unit of tags.turbine.power"),
        ({"T1.WTUR.W": ("7", Type.String)}, {}, "is a String"),
        ({"T1.WTUR.TurSt": (100, Type.Int16)}, {}, "unknown code 100"),
        ({"T1.WTUR.DmdW": (0, Type.Int16)}, {}, "too small for the rating"),
        ({"T1.WLOD.Blk": ([3.0, 0, 0, 0, 0], Type.Float)}, {}, "has 3 channels"),
        ({"T1.WLOD.Blk": ([2.0, 0, 0, 0, 0, 1, 9e6], Type.Float)}, {}, "kNm on blade_flap"),
        ({"WMKT.Prc": ([START_S, 0.0, 1, 1], Type.Double)}, {}, "not a start and a later end"),
        ({}, {"namespace": "urn:other"}, "no namespace 'urn:other'"),
    ],
)
async def test_check_finds_a_slip_and_says_how_to_mend_it(plc, tmp_path, nodes, tags, complaint):
    await plc.load_program(1, **nodes)
    [problem] = (await check_plc(plc, tmp_path, tags))["problems"]
    assert complaint in problem


async def test_check_holds_bad_quality_and_rights_against_what_the_authority_needs(plc, tmp_path):
    await plc.load_program(2, **{"T1.WLID.Dir": (0.0, Type.Float)})
    await plc.set("T1.WLID.Dir", 0.0, "BadDeviceFailure")
    for name in ("T1.WTUR.DmdW", "T2.WTUR.DmdW"):
        await plc.node(name).set_writable(False)
    in_shadow = await check_plc(plc, tmp_path, authority="shadow")
    assert in_shadow["ok"]
    assert "cannot be written" in in_shadow["notes"][1]

    await plc.set("T2.WNAC.WdSpd", 0.0, "BadSensorFailure")
    wind, setpoint = (await check_plc(plc, tmp_path))["problems"]
    assert "turbine.wind_speed T2: 'T2.WNAC.WdSpd' has the quality BadSensorFailure" in wind
    assert setpoint.endswith("the right to write it (and 1 more of this signal)")


async def test_check_finds_loads_at_another_rate_than_the_site_says(plc, tmp_path):
    await plc.load_program(1)

    async def sample_at_50_hz():
        for second in range(1, 80_000):
            await plc.set("T1.WLOD.Blk", [2.0, 50 * second, 18_903, second, 0, 1, 1])
            await asyncio.sleep(0.01)

    sampling = asyncio.create_task(sample_at_50_hz())
    [problem] = (await check_plc(plc, tmp_path))["problems"]
    sampling.cancel()
    assert "counts 50 samples a second where load_sample_rate_hz is 20" in problem


async def test_check_gives_up_on_a_port_that_is_closed_or_says_nothing(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        for port, why in ((free_port(), "nothing is listening"), (mute.getsockname()[1], "answer")):
            link = {"endpoint": f"opc.tcp://127.0.0.1:{port}", "insecure": True, "timeout_s": 1}
            result = await windsteward("check", write_site(tmp_path, link=link), "--json")
            assert result.exit_code == 1
            assert why in json.loads(result.stdout)["problems"][0]


@pytest.mark.slow
async def test_check_names_every_missing_file_at_once_and_exits_with_2(tmp_path):
    path = write_site(tmp_path, link=LOGIN, market={"history_file": "prices.csv"})
    result = run_cli("check", path)
    assert result.returncode == 2
    for name in ("prices.csv", "windsteward.pem", "opcua-password"):
        assert name in result.stderr
    assert "Traceback" not in result.stderr


async def test_a_new_site_gets_connected_by_create_and_trust(simulated, tmp_path):
    served_path, _ = simulated
    simulator = load_site(served_path).link.simulator
    shutil.copytree(served_path.parent / "secrets", tmp_path / "secrets")
    path = shutil.copy(served_path, tmp_path / "site.toml")
    theirs = x509.load_pem_x509_certificate(simulator.certificate.read_bytes())
    fingerprint = theirs.fingerprint(hashes.SHA256())

    await windsteward("certificates", "create", path, "--days", 20)
    assert "is not trusted" in (await windsteward("check", path)).stdout
    for unconfirmed in ([], ["--fingerprint", "00" * 32]):
        with pytest.raises(InputError, match=fingerprint.hex()):
            await windsteward("certificates", "trust", path, *unconfirmed)
    assert not (tmp_path / "certificates" / "trusted").exists()
    await windsteward("certificates", "trust", path, "--fingerprint", fingerprint.hex(":").upper())
    assert "refused Windsteward's certificate" in (await windsteward("check", path)).stdout

    shutil.copy(tmp_path / "certificates" / "windsteward.der", simulator.trusted)
    result = await windsteward("check", path)
    assert result.exit_code == 0
    assert "Windsteward's certificate expires in 20 days" in result.stdout
    shown = json.loads((await windsteward("certificates", "show", path, "--json")).stdout)
    own, trusted = shown["certificates"]
    assert (own["role"], own["days_left"]) == ("own", 19)
    assert (trusted["role"], trusted["fingerprint"]) == ("trusted", fingerprint.hex())


async def test_create_replaces_a_key_only_when_told_and_keeps_the_old_one(tmp_path):
    path, key = write_site(tmp_path), tmp_path / "certificates" / "windsteward.key"
    await windsteward("certificates", "create", path)
    first = key.read_bytes()
    with pytest.raises(InputError, match="--renew"):
        await windsteward("certificates", "create", path)
    await windsteward("certificates", "create", path, "--renew")
    assert key.read_bytes() != first
    assert [old.read_bytes() for old in key.parent.glob("windsteward.key.*.old")] == [first]
