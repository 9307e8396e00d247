import numpy as np
import pytest

from tests.planning.support import (
    DAY_S,
    DESIGN_RATE_PER_S,
    HOUR_S,
    STOP,
    UPRATED,
    Farm,
    level_table,
)


def level_farm(count=1):
    return Farm(count, level_table((0.01, 1.0, 0.8, 1.4)))


def test_rates_start_at_the_design_table_and_move_further_as_evidence_grows():
    farm, seen = level_farm(), []
    for hours in (0, 2, 200, 5000):
        farm.expose(2.0, hours * HOUR_S)
        seen.append(farm.expected()[0, 0])
    assert seen[0] == pytest.approx(1)
    assert seen[0] < seen[1] < 1.1 < seen[2] < seen[3]
    assert seen[3] == pytest.approx(2, rel=0.01)


def test_two_wild_hours_barely_move_the_long_run_rate():
    farm = level_farm(2)
    farm.expose(1000.0, 2 * HOUR_S, measured=[True, False], wind_speed_m_s=18.0)
    long_run = farm.planner.mean_damage_per_s() / DESIGN_RATE_PER_S
    assert (long_run > 1).all()
    assert (long_run < 1.1).all()


def test_a_heavy_tail_is_learned_by_its_mean():
    farm = level_farm()
    for spell in range(200):
        farm.expose(75.5 if spell % 50 == 25 else 0.5, 12 * HOUR_S)
    assert farm.expected()[0] == pytest.approx([2, 2], rel=0.02)


def test_a_turbine_without_sensors_learns_from_its_like():
    farm = level_farm(3)
    farm.expose(1.5, 90 * DAY_S, measured=[True, True, False])
    assert farm.expected()[2] == pytest.approx([1.5, 1.5], rel=0.01)


def test_a_turbine_that_differs_from_its_like_gets_its_own_rate():
    farm = level_farm(3)
    farm.expose(np.c_[[1.0, 1.0, 2.0]], 60 * DAY_S)
    assert farm.expected()[:, 0] == pytest.approx([1, 1, 2], rel=0.01)


def test_one_gauge_that_reads_double_does_not_condemn_the_other_turbines():
    farm = level_farm(5)
    farm.expose(np.c_[[1, 1, 1, 1, 2**10]], 60 * DAY_S)
    rates = farm.expected()[:, 1]
    assert rates[:4].max() < 2
    assert rates[4] > 500


def test_running_harder_than_designed_carries_to_other_modes_but_not_to_parking():
    farm = level_farm()
    farm.expose(1.3, 90 * DAY_S)
    assert farm.expected(mode=UPRATED)[0, 0] == pytest.approx(1.3 * 1.4, rel=0.01)
    assert farm.expected(mode=STOP, running=False)[0, 0] == pytest.approx(0.01, rel=0.01)


@pytest.mark.parametrize(
    "rough",
    [{"turbulence_intensity": 0.25}, {"wake_degree": 4}, {"wind_speed_m_s": 17.0}, {"mode": 3}],
)
def test_each_kind_of_condition_has_a_rate_of_its_own(rough):
    farm = level_farm()
    farm.expose(1.0, 60 * DAY_S)
    farm.expose(3.0, 60 * DAY_S, **rough)
    assert [farm.expected()[0, 0], farm.expected(**rough)[0, 0]] == pytest.approx([1, 3], rel=0.02)


@pytest.mark.parametrize(
    ("rate", "flaw"),
    [(9.0, {"steady": False}), (9.0, {"wind_speed_m_s": np.nan}), (np.nan, {}), (np.inf, {})],
)
def test_flawed_evidence_teaches_no_rate(rate, flaw):
    farm = level_farm()
    farm.expose(rate, DAY_S, **flaw)
    assert farm.expected()[0] == pytest.approx([1, 1])


def test_evidence_that_agrees_with_a_steep_table_leaves_it_as_it_is():
    farm = Farm()
    design = farm.expected(wind_speed_m_s=21.4)
    farm.expose(design, 60 * DAY_S, wind_speed_m_s=21.4)
    assert farm.expected(wind_speed_m_s=20.1) == pytest.approx(Farm().expected(wind_speed_m_s=20.1))


def test_a_gap_of_unknown_conditions_is_charged_at_the_long_run_mean():
    farm = Farm()
    assert farm.planner.mean_damage_per_s() / DESIGN_RATE_PER_S == pytest.approx(np.ones((1, 2)))
    silent = farm.expected(wind_speed_m_s=np.nan, fresh=False, running=False, mode=STOP)
    assert silent == pytest.approx(np.ones((1, 2)))


def test_the_damage_of_a_restart_is_learned_from_the_intervals_that_hold_one():
    farm = level_farm()
    for _ in range(200):  # half an hour parked, half running, and three hours' worth on top
        farm.expose(0.505 + 3, steady=False, starts=1, stops=1)
    learned = farm.planner.request(0.0, np.zeros((1, 2)), 0.0).beliefs.restart_damage
    assert learned[0] / DESIGN_RATE_PER_S / HOUR_S == pytest.approx([3, 3], rel=0.05)


def test_a_sheltered_turbine_is_planned_for_its_own_lower_wind():
    farm = Farm(2)
    farm.expose(1.0, 100 * DAY_S, measured=False, wind_speed_m_s=[11.0, 9.0])
    exposed, sheltered = farm.plan().unmanaged_end_of_life_s
    assert sheltered > exposed + 365 * DAY_S
