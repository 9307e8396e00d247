import numpy as np
import pytest

from adapters.files.market import read_market
from config.errors import InputError
from controller.signals import MarketSeries
from controller.units import iso_utc
from controller.yaw.losses import Machine
from controller.yaw.work_days import WorkDays
from tests.lidar.rig import DAY_S, QUICK, START_S, Rig, on
from tests.support import make_site, shared_file


def surveyed(bias_deg=(0, 12, 0), **settings):
    rig = Rig(bias_deg, survey_hours=12, **settings)
    rig.run(12)
    return rig


def ready_to_move(**settings):
    """L1 has found nothing wrong with T1, and is ordered on to T2."""
    rig = surveyed(units=on("T1"), **settings)
    assert rig.jobs == ["Remove L1 from T1", "Fit L1 on T2"]
    return rig


def test_the_first_order_waits_for_the_survey_and_says_so():
    rig = Rig([0, 12, 0], survey_hours=12)
    rig.run(11)
    assert (rig.lidar["stage"], rig.jobs) == ("in_store", [])
    assert "1.0 more hours" in rig.summary["note"]
    rig.run(1)
    assert rig.jobs == ["Fit L1 on T2"]


def test_a_visit_goes_through_every_stage():
    rig = surveyed([9])
    rig.signals = {"lidar_direction_deg": np.nan}
    rig.confirm_all()
    rig.signals = {}
    rig.run(2.5)
    rig.tell("approve", correction=1)
    rig.run(2.5)
    stages = [event.details["stage"] for event in rig.events if event.kind == "lidar_stage"]
    assert " ".join(stages) == "move_ordered fitted measuring correction_ready applied verified"


def test_a_lidar_that_is_due_comes_down_for_service_and_returns_to_store():
    rig = Rig([0], units=on("T1"), job_cost=1e9)
    rig.run(3)
    rig.wait(days=729)
    assert rig.jobs == []
    rig.wait(days=2)
    assert (rig.lidar["stage"], rig.jobs) == ("removal", ["Remove L1 from T1", "Service L1"])
    rig.tell("confirm", order=1)
    assert (rig.lidar["stage"], rig.lidar["turbine"]) == ("service", None)
    rig.tell("confirm", order=2)
    assert rig.lidar["stage"] == "in_store"
    assert rig.lidar["service_due_s"] == pytest.approx(rig.time_s + 730.5 * DAY_S, abs=5)


def test_two_lidars_go_to_the_two_worst_turbines():
    rig = surveyed([7, 0, -14, 0], units=[{"name": "L1"}, {"name": "L2"}])
    assert rig.jobs == ["Fit L1 on T3", "Fit L2 on T1"]


def test_nothing_moves_until_a_person_confirms_it():
    rig = ready_to_move()
    rig.wait(days=30)
    assert rig.lidar["turbine"] == "T1"
    with pytest.raises(InputError, match="order 1, 'Remove L1 from T1', comes first"):
        rig.tell("confirm", order=2)
    rig.confirm_all()
    assert rig.lidar["turbine"] == "T2"
    assert [(it["turbine"], it["when"]) for it in rig.summary["timeline"]] == [
        ("T1", "past"),
        ("T2", "present"),
    ]
    with pytest.raises(InputError, match="already done"):
        rig.tell("confirm", order=2)


def test_the_fixed_policy_stays_its_time_though_the_work_is_done():
    rig = surveyed(units=on("T1"), policy="fixed", stay_weeks=8)
    rig.wait(days=55)
    assert (rig.lidar["stage"], rig.jobs) == ("verified", [])
    rig.wait(days=1)
    assert rig.jobs == ["Remove L1 from T1", "Fit L1 on T2"]


def test_the_adaptive_policy_stays_put_where_a_move_would_not_pay():
    rig = surveyed(units=on("T1"), job_cost=1e6)
    rig.wait(days=200)
    turbine = rig.summary["turbines"]["T2"]
    assert rig.jobs == []
    assert 0 < turbine["visit_gain"] < 2e6 < turbine["visit_cost"]


def test_the_adaptive_policy_waits_for_prices_and_says_so():
    rig = Rig(margin_per_mwh=None)
    rig.step()
    assert (rig.jobs, "wait for prices" in rig.summary["note"]) == ([], True)
    rig.step(market=market([8, 8], [60, 60]))
    assert rig.jobs == ["Fit L1 on T1"]


