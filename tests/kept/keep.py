"""Writes a store and a recording with the real daemon, to be kept for a new format version.

python -m tests.kept.keep tests/kept/version-N
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from tests.daemon.rig import live_site, wait_for
from tests.support import run_cli, run_json

SCENARIO = "[[order]]\nat_s = 0\noperator_limit_kw = 30000\n"


def keep(folder):
    settings = {"simulation.speed": "1", "control.cycle_s": "1"}
    with (
        tempfile.TemporaryDirectory() as scratch,
        live_site(Path(scratch), settings, SCENARIO) as site,
    ):
        site.simulate()
        daemon = site.start("run")
        site.until(lambda status: status["counters"]["plans"])
        override = {
            "turbine": "T02",
            "mode": "derated",
            "until_s": site.read("status")["time_s"] + 86_400,
        }
        number = site.read("post_command", "override", "operator", override)
        wait_for(lambda: site.read("outcome", number), "the answer")
        site.stop(daemon)
        daemon = site.start("run")
        site.counting(1000)
        site.stop(daemon)

        (folder / "state").mkdir(parents=True)
        run_cli("store", "backup", site.path, folder / "state" / site.store_path.name)
        shutil.copytree(site.directory / "recording", folder / "recording")
        for name in ("site.toml", "dtu_10mw_modes.csv"):
            shutil.copy(site.directory / name, folder)
        status = run_json("status", site.path)
        expected = {
            "damage": status["damage"],
            "estimated": status["estimated"],
            "life_consumed": status["life_consumed"],
            "energy_mwh": status["totals"]["energy_mwh"],
            "plan_made_at": status["plan"]["made_at"],
            "events": len(site.read("events")),
            "cycles": run_json("replay", site.directory / "recording")["cycles"],
        }
        (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")


if __name__ == "__main__":
    keep(Path(sys.argv[1]))
