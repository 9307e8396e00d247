import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.planning.history import NO_HISTORY, merged, price_at
from controller.planning.level import price_level
from controller.planning.outlook import make_outlook
from controller.planning.wind_grid import WIND_M_S, rayleigh_shares
from tests.planning.markets import START_S, noise, series
from tests.planning.support import DAY_S, HOUR_S, YEAR_S, Farm


def outlook_after(history, horizon_s=10 * YEAR_S):
    now_s = history.end_s[-1]
    return make_outlook(history, rayleigh_shares(10.0), now_s, now_s + horizon_s, np.nan)


def mean_wind(outlook):
    return outlook.share.sum(axis=0) @ WIND_M_S


def test_quarter_hours_correct_part_of_an_hour_and_keep_its_wind():
    history = merged(NO_HISTORY, series([50, 60], wind=8.0))
    history = merged(history, series([70, np.nan], start_s=START_S + 900, step_s=900.0))
    prices = [price_at(history, START_S + 900 * quarter) for quarter in range(-1, 9)]
    assert prices == pytest.approx([np.nan, 50, 70, 50, 50, 60, 60, 60, 60, np.nan], nan_ok=True)
    assert (history.wind_speed_m_s == 8).all()


PUBLICATION = st.tuples(
    st.integers(0, 20),
    st.sampled_from([1, 2, 4]),
    st.lists(st.sampled_from([np.nan, -5.0, 0.0, 40.0, 90.0]), max_size=5),
)


@settings(deadline=None, derandomize=True)
@given(st.lists(PUBLICATION, max_size=6))
def test_the_latest_published_price_stands_for_every_quarter_hour(publications):
    history, expected = NO_HISTORY, np.full(40, np.nan)
    for first, length, prices in publications:
        history = merged(history, series(prices, start_s=900.0 * first, step_s=900.0 * length))
        for quarter, price in enumerate(np.repeat(prices, length), start=first):
            expected[quarter] = expected[quarter] if np.isnan(price) else price
    np.testing.assert_equal([price_at(history, 900.0 * q) for q in range(40)], expected)


def test_twenty_years_of_prices_keep_only_the_last_five():
    history = NO_HISTORY
    for year in range(20):
        history = merged(history, series(np.full(8766, year), start_s=START_S + year * YEAR_S))
    assert len(history.start_s) == pytest.approx(5 * 8766, abs=1)
    assert history.price_per_mwh[1] == 15


def test_a_stray_date_neither_wipes_nor_sways_the_history():
    history = merged(series(np.full(48, 50.0)), series([9000], start_s=START_S + 900 * YEAR_S))
    outlook = make_outlook(history, rayleigh_shares(10.0), START_S, START_S + YEAR_S, np.nan)
    assert outlook.mean_price_per_mwh == pytest.approx(50, rel=0.01)


def test_a_change_of_level_is_taken_to_last_until_the_past_says_otherwise():
    level = price_level(np.repeat([50.0, 150.0], [200, 40]), 3650)
    assert level.expected_per_mwh[-1] == pytest.approx(150, rel=1e-3)


def test_a_peak_that_passes_every_year_is_learned_to_pass():
    daily = 60 + 30 * np.cos(2 * np.pi * np.arange(4 * 365) / 365)
    assert price_level(daily, 3650).expected_per_mwh[-1] == pytest.approx(60, rel=0.07)


def test_the_same_peak_counts_when_only_weeks_of_life_are_left():
    daily = 60 + 30 * np.cos(2 * np.pi * np.arange(4 * 365) / 365)
    assert price_level(daily, 20).expected_per_mwh[-1] > 80


def test_a_random_walk_is_learned_to_last_and_passing_noise_is_not():
    rng = np.random.default_rng(0)
    walks = [np.cumsum(rng.normal(0, 0.03, 1826)) for _ in range(20)]
    swings = [0.5 * noise(rng, 1826, 15) for _ in range(20)]
    lasting, passing = (
        np.mean([price_level(50 * np.exp(path), 3650).persistence for path in paths])
        for paths in (walks, swings)
    )
    assert lasting > 0.7
    assert passing < 0.3


@pytest.mark.parametrize("yearly", [0.7, 1.3])
def test_a_steady_trend_is_carried_on_for_a_year_at_most(yearly):
    history = series(50 * yearly ** np.linspace(-4, 0, 4 * 8766))
    expected = outlook_after(history).mean_price_per_mwh
    assert 0.5 < np.log(expected / 50) / np.log(yearly) < 1


@pytest.mark.parametrize(
    "daily",
    [
        np.repeat([50.0, 150.0], 365),
        np.repeat([0.0, 50.0], [400, 10]),
        60 + 30 * np.cos(2 * np.pi * np.arange(150) / 365),
        60 + 30 * np.cos(2 * np.pi * np.arange(550) / 365),
    ],
)
def test_a_jump_or_a_season_is_not_taken_for_a_trend(daily):
    assert price_level(daily, 3650).growth == pytest.approx(1, abs=0.05)


def test_windy_hours_stay_the_cheap_ones():
    outlook = outlook_after(series(np.tile([80, 20], 8766), np.tile([6.0, 16.0], 8766)))
    for wind, price in ((6, 80), (16, 20)):
        share = outlook.share[:, wind == WIND_M_S].ravel()
        assert share.sum() == pytest.approx(0.5, abs=0.01)
        assert share @ outlook.price_per_mwh / share.sum() == pytest.approx(price, rel=0.01)


def test_a_stormy_first_day_is_not_taken_for_the_climate():
    outlook = outlook_after(series(np.full(24, 50.0), 24.0))
    assert outlook.share.sum() == pytest.approx(1)
    assert mean_wind(outlook) == pytest.approx(10, abs=0.1)


def test_the_last_months_of_life_expect_the_wind_of_their_season():
    wind = 10 + 4 * np.cos(2 * np.pi * np.arange(2 * 8766) / 8766)
    history = series(np.full(len(wind), 50.0), wind)
    assert mean_wind(outlook_after(history, 30 * DAY_S)) == pytest.approx(13.8, abs=0.2)
    assert mean_wind(outlook_after(history)) == pytest.approx(10, abs=0.1)


def test_an_hour_weighs_as_much_as_four_quarter_hours():
    prices = np.random.default_rng(1).normal(50, 20, 24 * 60)
    mixed = merged(
        series(prices[:720], 9.0),
        series(np.repeat(prices[720:], 4), 9.0, START_S + 720 * HOUR_S, 900.0),
    )
    assert outlook_after(mixed).share == pytest.approx(outlook_after(series(prices, 9.0)).share)


def test_measured_wind_fills_in_for_prices_without_a_forecast():
    farm = Farm()
    farm.publish([50, 60])
    farm.expose(1.0, duration_s=600.0, end_s=START_S + 4200, wind_speed_m_s=7.0)
    history = farm.planner.request(START_S, np.zeros((1, 2)), 0.0).history
    np.testing.assert_equal(history.wind_speed_m_s, [np.nan, 7.0])
