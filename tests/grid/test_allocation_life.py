"""Run with -s to see the figures."""

import numpy as np
import pytest

from tests.grid.life import curtailed_run

pytestmark = pytest.mark.slow


def saving_percent(wind_speed_m_s, limit_mw, seeds):
    costs = {}
    for allocation in ("proportional", "life"):
        runs = [curtailed_run(allocation, seed, wind_speed_m_s, limit_mw, 1800.0) for seed in seeds]
        power_w, costs[allocation] = np.array(runs).T
        assert power_w == pytest.approx(limit_mw * 1e6, rel=0.005)
    total = 100 * (1 - costs["life"].sum() / costs["proportional"].sum())
    each = (100 * (1 - costs["life"] / costs["proportional"])).round(1)
    print(f"\n{wind_speed_m_s} m/s, {limit_mw} MW: {total:.1f}% less priced life; by seed {each}")
    return total


def test_curtailing_by_cost_of_life_saves_a_tenth_of_the_priced_life_at_the_same_output():
    assert saving_percent(14, 30, seeds=(31, 32, 33, 34, 35)) >= 10


@pytest.mark.parametrize(("wind_speed_m_s", "limit_mw"), [(9, 11), (12, 25), (14, 42)])
def test_it_still_saves_life_in_lighter_wind_and_under_a_milder_limit(wind_speed_m_s, limit_mw):
    assert saving_percent(wind_speed_m_s, limit_mw, seeds=(31, 32)) > 0
