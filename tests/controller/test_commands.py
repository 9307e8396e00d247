import numpy as np
import pytest

from controller.commands import Command
from tests.controller.rig import START_S, Rig
from tests.support import make_site, turbine_type

LATER_S = START_S + 3600


def test_an_override_holds_one_turbine_until_its_time_and_says_who_set_it():
    rig = Rig()
    assert rig.command("override", turbine="T2", mode="derated", until_s=START_S + 600).accepted
    assert rig.step(30).setpoints.power_w.tolist() == [1e7, 9e6, 1e7]
    assert "operator set it to derated until 2025-01-01T10:10:00Z" in rig.supervisor.reason(1)
    assert rig.step(60).setpoints.power_w.tolist() == [1e7] * 3


def test_an_override_survives_a_restart_unless_its_mode_is_no_longer_permitted():
    rig = Rig()
    rig.command("override", turbine="T1", mode="stop", until_s=LATER_S)
    rig.command("override", turbine="T2", mode="uprated", until_s=LATER_S)
    kind = turbine_type(modes={})
    for channel in kind["channels"].values():
        del channel["mode_load_ratio"]
    rig.restart(make_site(control={"cycle_s": 10}, turbine_types={"ten": kind}))
    assert rig.modes(rig.step()) == ["stop", "normal", "normal"]
    assert [event.turbine for event in rig.events if event.kind == "override_dropped"] == ["T2"]


@pytest.mark.parametrize(
    "trouble", [{"wind_speed_m_s": 24}, {"wind_speed_m_s": np.nan}, {"age_s": 100}, "no loads"]
)
def test_not_even_an_operator_up_rates_blind_or_beyond_the_modes_wind_limit(trouble):
    modes = {
        "derated": {"power_kw": 9000},
        "uprated": {"power_kw": 11_000, "max_wind_speed_m_s": 20},
    }
    rig = Rig(turbine_types={"ten": turbine_type(modes=modes)})
    rig.command("override", turbine="T1", mode="uprated", until_s=LATER_S)
    assert rig.step(10).setpoints.power_w[0] == 1.1e7
    if trouble == "no loads":
        rig.sends_loads = False
    else:
        rig.signals = trouble
    assert rig.step(60).setpoints.power_w[0] <= 1e7
    assert "does not permit up-rating" in rig.supervisor.reason(0)


def test_pausing_runs_every_turbine_normally_whatever_the_price():
    rig = Rig(price_per_mwh=-100)
    assert rig.modes(rig.step(3)) == ["stop"] * 3
    rig.command("pause")
    rig.restart()
    assert rig.modes(rig.step()) == ["normal"] * 3
    rig.command("resume")
    assert rig.modes(rig.step()) == ["stop"] * 3


@pytest.mark.parametrize(
    ("kind", "arguments", "cause"),
    [
        ("override", {"turbine": "T11", "mode": "stop", "until_s": LATER_S}, "did you mean 'T1'"),
        ("override", {"turbine": "T1", "mode": "turbo", "until_s": LATER_S}, "no permitted mode"),
        ("override", {"turbine": "T1", "mode": "stop", "until_s": 0}, "not after now"),
        ("override", {"turbine": "T1", "mode": "stop", "until_s": 1e300}, "at most a year"),
        ("override", {"turbine": ["T1"], "mode": "stop"}, "as text"),
        ("override", {"turbine": "T1", "mode": "stop", "until_s": None}, "as a number"),
        ("release", {"turbine": "T1"}, "has no override"),
        ("resume", {}, "not paused"),
        ("acknowledge", {"alarm": "link_lost"}, "no alarm"),
        ("replace_component", {"turbine": "T1", "channel": "x", "life_consumed": 0}, "no channel"),
        ("explode", {}, "no command"),
    ],
)
def test_a_bad_command_is_refused_audited_and_changes_nothing(kind, arguments, cause):
    rig = Rig()
    outcome = rig.command(kind, **arguments)
    assert not outcome.accepted
    assert cause in outcome.message
    (audit,) = (event for event in rig.events if event.severity == "audit")
    assert (audit.time_s, audit.details["who"]) == (START_S, "operator")
    assert rig.modes(rig.step()) == ["normal"] * 3


def test_an_acknowledged_alarm_stands_with_its_witness_until_the_cause_is_gone():
    rig = Rig()
    rig.step(host_alarms={"disk_low": "The disk is nearly full."})
    assert rig.command("acknowledge", alarm="disk_low").accepted
    rig.restart()
    assert [(it.kind, it.acknowledged_by) for it in rig.supervisor.journal.alarms] == [
        ("disk_low", "operator")
    ]
    rig.step(host_alarms={"disk_low": None})
    assert rig.supervisor.journal.alarms == []


def test_replacing_a_component_resets_it_audits_the_old_figures_and_asks_for_a_plan():
    rig = Rig()
    rig.step(5)
    arguments = {"turbine": "T3", "channel": "blade_flap", "life_consumed": 0.0}
    decision = rig.step(commands=(Command(1, "replace_component", "operator", arguments),))
    assert decision.plan_wanted
    consumed = rig.supervisor.ledger.life_consumed()
    assert consumed[2, 1] < 1e-6
    assert np.delete(consumed.ravel(), -1) == pytest.approx(0.25, abs=1e-3)
    assert "The old part had: initial 0.25" in decision.events[0].message