def test_a_lidar_that_cannot_converge_gives_up_and_is_not_sent_straight_back():
    rig = Rig([12, 0], units=on("T1"), stay_weeks=4)
    rig.signals = {"lidar_availability": 0.1}
    rig.run(12)
    rig.wait(days=27)
    assert rig.jobs == []
    rig.wait(days=1)
    rig.confirm_all()
    rig.signals = {}
    rig.run(3)
    assert (rig.lidar["turbine"], rig.lidar["stage"], rig.jobs) == ("T2", "verified", [])


def test_a_late_order_raises_an_alarm_until_it_is_postponed():
    rig = surveyed()
    rig.wait(days=7)
    assert rig.alarms == set()
    rig.wait(days=1)
    assert (rig.alarms, rig.orders[0]["late"]) == ({("lidar_order_late", "T2")}, True)
    rig.tell("postpone", order=1, days=3)
    assert rig.alarms == set()
    assert iso_utc(rig.orders[0]["planned_s"]) == "2026-01-17T07:00:00Z"


def test_postponing_a_removal_takes_its_fit_along():
    rig = ready_to_move()
    rig.tell("postpone", order=1, days=20)
    assert [iso_utc(it["planned_s"])[:10] for it in rig.orders] == ["2026-01-26"] * 2


def test_a_fit_is_not_postponed_to_before_its_removal():
    rig = ready_to_move()
    rig.tell("postpone", order=2, days=1)
    assert [iso_utc(it["planned_s"])[:10] for it in rig.orders] == ["2026-01-13"] * 2


def test_a_lidar_that_fails_during_its_fit_goes_to_service_once_the_crew_is_down():
    rig = surveyed()
    rig.tell("start", order=1)
    rig.tell("fail", lidar="L1", reason="dead on arrival")
    assert "is cancelled" in rig.tell("postpone", order=1, days=1)
    assert (rig.jobs, rig.last.held.any()) == (["Service L1"], False)


def test_a_refused_fit_sends_the_lidar_to_the_next_worst_and_bars_the_turbine_for_two_weeks():
    rig = surveyed([0, 14, 9])
    rig.tell("refuse", order=1, reason="the lift is out of order")
    assert rig.jobs == ["Fit L1 on T3"]
    rig.wait(days=14)
    rig.tell("refuse", order=2, reason="nesting falcons")
    assert rig.jobs == ["Fit L1 on T2"]


def test_a_refused_removal_cancels_the_move_and_is_asked_for_again_in_two_weeks():
    rig = ready_to_move()
    rig.tell("refuse", order=1, reason="no boat")
    assert [it["status"] for it in rig.summary["orders"]] == ["refused", "cancelled"]
    rig.wait(days=13)
    assert rig.jobs == []
    rig.wait(days=1)
    assert rig.jobs == ["Remove L1 from T1", "Fit L1 on T2"]


def test_a_failure_overtakes_the_move_and_another_lidar_takes_the_turbine():
    rig = surveyed([0, 14], units=[{"name": "L1"}, {"name": "L2", "on_turbine": "T1"}])
    assert rig.jobs == ["Fit L1 on T2"]
    rig.tell("fail", lidar="L1", reason="dropped on the quay")
    assert rig.jobs == ["Service L1", "Remove L2 from T1", "Fit L2 on T2"]
    with pytest.raises(InputError, match=r"already cancelled \(L1 has failed\)"):
        rig.tell("confirm", order=1)
    rig.tell("confirm", order=2)
    assert rig.lidar["failure"] is None


def test_a_failed_lidar_is_not_believed():
    rig = Rig([8], units=on("T1"))
    rig.run(3)
    rig.tell("fail", lidar="L1", reason="cracked window")
    rig.run(6)
    assert (rig.corrections, rig.jobs) == (
        [("withdrawn", 8.0)],
        ["Remove L1 from T1", "Service L1"],
    )


def test_an_operator_can_send_a_lidar_elsewhere():
    rig = surveyed()
    assert rig.tell("move", lidar="L1", turbine="T3") == "Order 2: Fit L1 on T3."
    assert rig.jobs == ["Fit L1 on T3"]


def test_a_turbine_is_held_from_the_start_of_work_until_its_crew_says_otherwise():
    rig = surveyed()
    assert not rig.last.held.any()
    rig.tell("start", order=1)
    rig.tell("fail", lidar="L1", reason="dead on arrival")
    rig.wait(days=40)
    rig.restart(make_site(3, lidar=QUICK | {"units": []}))
    rig.step()
    assert rig.last.held.tolist() == [False, True, False]
    assert rig.alarms == {("lidar_work_overlong", "T2")}
    rig.tell("confirm", order=1)
    assert (rig.last.held.any(), rig.alarms) == (False, set())


