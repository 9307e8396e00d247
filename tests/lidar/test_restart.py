import json
from contextlib import suppress

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from adapters.packing import pack
from config.errors import InputError
from config.site import Site
from tests.lidar.rig import QUICK, Rig, on
from tests.support import make_site

USUAL = ["run", "confirm", "approve"]
RARE = ["wait", "start", "postpone", "refuse", "fail", "move", "reject", "undo"]
ACTS = st.tuples(st.sampled_from(2 * USUAL + RARE), st.integers(0, 7))


def act(rig, what, pick):
    if what == "run":
        return rig.run(2.5)
    if what == "wait":
        return rig.wait(days=3**pick / 3)
    orders = [order["id"] for order in rig.orders] or [1]
    with suppress(InputError):
        rig.tell(
            what,
            order=orders[pick % len(orders)],
            correction=len(rig.corrections) - pick % 2,
            lidar=f"L{pick % 2 + 1}",
            turbine=f"T{pick % 4 + 1}",
            days=pick + 1,
            reason="because",
        )
    return None


@settings(max_examples=20, phases=[Phase.generate])
@given(st.lists(ACTS, min_size=12, max_size=25), st.booleans())
def test_whatever_people_do_the_rules_hold_and_a_restart_changes_nothing(acts, automatic):
    units = [*on("T1"), {"name": "L2"}]
    steady, restarted = (
        Rig([8, -19, 3, 0], units=units, automatic_corrections=automatic) for _ in "ab"
    )
    for what, pick in acts:
        act(steady, what, pick)
        act(restarted, what, pick)
        restarted.restart()
        summary = json.loads(json.dumps(steady.summary, allow_nan=False))
        assert restarted.summary == summary
        places = [it["turbine"] for it in summary["lidars"].values() if it["turbine"]]
        assert len(places) == len(set(places))
        at_work = {it["turbine"] for it in summary["orders"] if it["status"] == "started"} - {None}
        assert at_work == {name for name, it in summary["turbines"].items() if it["held"]}
    assert all(abs(offset_deg) <= 15 for _, offset_deg in steady.written)
    assert (restarted.events, restarted.written) == (steady.events, steady.written)
    assert pack(restarted.rotation.save()) == pack(steady.rotation.save())


def test_a_campaign_and_the_ranking_follow_their_turbines_when_the_site_is_reordered():
    rig = Rig([8, 0, -5], units=on("T1"), least_hours=20)
    rig.run(12)
    before, settings = rig.summary, rig.site.model_dump()
    rig.restart(Site.model_validate(settings | {"turbines": settings["turbines"][::-1]}))
    assert (rig.summary["lidars"], rig.summary["turbines"]) == (
        before["lidars"],
        before["turbines"],
    )


def test_a_lidar_on_a_turbine_that_left_the_site_is_in_store_and_its_orders_are_cancelled():
    rig = Rig([0, 0, 0], units=on("T3"))
    rig.run(3)
    assert rig.jobs[0] == "Remove L1 from T3"
    rig.restart(make_site(2, lidar=QUICK))
    assert (rig.lidar["stage"], rig.jobs) == ("in_store", [])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"units": on("T9")}, "L1 is on 'T9', which is not one of"),
        ({"units": [{"name": "L1"}] * 2}, "2 LIDARs are named 'L1'"),
        ({"units": [*on("T1"), {"name": "L2", "on_turbine": "T1"}]}, "carries only one"),
        ({"most_step_deg": 0.5}, "nothing could be corrected"),
    ],
)
def test_impossible_settings_are_refused(settings, cause):
    with pytest.raises((InputError, ValueError), match=cause):
        Rig(**settings)
