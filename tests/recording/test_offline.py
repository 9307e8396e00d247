from controller.planning.life_price import SolverError
from tests.controller.rig import Rig
from windsteward import offline


def test_a_plan_that_fails_offline_is_an_alarm_and_is_tried_again(monkeypatch):
    def fail(request):
        raise SolverError("it did not converge")

    rig = Rig()
    run = offline.OfflineRun(rig.supervisor)
    with monkeypatch.context() as patch:
        patch.setattr(offline, "make_plan", fail)
        run.step(rig.snapshot())
    run.step(rig.snapshot())
    assert [alarm.kind for alarm in rig.supervisor.journal.alarms] == ["plan_failed"]
    for _ in range(61):
        run.step(rig.snapshot())
    assert rig.supervisor.planner.plan is not None
    assert rig.supervisor.journal.alarms == []
