"""A kernel that is first compiled inside a cycle holds up the setpoints."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

# In a process of its own, where no other test has compiled anything.
SCRIPT = """
import asyncio, json, sys
from pathlib import Path
from numba.extending import is_jitted
from benchmarks.soak import soak
from windsteward.daemon import service

def compiled():
    return {
        f"{name}.{key}": [it.targetoptions.get("boundscheck"), len(it.signatures)]
        for name, module in list(sys.modules.items()) if name.startswith("controller.")
        for key, it in vars(module).items() if is_jitted(it)
    }

def warm_up_and_count(inputs, warm_up=service.warm_up):
    warm_up(inputs)
    counts.append(compiled())

counts, service.warm_up = [], warm_up_and_count
asyncio.run(soak(Path(sys.argv[1]), days=0.05, seed=2))
Path(sys.argv[1], "counts.json").write_text(json.dumps([*counts, compiled()]))
"""


@pytest.mark.slow
def test_the_daemon_compiles_nothing_once_it_has_warmed_up(tmp_path):
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-c", SCRIPT, tmp_path], cwd=root, check=True)
    before, after = json.loads((tmp_path / "counts.json").read_text())
    of_the_cycle = {name: count for name, (is_kernel, count) in before.items() if is_kernel}
    assert len(of_the_cycle) > 20
    assert [name for name, count in of_the_cycle.items() if not count] == []
    assert after == before
