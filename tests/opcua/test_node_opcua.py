"""The real daemon against node-opcua, a server that shares no code with Windsteward's own."""

import asyncio
import json
import os
import shutil
import time
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import numpy as np
import pytest

from adapters.opcua.certificates import create_certificate
from adapters.opcua.link import PlantLink
from adapters.site_file import load_site
from config.errors import InputError
from tests.opcua.plant import (
    PATIENCE_S,
    blocks_of,
    controlling,
    linked,
    relinked,
    seen,
    unbroken_samples,
    until,
)
from tests.opcua.relay import relay_to
from tests.opcua.site_text import site_text
from tests.support import PROGRAM, free_port, run_cli, run_json

pytestmark = pytest.mark.slow

NODE = Path(__file__).with_name("node")
PASSWORD = "a password of some length"
TAGS = {
    "namespace": "urn:test:scada:park",
    "aliases": {"T1": "WEA01", "T2": "WEA02"},
    "nominal_voltage_kv": 66,
    "load_counter_bits": 16,
    "turbine": {
        "state": {"node": "{alias}/Status", "codes": {"running": [100], "stopped": [0]}},
        "power": {"node": "{alias}/ActivePower", "unit": "kW"},
        "wind_speed": {"node": "{alias}/WindSpeed", "scale": 0.1},
        "loads": {"node": "{alias}/Moments", "unit": "MNm"},
    },
    "meter": {
        "power": {"node": "Grid/P", "unit": "MW"},
        "reactive_power": {"node": "Grid/Q", "unit": "Mvar"},
        "frequency": {"node": "Grid/f", "unit": "mHz"},
        "voltage": {"node": "Grid/U", "unit": "kV"},
    },
    "setpoints": {
        "power": {"node": "{alias}/PowerLimit", "unit": "kW"},
        "reactive_power": {"node": "{alias}/ReactiveSetpoint", "unit": "kvar"},
        "heartbeat": "Watchdog",
    },
    "write_back": {
        "status": "Optimiser/Status",
        "life_consumed": {"node": "{alias}/LifeUsed", "unit": "%"},
    },
}


@pytest.fixture(autouse=True)
def _needs_node():
    if not (shutil.which("node") and (NODE / "node_modules" / "node-opcua").is_dir()):
        reason = "needs Node, and `npm install --prefix tests/opcua/node --no-package-lock`"
        (pytest.fail if os.environ.get("WINDSTEWARD_REQUIRE_NODE") == "1" else pytest.skip)(reason)


class Scada:
    """The server, with a site for it that is set up as the manual says."""

    def __init__(self, directory, policy="Basic256Sha256"):
        self.directory, self.policy, self.port = directory, policy, free_port()
        self.site_path = directory / "site.toml"
        self.writes = []  # (monotonic time, node, value)
        (directory / "password").write_text(PASSWORD)
        self.write_site(f"opc.tcp://127.0.0.1:{self.port}")
        assert run_cli("certificates", "create", self.site_path).returncode == 0
        self.trust(directory / "certificates" / "windsteward.pem", "pki")

    def trust(self, certificate, store):
        folder = self.directory / "scada" / store / "trusted" / "certs"
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(certificate, folder)

    def write_site(self, endpoint):
        link = {"endpoint": endpoint, "user": "optimiser", "password": {"file": "password"}}
        others = {"storage": {"commit_every_s": 1}, "web": {"enabled": False}}
        self.site_path.write_text(site_text(2, link=link, tags=TAGS, **others))

    def written(self, node, since=0):
        return [(at, value) for at, name, value in self.writes if name == node and at > since]

    @asynccontextmanager
    async def running(self, other_namespaces=0):
        settings = {
            "directory": str(self.directory / "scada"),
            "port": self.port,
            "policy": self.policy,
            "turbines": ["WEA01", "WEA02"],
            "otherNamespaces": other_namespaces,
        }
        process = await asyncio.create_subprocess_exec(
            *("node", NODE / "scada.js", json.dumps(settings)),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env=os.environ | {"SCADA_PASSWORD": PASSWORD},
        )
        ready = asyncio.get_running_loop().create_future()
        listening = asyncio.create_task(self._listen(process, ready))
        try:
            certificate = await asyncio.wait_for(ready, PATIENCE_S)
            await cli("certificates", "trust", self.site_path, certificate)
            yield
        finally:
            with suppress(ProcessLookupError):
                process.kill()
            await asyncio.gather(process.wait(), listening)

    async def _listen(self, process, ready):
        async for line in process.stdout:
            message = json.loads(line) if line.startswith(b'{"') else {}
            if "ready" in message:
                ready.set_result(message["certificate"])
            elif "wrote" in message:
                self.writes.append((time.monotonic(), message["wrote"], message["value"]))
        if not ready.done():
            ready.set_exception(RuntimeError("node-opcua did not start"))


async def cli(*arguments):
    result = await asyncio.to_thread(run_cli, *arguments)
    assert result.returncode == 0, result.stdout + result.stderr


@asynccontextmanager
async def daemon(site_path, log_path):
    with log_path.open("w") as log:
        process = await asyncio.create_subprocess_exec(*PROGRAM, "run", site_path, stderr=log)
    try:
        yield
    finally:
        with suppress(ProcessLookupError):
            process.terminate()
        assert await asyncio.wait_for(process.wait(), PATIENCE_S) == 0, log_path.read_text()


