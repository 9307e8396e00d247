import os
import shlex
import subprocess

import pytest

from adapters.site_file import load_site
from tests.support import run_cli, run_json
from windsteward.site_inputs import read_inputs


def test_a_new_site_is_valid_starts_in_shadow_and_is_never_overwritten(tmp_path):
    folder = tmp_path / "a new" / "farm"
    assert run_cli("init", folder).returncode == 0
    site = read_inputs(folder / "site.toml").site
    assert (site.authority, site.control.clock) == ("shadow", "wall")
    assert site.storage.directory == folder / "state"
    assert run_json("status", folder / "site.toml")["damage"]["T01"]["blade_flap"] == 0

    past = run_cli("override", folder / "site.toml", "T01", "stop", "--until", "2001-01-01T00:00Z")
    assert (past.returncode, "not after now" in past.stderr) == (2, True)

    (folder / "site.toml").write_text("edited")
    again = run_cli("init", folder)
    assert (again.returncode, (folder / "site.toml").read_text()) == (2, "edited")


def test_a_suggested_command_runs_as_it_stands_with_the_program_off_the_path(tmp_path):
    steps = run_cli("init", tmp_path / "my farm").stdout.splitlines()
    create = shlex.split(next(step for step in steps if "certificates create" in step))
    subprocess.run(create, env=os.environ | {"PATH": ""}, capture_output=True, check=True)
    assert (tmp_path / "my farm" / "certificates" / "windsteward.pem").exists()


def test_a_simulated_site_is_encrypted_on_its_port_with_the_page_on_the_next(tmp_path):
    site = load_site(tmp_path / run_json("init", tmp_path, "--simulated", "--port", 5123)["site"])
    assert (site.link.endpoint, site.link.insecure) == ("opc.tcp://127.0.0.1:5123", False)
    assert site.web.url.rstrip("/") == "http://127.0.0.1:5124"
    assert site.link.password.file.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("command", ["run", "simulate", "status"])
def test_a_misspelt_key_is_named_with_its_line_and_its_mend(tmp_path, command):
    (tmp_path / "site.toml").write_text('name = "Farm"\nautority = "full"\n')
    result = run_cli(command, tmp_path / "site.toml")
    assert (result.returncode, "Traceback" in result.stderr) == (2, False)
    assert "site.toml, line 2: autority: unknown key; did you mean 'authority'?" in result.stderr
