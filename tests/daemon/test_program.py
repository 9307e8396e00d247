"""The program starts quickly, wherever it is installed and whatever folder it is run from."""

import os
import re
import subprocess
import sys

import pytest
from typer.main import get_command

from tests.support import PROGRAM, run_cli
from windsteward.cli import build_app

HEAVY = {
    *("apscheduler", "asyncio", "asyncua", "cryptography", "fastapi", "floris", "matplotlib"),
    *("numba", "numpy", "pandas", "pyarrow", "pydantic", "rich", "scipy", "structlog"),
}


def test_the_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "windsteward", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = set(re.findall(r"\| +(\w+)", result.stderr))
    assert "typer" in imported
    assert imported & HEAVY == set()


@pytest.mark.parametrize("arguments", [[], ["--help"]])
def test_the_help_lists_every_command_once_in_the_order_of_the_work(arguments):
    page = run_cli(*arguments).stdout
    headings = ["Set up", "Operate", "Act on a running farm", "Analyse", "Options"]
    assert re.findall(r"^(\w.*):$", page, re.MULTILINE) == headings
    listed = re.findall(r"^  ([a-z-]+)  +[A-Z]", page, re.MULTILINE)
    assert sorted(listed) == sorted([*get_command(build_app()).commands, "--help", "--version"])


def test_the_users_own_modules_in_the_working_folder_are_not_taken_for_ours(tmp_path):
    (tmp_path / "config.py").write_text("raise SystemExit('not ours')")
    (tmp_path / "adapters").mkdir()
    (tmp_path / "adapters" / "__init__.py").write_text("raise SystemExit('not ours')")
    result = run_cli("init", "farm", cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")


def test_it_runs_and_leaves_nothing_behind_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "loads.csv").write_text("time,moment\n0,0\n1,10\n2,0\n")
    (scratch := tmp_path / "tmp").mkdir()
    caches = ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "NUMBA_CACHE_DIR", "MPLCONFIGDIR")
    environment = {name: value for name, value in os.environ.items() if name not in caches} | {
        # Not even root can make a folder under a file.
        "HOME": str(tmp_path / "loads.csv"),
        # As in an installation that is read-only.
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator,UserWideCacheLocator",
        "TMPDIR": str(scratch),
    }
    count = ["--channel", "moment", "--wohler", "4", "--cycles", "1", "--plot", "spectrum.svg"]
    result = subprocess.run(
        [*PROGRAM, "fatigue", "loads.csv", *count],
        capture_output=True,
        text=True,
        cwd=tmp_path,
        env=environment,
        check=False,
    )
    assert (result.returncode, result.stderr) == (0, "")
    assert "10.000" in result.stdout
    assert list(scratch.iterdir()) == []