async def test_the_daemon_runs_through_a_link_cut_and_a_server_restart(tmp_path):
    scada, log_path = Scada(tmp_path), tmp_path / "daemon.log"

    async def beats(count, since=0):
        await until(lambda: len(scada.written("Watchdog", since)) >= count, "heartbeats")
        return scada.written("Watchdog", since)[0][0]

    async def status():
        return await asyncio.to_thread(run_json, "status", scada.site_path)

    async with relay_to(scada.port) as relay, asyncio.timeout(8 * PATIENCE_S):
        scada.write_site(relay.endpoint)
        server = scada.running()
        await server.__aenter__()
        await cli("check", scada.site_path)
        assert scada.writes == []
        async with daemon(scada.site_path, log_path):
            try:
                await beats(3)
                relay.cut()
                await asyncio.sleep(10)
                relay.mend()
                mended = time.monotonic()
                resumed_s = await beats(4, mended) - mended
                after_cut = await status()
            finally:
                await server.__aexit__(None, None, None)
            await asyncio.sleep(3)  # samples that no server ever held
            async with scada.running(other_namespaces=2):
                restarted = time.monotonic()
                await beats(4, restarted)
                await until(lambda: scada.written("WEA02/LifeUsed", restarted), "write-back")
                after_restart = await status()

    print(f"control resumed {resumed_s:.2f} s after the link's return")
    assert after_cut["estimated_s"]["T2"]["tower_fore_aft"] == 0
    assert (measured_s := after_cut["measured_s"]["T2"]["tower_fore_aft"]) > 13
    # One cycle of 40 MNm a second, against 1e7 cycles of 100 MNm with an exponent of 4.
    damage = after_cut["damage"]["T2"]["tower_fore_aft"]
    assert damage == pytest.approx(measured_s * 0.4**4 / 1e7, rel=1 / 13)
    assert after_cut["turbines"]["T2"]["power_w"] == pytest.approx(6.851e6, abs=1e3)
    assert after_cut["farm"]["voltage_pu"] == 1

    assert after_restart["connected"]
    assert after_restart["measured_s"]["T2"]["tower_fore_aft"] > measured_s
    assert after_restart["estimated_s"]["T2"]["tower_fore_aft"] > 2
    assert 6000 < scada.written("WEA02/PowerLimit", restarted)[-1][1] <= 10_000  # in kW
    assert "full" in scada.written("Optimiser/Status")[-1][1]
    log = log_path.read_text()
    assert log.count("lost the link") >= 2
    assert "asyncua" not in log
    assert "rival" not in log
    assert not any(PASSWORD.encode() in path.read_bytes() for path in outputs(tmp_path))


def outputs(directory):
    folders = [directory / "state", directory / "recording"]
    return [directory / "daemon.log", *(p for f in folders for p in f.rglob("*") if p.is_file())]


async def test_a_cut_and_renewals_of_the_keys_lose_and_change_no_sample(tmp_path, monkeypatch):
    monkeypatch.setattr("adapters.opcua.session._RENEW_AT_SHARE", 2 / 600)  # of node's ten minutes
    scada = Scada(tmp_path, "Aes256_Sha256_RsaPss")
    async with scada.running(), relay_to(scada.port) as relay:
        site = relinked(load_site(scada.site_path), endpoint=relay.endpoint)
        async with linked(site) as link, controlling(link, 2, 1.0) as cycles:
            await until(lambda: blocks_of(cycles) and len(cycles) > 7)
            assert all(cycle.snapshot.link.connected for cycle in cycles)
            relay.cut()
            await asyncio.sleep(10)
            relay.mend()
            mended_s = time.time()
            await until(lambda: blocks_of(cycles)[-1].start_s > mended_s)
    moments_nm = unbroken_samples(blocks_of(cycles), 0)
    samples = round(blocks_of(cycles)[0].start_s * 20) + np.arange(moments_nm.shape[1])
    assert len(samples) > 200
    np.testing.assert_equal(moments_nm, np.outer([4e6, 1e6], abs(samples % 20 - 10)))


async def test_node_opcuas_refusals_are_explained_and_a_user_certificate_logs_in(tmp_path):
    scada = Scada(tmp_path, "Aes128_Sha256_RsaOaep")
    pair = tmp_path / "user.pem", tmp_path / "user.key"
    create_certificate(*pair, "Optimiser", "urn:test:optimiser")
    scada.trust(pair[0], "users")
    site = load_site(scada.site_path)
    async with scada.running():
        by_certificate = {"user_certificate": pair[0], "user_private_key": pair[1]}
        async with linked(relinked(site, user=None, password=None, **by_certificate)) as link:
            await seen(link, lambda now: now.meter.frequency_hz == 50)
        with pytest.raises(InputError, match="refused Windsteward's certificate"):
            await PlantLink(relinked(site, certificate=pair[0], private_key=pair[1])).run()
        with pytest.raises(InputError, match="is not trusted"):
            await PlantLink(relinked(site, trusted=tmp_path / "nobody")).run()
        (tmp_path / "password").write_text("wrong")
        result = await asyncio.to_thread(run_cli, "run", scada.site_path)
    assert result.returncode == 2
    assert "refused the password of 'optimiser'" in result.stderr
    assert "Traceback" not in result.stderr
