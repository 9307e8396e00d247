"""Helpers that tests of every part share."""

import json
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from config.site import Site

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
PROGRAM = [sys.executable, "-m", "windsteward"]


def shared_file(name):
    path = SHARED_DATA / name
    if not path.exists():
        pytest.skip(f"the reference data ../shared/data/{name} is not beside this checkout")
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def run_cli(*arguments, cwd=None):
    command = [*PROGRAM, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, check=False)


def run_json(*arguments, cwd=None):
    result = run_cli(*arguments, "--json", cwd=cwd)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def turbine_type(**changes):
    """A 10 MW turbine with round figures and two channels."""
    return {
        "rated_power_kw": 10_000,
        "minimum_power_kw": 1_000,
        "reactive_limit_kvar": 3_600,
        "rotor_diameter_m": 178.3,
        "hub_height_m": 119,
        "power_curve": {
            "wind_speed_m_s": [4, 6, 8, 10, 11.4, 25],
            "power_kw": [250, 1_450, 3_500, 6_850, 10_000, 10_000],
        },
        "modes": {"derated": {"power_kw": 9_000}, "uprated": {"power_kw": 11_000}},
        "channels": {
            "tower_fore_aft": {
                "wohler_exponent": 4,
                "design_load_knm": 100_000,
                "mode_load_ratio": {"derated": 0.97, "uprated": 1.09},
            },
            "blade_flap": {
                "wohler_exponent": 10,
                "design_load_knm": 25_000,
                "mode_load_ratio": {"derated": 0.94, "uprated": 1.01},
            },
        },
    } | changes


def make_site(turbine_count=3, **changes):
    """Turbines T1, T2… in a row from west to east, 900 m apart."""
    return Site.model_validate(
        {
            "name": "Test farm",
            "commissioned": "2020-01-01",
            "authority": "full",
            "turbine_types": {"ten": turbine_type()},
            "turbines": [
                {"name": f"T{index + 1}", "type": "ten", "x_m": 900 * index, "y_m": 0}
                for index in range(turbine_count)
            ],
        }
        | changes
    )
