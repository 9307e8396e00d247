import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from config.errors import InputError
from config.turbines import TurbineType
from studies.load_study import Case, count_case, study_loads
from tests.support import turbine_type

KIND = TurbineType.model_validate(turbine_type())
LIFE_S = 20 * 365.25 * 86_400


def sawtooth(mode, wind_m_s, range_nm, *, weight=1.0, duration_s=100, power_w=1e6):
    """One cycle a second on both channels, from 0 up to `range_nm`."""
    signal = range_nm * (np.arange(2 * duration_s + 1) % 2)
    return count_case(KIND, Case(mode, wind_m_s, weight), [signal, signal], duration_s, power_w)


def share_between(low_m_s, high_m_s):
    """Of a Rayleigh wind with a mean of 10 m/s."""
    return math.exp(-math.pi / 4 * (low_m_s / 10) ** 2) - math.exp(
        -math.pi / 4 * (high_m_s / 10) ** 2
    )


def test_lifetime_loads_match_a_hand_calculation_over_two_bins_and_idling():
    cases = [
        sawtooth("normal", 8, 10e6, power_w=3e6),
        sawtooth("normal", 16, 20e6, power_w=10e6),
        sawtooth("stop", 10, 5e6, power_w=0),
    ]
    study = study_loads(KIND, cases)
    low, high = share_between(4, 12), share_between(12, 25)
    expected_nm = [
        (LIFE_S / 1e7 * (low * 10e6**m + high * 20e6**m + (1 - low - high) * 5e6**m)) ** (1 / m)
        for m in (4, 10)
    ]
    assert study.equivalent_load_nm[1] == pytest.approx(expected_nm, rel=1e-9)
    assert study.life_used[1, 0] == pytest.approx((expected_nm[0] / 100e6) ** 4)
    assert study.mean_power_w == pytest.approx([0, low * 3e6 + high * 10e6])


def test_ten_percent_more_load_on_steel_is_46_percent_more_damage():
    study = study_loads(KIND, [sawtooth("normal", 12, 10e6), sawtooth("uprated", 12, 11e6)])
    assert study.table.mode_names == ("stop", "normal", "uprated")
    assert study.load_ratio[2] == pytest.approx([1.1, 1.1])
    assert study.life_used[2, 0] / study.life_used[1, 0] == pytest.approx(1.4641)
    assert study.highest_nm[1:, 0] == pytest.approx([10e6, 11e6])
    assert np.isnan(study.highest_nm[0]).all()


def test_a_rate_of_one_spends_the_budget_in_the_design_life():
    range_nm = 100e6 * (1e7 / LIFE_S) ** (1 / 4)
    table = study_loads(KIND, [sawtooth("normal", 12, range_nm)]).table
    assert np.interp(12, table.wind_speed_m_s, table.relative_damage_rate[1, :, 0]) == 1


def test_beyond_cut_in_and_cut_out_the_table_has_every_mode_stopped():
    cases = [sawtooth("normal", 12, 90e6), sawtooth("stop", 12, 9e6, power_w=0)]
    table = study_loads(KIND, cases).table
    winds_m_s = [0, 3.9, 4, 25, 25.1, 40]
    assert list(np.interp(winds_m_s, table.wind_speed_m_s, table.power_w[1])) == [
        0,
        0,
        1e6,
        1e6,
        0,
        0,
    ]
    stopped, running = table.relative_damage_rate[:, :, 0]
    assert running / stopped == pytest.approx([1, 1e4, 1e4, 1e4, 1], rel=1e-4)


@given(
    st.lists(
        st.tuples(st.sampled_from([6, 12, 18]), st.floats(1e6, 1e8), st.integers(1, 3)),
        min_size=1,
        max_size=6,
    )
)
def test_a_weight_counts_as_listing_a_case_that_often_whatever_its_length_or_place(rows):
    weighted = [sawtooth("normal", wind, size, weight=times) for wind, size, times in rows]
    repeated = [
        sawtooth("normal", wind, size, duration_s=10 + 7 * copy)
        for wind, size, times in reversed(rows)
        for copy in range(times)
    ]
    assert study_loads(KIND, weighted).life_used == pytest.approx(
        study_loads(KIND, repeated).life_used, rel=1e-9, abs=0
    )


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ([("stop", 10)], "no running case"),
        ([("normal", 30)], "no running case"),
        ([("derated", 10)], "'normal' has no case at 10 m/s"),
        ([("normal", 8), ("normal", 14), ("derated", 14)], "'derated' has no case at 8 m/s"),
    ],
)
def test_cases_that_cannot_be_compared_are_refused(cases, message):
    with pytest.raises(InputError, match=message):
        study_loads(KIND, [sawtooth(mode, wind_m_s, 1e6) for mode, wind_m_s in cases])
