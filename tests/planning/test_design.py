from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import rayleigh

from config.errors import InputError
from tests.planning.support import DERATED, NORMAL, UPRATED, Farm, level_table, ten_megawatt_table


def lifetime_rates(table):
    weight = rayleigh(scale=10 / np.sqrt(np.pi / 2)).pdf(table.wind_speed_m_s) * 0.5
    return weight @ table.relative_damage_rate


def test_generic_normal_mode_spends_the_budget_in_the_design_life():
    assert lifetime_rates(ten_megawatt_table())[NORMAL] == pytest.approx([1, 1], rel=0.005)


def test_generic_damage_goes_with_the_load_ratio_to_the_wohler_exponent():
    rates = lifetime_rates(ten_megawatt_table())
    assert rates[UPRATED] == pytest.approx([1.09**4, 1.01**10], rel=0.005)
    assert rates[DERATED] == pytest.approx([0.97**4, 0.94**10], rel=0.005)


def test_generic_ratings_differ_only_near_and_above_rated_wind():
    table = ten_megawatt_table().at(np.array([8.0, 15.0, 26.0]))
    assert (
        pytest.approx(np.array([[0, 3.5, 3.5, 3.5], [0, 10, 9, 11], [0, 0, 0, 0]]))
        == (table.power_w / 1e6).T
    )
    assert (table.relative_damage_rate[NORMAL:, 0] == table.relative_damage_rate[NORMAL, 0]).all()


def test_a_table_is_matched_by_name_and_a_missing_channel_is_generic():
    table = level_table()
    table = replace(
        table,
        mode_names=("stop", "normal", "uprated", "derated"),
        channel_names=("other", "blade_flap"),
    )
    rates = Farm(table=table).expected(mode=UPRATED)[0]
    assert rates == pytest.approx([Farm().expected(mode=UPRATED)[0, 0], 0.8])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mode_names": ("stop", "normal", "derated", "boost")}, "no rows for the mode 'uprated'"),
        ({"channel_names": ("a", "b")}, "none of the type's channels"),
    ],
)
def test_a_table_that_does_not_fit_the_type_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        Farm(table=replace(level_table(), **change))
