"""The wheel, built from the source archive and installed into an environment of its own."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.daemon.rig import PATIENCE_S, wait_for

ROOT = Path(__file__).parents[2]
PACKAGES = ["adapters", "config", "controller", "simulators", "studies", "windsteward"]
# Nothing may lead back to the checkout.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def run(*command, cwd):
    result = subprocess.run(
        command, cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def files_in(folder):
    """Without what Python and editors leave behind."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("[!.]*[!~]")
        if path.is_file() and "__pycache__" not in path.parts
    }


def fetch(url):
    with build_opener(ProxyHandler({})).open(url, timeout=PATIENCE_S) as response:
        return response.read()


@pytest.fixture(scope="module")
def installation(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
    (wheel,) = folder.glob("*.whl")
    run(sys.executable, "-m", "venv", "env", cwd=folder)
    run(folder / "env/bin/pip", "install", "-c", ROOT / "constraints.txt", wheel, cwd=folder)
    return folder / "env"


@pytest.fixture(scope="module")
def program(installation):
    return installation / "bin" / "windsteward"


@pytest.mark.parametrize("package", PACKAGES)
def test_every_file_of_a_package_is_installed(installation, package):
    (installed,) = installation.glob(f"lib/python*/site-packages/{package}")
    assert files_in(installed).keys() == files_in(ROOT / package).keys()


@pytest.mark.parametrize("folder", ["docs", "systemd"])
def test_the_manual_and_the_units_come_with_it(installation, folder):
    shared = installation / "share" / "windsteward"
    assert files_in(shared / folder).keys() == files_in(ROOT / folder).keys()


def test_every_module_imports_with_only_the_declared_dependencies(installation, tmp_path):
    modules = [
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.py")
    ]
    code = f"import {', '.join(modules)}; print(windsteward.__file__)"
    where = run(installation / "bin" / "python", "-c", code, cwd=tmp_path)
    assert Path(where.strip()).is_relative_to(installation)


@pytest.mark.parametrize(("options", "authority"), [([], "shadow"), (["--simulated"], "full")])
def test_init_writes_each_example_site(program, tmp_path, options, authority):
    assert f"\n  {program} " in run(program, "init", "farm", *options, cwd=tmp_path)
    assert f'\nauthority = "{authority}"\n' in (tmp_path / "farm" / "site.toml").read_text()
    assert (tmp_path / "farm" / "dtu_10mw_modes.csv").exists()
    status = json.loads(run(program, "status", "farm", "--json", cwd=tmp_path))
    assert list(status["damage"]) == ["T01", "T02", "T03", "T04", "T05"]


def test_the_demo_runs_from_an_empty_folder_and_serves_the_whole_page(program, tmp_path):
    (empty := tmp_path / "empty").mkdir()
    output, log = tmp_path / "output", tmp_path / "log"
    command = [program, "demo", "--hours", "0.25", "--keep-running", "--json"]
    with output.open("w") as stdout, log.open("w") as stderr:
        demo = subprocess.Popen(command, cwd=empty, env=ENVIRONMENT, stdout=stdout, stderr=stderr)

    def has_ended_its_hours():
        assert demo.poll() is None, log.read_text()
        return output.read_text().endswith("\n}\n")

    try:
        wait_for(has_ended_its_hours, "the demo's summary")
        url = re.search(r"Watch it at (http://127\.0\.0\.1:\d+)", log.read_text())[1]
        static = files_in(ROOT / "adapters" / "web" / "static")
        assert fetch(f"{url}/") == static.pop("index.html")
        for name, content in static.items():
            assert fetch(f"{url}/static/{name}") == content, name
        assert b"T05" in fetch(f"{url}/api/v1/status")
        demo.send_signal(signal.SIGINT)
        assert demo.wait(PATIENCE_S) == 0, log.read_text()
    finally:
        demo.kill()
        demo.wait()

    summary = json.loads(output.read_text())
    # Five turbines at 20 Hz, for a quarter of an hour.
    assert summary["load_samples"] == 5 * len(summary["damage"]["T01"]) * 20 * 900
    assert summary["setpoints_written"] > 0
    assert "<svg" in (empty / summary["report"]).read_text(encoding="utf-8")
