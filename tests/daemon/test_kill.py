"""The kill drill. `make kill-drill` runs it a hundred times."""

import random
import time

import pytest

from tests.daemon.rig import live_site
from tests.support import run_json

pytestmark = [pytest.mark.slow, pytest.mark.timeout(0)]


def test_after_each_kill_the_store_opens_and_every_second_is_booked_once(tmp_path, request):
    chance = random.Random(9)
    with live_site(tmp_path) as site:
        site.simulate()
        daemon = site.start("run")
        site.counting()
        earlier = site.read("ledger")
        # The plant's own sample clock says how many seconds there were to book.
        began_s = [row["next_sample_s"] - row["measured_s"] - row["estimated_s"] for row in earlier]

        for _ in range(request.config.getoption("kills")):
            has_counted = chance.random() < 0.75
            if has_counted:
                site.counting(1)
            time.sleep(chance.uniform(0, 1.5 if has_counted else 4))
            daemon.kill()
            daemon.wait()
            site.read("check_integrity")
            rows = site.read("ledger")
            for row, before, start_s in zip(rows, earlier, began_s, strict=True):
                assert row["measured"] >= before["measured"] * (1 - 1e-12)
                assert row["estimated"] >= before["estimated"]
                booked_s = row["measured_s"] + row["estimated_s"]
                assert booked_s == pytest.approx(row["next_sample_s"] - start_s, abs=0.1)
                if row["estimated_s"] > before["estimated_s"]:
                    assert row["estimated"] > before["estimated"]
            earlier = rows
            daemon = site.start("run")

        site.counting(1)
        site.stop(daemon)
    for row, before in zip(site.read("ledger"), earlier, strict=True):
        assert row["estimated_s"] > before["estimated_s"]
    replayed = run_json("replay", tmp_path / "recording")
    assert replayed["setpoint_mismatches"] == replayed["damage_mismatches"] == 0
