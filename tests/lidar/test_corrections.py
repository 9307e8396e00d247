import numpy as np
import pytest

from config.errors import InputError
from controller.signals import TurbineState
from tests.lidar.rig import QUICK, Rig, on
from tests.support import make_site


def measured(bias_deg=8, **settings):
    rig = Rig([bias_deg], units=on("T1"), **settings)
    rig.run(2)
    return rig


def test_nothing_is_written_before_approval_and_the_proposal_keeps_its_number():
    rig = measured()
    rig.run(24)
    assert (rig.corrections, rig.written) == ([("proposed", 8.0)], [])
    assert (rig.lidar["stage"], rig.lidar["progress"]) == ("correction_ready", 1)


def test_an_approved_correction_is_written_until_it_reads_back_and_each_step_is_audited():
    rig = measured()
    rig.takes_offsets = False
    rig.tell("approve", correction=1)
    rig.run(0.25, step_s=60)
    assert rig.written == [("T1", 8.0)] * 16
    assert rig.alarms == {("yaw_offset_unanswered", "T1")}
    rig.takes_offsets = True
    rig.run(3)
    assert (len(rig.written), rig.corrections, rig.alarms) == (17, [("verified", 8.0)], set())
    audits = [event for event in rig.events if event.severity == "audit"]
    steps = [event.kind.removeprefix("yaw_correction_") for event in audits]
    assert steps == ["proposed", "writing", "applied", "verified"]
    assert "ana approved it" in audits[1].message


def test_an_error_under_the_least_correction_is_left_alone():
    rig = measured(0.7, automatic_corrections=True)
    assert (rig.corrections, rig.lidar["stage"]) == ([], "verified")


def test_a_large_error_is_corrected_in_verified_steps_and_never_beyond_the_bound():
    rig = measured(-22, automatic_corrections=True)
    rig.run(12)
    assert rig.corrections == [("verified", -10.0), ("verified", -15.0)]
    assert rig.alarms == {("yaw_beyond_bound", "T1")}


def test_a_bound_that_is_tightened_after_the_proposal_holds():
    rig = measured()
    rig.restart(make_site(1, lidar=QUICK | {"most_offset_deg": 5}))
    with pytest.raises(InputError, match=r"beyond lidar\.most_offset_deg"):
        rig.tell("approve", correction=1)


def approved_during_maintenance():
    rig = measured()
    rig.signals = {"state": TurbineState.MAINTENANCE}
    rig.tell("approve", correction=1)
    return rig


def test_a_bound_that_is_tightened_after_the_approval_holds():
    rig = approved_during_maintenance()
    rig.restart(make_site(1, lidar=QUICK | {"most_offset_deg": 5}))
    rig.signals = {}
    rig.run(0.5)
    assert (rig.corrections, rig.written) == ([("proposed", 8.0)], [])


def test_an_offset_set_by_hand_while_an_approved_one_waits_is_not_written_over():
    rig = approved_during_maintenance()
    rig.offset_deg[0] = -6
    rig.step()
    rig.signals = {}
    rig.run(0.5)
    assert (rig.corrections, rig.written) == ([("overwritten", 8.0)], [])


def test_an_approved_correction_can_be_finished_by_hand_after_a_return_to_shadow():
    rig = approved_during_maintenance()
    rig.restart(make_site(1, lidar=QUICK | {"units": on("T1")}, authority="shadow"))
    rig.signals, rig.offset_deg[0] = {}, 8
    rig.run(3)
    assert (rig.corrections, rig.written) == ([("verified", 8.0)], [])


def test_undo_restores_the_offset_and_the_daemon_does_not_do_it_again():
    rig = Rig([11], units=on("T1"), automatic_corrections=True)
    rig.offset_deg[0] = 3
    rig.run(6)
    assert rig.offset_deg[0] == 11
    rig.tell("undo", correction=1)
    rig.run(24)
    assert (rig.offset_deg[0], rig.corrections) == (3, [("undone", 11.0)])


def test_an_undo_that_crosses_a_slow_write_still_wins():
    rig = measured()
    rig.takes_offsets = False
    rig.tell("approve", correction=1)
    rig.tell("undo", correction=1)
    rig.offset_deg[0], rig.takes_offsets = 8, True
    rig.run(0.01, step_s=1)
    assert (rig.offset_deg[0], rig.corrections) == (0, [("undone", 8.0)])


def test_corrections_are_undone_newest_first():
    rig = measured(14, automatic_corrections=True)
    rig.run(6)
    with pytest.raises(InputError, match="only the newest"):
        rig.tell("undo", correction=1)
    for correction, offset_deg in ((2, 10), (1, 0)):
        rig.tell("undo", correction=correction)
        rig.run(0.5)
        assert rig.offset_deg[0] == offset_deg


def test_a_rejected_correction_is_not_proposed_again_on_that_visit():
    rig = measured()
    rig.tell("reject", correction=1)
    rig.run(24)
    assert (rig.corrections, rig.written) == ([("rejected", 8.0)], [])


def test_a_turbine_that_takes_the_offset_the_wrong_way_is_caught_and_not_driven_further():
    rig = measured(4, automatic_corrections=True)
    rig.offset_sign = -1
    rig.run(24)
    assert (rig.corrections[0], rig.offset_deg[0]) == (("failed", 4.0), 4)
    assert rig.alarms == {("yaw_correction_failed", "T1")}
    rig.tell("undo", correction=1)
    rig.run(0.5)
    assert (rig.offset_deg[0], rig.alarms) == (0, set())
    rig.run(24)
    assert [status for status, _ in rig.corrections] == ["undone", "withdrawn"]


def test_in_shadow_nothing_is_written_and_an_offset_set_by_hand_is_verified():
    rig = measured(site={"authority": "shadow"}, automatic_corrections=True)
    with pytest.raises(InputError, match="shadow"):
        rig.tell("approve", correction=1)
    rig.offset_deg[0] = 8
    rig.run(3)
    assert (rig.corrections, rig.written) == ([("verified", 8.0)], [])


def test_an_offset_that_cannot_be_read_is_not_written():
    rig = Rig([8], units=on("T1"), automatic_corrections=True)
    rig.signals = {"vane_offset_deg": np.nan}
    rig.run(3)
    with pytest.raises(InputError, match="map the tag vane_offset"):
        rig.tell("approve", correction=1)
    assert rig.written == []


def test_a_technicians_own_offset_is_recorded_and_not_fought():
    rig = measured(automatic_corrections=True)
    rig.run(3)
    rig.offset_deg[0], writes = 2, len(rig.written)
    rig.run(6)
    assert rig.corrections == [("overwritten", 8.0), ("proposed", 8.0)]
    assert len(rig.written) == writes


def test_no_offset_is_written_while_people_are_on_the_turbine():
    rig = Rig([8, 0], units=on("T1"))
    rig.run(2)
    rig.signals = {"state": TurbineState.MAINTENANCE}
    rig.tell("approve", correction=1)
    rig.tell("move", lidar="L1", turbine="T2")
    rig.tell("start", order=1)
    rig.signals = {}
    rig.run(1)
    assert rig.written == []
    rig.tell("confirm", order=1)
    assert rig.written == [("T1", 8.0)]