@pytest.mark.parametrize(
    ("answer", "arguments", "cause"),
    [
        ("confirm", {"order": 9}, "no order 9; the open orders are: 1, 2"),
        ("confirm", {"order": "1"}, "needs 'order' as a number"),
        ("postpone", {"order": 1, "days": 0.5}, "whole days"),
        ("postpone", {"order": 1, "days": 1e300}, "whole days"),
        ("refuse", {"order": 1, "reason": " "}, "give a reason"),
        ("fail", {"lidar": "L2", "reason": "x"}, "no LIDAR 'L2'; the site has L1"),
        ("move", {"lidar": "L1", "turbine": "T9"}, "no turbine 'T9'"),
        ("move", {"lidar": "L1", "turbine": "T1"}, "already has a LIDAR"),
        ("approve", {"correction": 1}, "no correction 1"),
    ],
)
def test_a_bad_command_says_why_and_changes_nothing(answer, arguments, cause):
    rig = ready_to_move()
    before = rig.summary
    with pytest.raises(InputError, match=cause):
        rig.tell(answer, **arguments)
    assert rig.summary == before


def market(wind_m_s, price, first_day=0):
    """One figure for each day, from midnight UTC on the first."""
    start_s = START_S - 12 * 3600 + DAY_S * (first_day + np.arange(len(wind_m_s)))
    return MarketSeries(start_s, start_s + DAY_S, np.array(price, float), np.array(wind_m_s, float))


@pytest.mark.parametrize(
    ("wind_m_s", "price", "day"),
    [
        ([9, 9, 9, 5, 9, 9, 9, 9], [60] * 8, "2026-01-08"),
        ([9] * 8, [60, 60, 60, 60, 60, 10, 60, 60], "2026-01-10"),
        ([9, 9, 18, 9, 7, 9, 9, 9], [60, 60, -20, 60, 60, 60, 60, 60], "2026-01-09"),
        ([3, 9, 9, 9, 9, 9, 8, 9], [60] * 8, "2026-01-11"),
    ],
    ids=["calm", "cheap", "free but too windy to climb", "today gives no notice"],
)
def test_the_work_goes_to_the_day_that_loses_least(wind_m_s, price, day):
    rig = Rig()
    rig.step(market=market(wind_m_s, price))
    assert (iso_utc(rig.orders[0]["planned_s"]), rig.orders[0]["day_is_firm"]) == (
        f"{day}T07:00:00Z",
        True,
    )


def test_an_order_waits_for_a_calm_day_and_then_keeps_it():
    rig = Rig()
    rig.step(market=market([5, 6, 7, 8, 9, 10] * 3, [60] * 18, first_day=-16))
    assert (iso_utc(rig.orders[0]["planned_s"])[:10], rig.orders[0]["day_is_firm"]) == (
        "2026-01-12",
        False,
    )
    rig.step(DAY_S, market([4.5], [60], first_day=2))
    rig.step(600, market([3], [60], first_day=3))
    assert (iso_utc(rig.orders[0]["planned_s"])[:10], rig.orders[0]["day_is_firm"]) == (
        "2026-01-07",
        True,
    )


def test_on_real_wind_and_prices_chosen_days_lose_about_the_share_that_is_assumed():
    year, site = read_market(shared_file("benchmark/dk1_2021.csv")), make_site()
    kind = site.turbine_types["ten"]
    days, curve = WorkDays(site, Machine.of(kind, site.lidar)), kind.power_curve
    loss = np.interp(year.wind_speed_m_s, curve.wind_speed_m_s, curve.power_kw, 0, 0)
    loss *= year.price_per_mwh.clip(0)
    last_days, losses = [], []
    for hour in range(0, 355 * 24, 24):
        columns = year.start_s, year.end_s, year.price_per_mwh, year.wind_speed_m_s
        days.observe(MarketSeries(*(column[hour : hour + 48] for column in columns)))
        first = days.first_day(year.start_s[hour + 13])
        last_days.append(first + 6)
        for last in list(last_days):
            if day := days.good_day(first, last) or (last == first and last):
                last_days.remove(last)
                row = year.start_s.searchsorted(days.start_s(day))
                losses.append(loss[row : row + 24].mean())
    share = np.mean(losses) / loss.mean()
    print(f"a chosen day loses {share:.1%} of a mean day")
    assert share == pytest.approx(site.lidar.calm_day_share, abs=0.05)
