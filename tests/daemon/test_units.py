import shutil
import subprocess
from pathlib import Path

import pytest

UNITS = Path(__file__).parents[2] / "systemd"

pytestmark = [
    pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed"),
    pytest.mark.parametrize("unit", ["windsteward.service", "windsteward-simulator.service"]),
]


def analyse(*arguments):
    command = ["systemd-analyze", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_unit_is_valid(unit):
    result = analyse("verify", "--recursive-errors=no", UNITS / unit)
    assert result.returncode == 0
    assert unit not in result.stderr


def test_the_units_exposure_is_at_most_two_and_a_half(unit):
    result = analyse("security", "--offline=true", "--threshold=25", UNITS / unit)
    assert result.returncode == 0, result.stdout[-200:]
