from datetime import datetime

import numpy as np
import pytest

from config.scenario import Scenario
from controller.signals import MarketSeries
from simulators.farm import Farm
from tests.simulators.plants import START_S, dtu_site, trace

DAY_S = 86_400


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


def hourly(first_s, prices, wind_m_s):
    start_s = first_s + 3600.0 * np.arange(len(prices))
    return MarketSeries(start_s, start_s + 3600, np.array(prices, float), np.array(wind_m_s, float))


@pytest.mark.parametrize(
    ("midnight", "quarters"),
    [
        ("2026-03-29T00:00+01:00", 92),
        ("2026-06-10T00:00+02:00", 96),
        ("2026-10-25T00:00+02:00", 100),
    ],
)
def test_a_delivery_day_runs_from_local_midnight_to_midnight(midnight, quarters):
    today = Farm(dtu_site(), seconds(midnight) + 5 * 3600).advance(0).market
    assert list(today.start_s) == [seconds(midnight) + 900 * n for n in range(quarters)]
    assert list(today.end_s - today.start_s) == [900] * quarters


def test_tomorrow_is_published_once_at_one_o_clock_and_today_does_not_change():
    farm = Farm(dtu_site(), seconds("2026-03-10T12:57+01:00"))
    windows = [farm.advance(60).market for _ in range(6)]
    assert [window and len(window.start_s) for window in windows] == [
        96,
        None,
        192,
        None,
        None,
        None,
    ]
    np.testing.assert_array_equal(windows[2].price_per_mwh[:96], windows[0].price_per_mwh)


def test_late_prices_come_when_the_fault_ends():
    scenario = Scenario(fault=[{"at_s": 70, "for_s": 200, "kind": "late_prices"}])
    farm = Farm(dtu_site(), seconds("2026-03-10T12:57+01:00"), scenario=scenario)
    windows = [farm.advance(60).market for _ in range(6)]
    assert [window and len(window.start_s) for window in windows] == [
        96,
        None,
        None,
        None,
        192,
        None,
    ]


def test_synthetic_prices_fall_with_wind_peak_in_the_evening_and_are_sometimes_negative():
    midnight_s = seconds("2026-01-01T00:00+01:00")
    year = Farm(dtu_site(), START_S).market.between(midnight_s, midnight_s + 365 * DAY_S)
    assert -0.85 < np.corrcoef(year.price_per_mwh, year.wind_speed_m_s)[0, 1] < -0.3
    assert 0.01 < np.mean(year.price_per_mwh < 0) < 0.12
    assert 17 <= np.argmax(year.price_per_mwh.reshape(365, 24, 4).mean(axis=(0, 2))) <= 20


def test_given_prices_are_published_unchanged_and_never_beyond_tomorrow():
    given = hourly(seconds("2021-10-01T00:00+02:00"), np.arange(240), [9] * 240)
    window = Farm(dtu_site(), seconds("2021-10-03T14:00+02:00"), given).advance(10).market
    assert list(window.price_per_mwh) == list(range(48, 96))
    assert set(window.wind_speed_m_s) == {9}


def test_the_wind_follows_a_given_series_and_is_synthetic_where_that_has_none():
    given = hourly(START_S, [50, 50, 50], [20, 20, np.nan])
    farm = Farm(dtu_site(turbulence_intensity=0), START_S, given)
    synthetic = Farm(dtu_site(turbulence_intensity=0), START_S + 2.5 * 3600)
    assert np.isfinite(farm.advance(0).market.wind_speed_m_s).all()
    wind_m_s = trace(farm, 2.5 * 3600 + 100, "wind_speed_m_s", step_s=100)[:, 0]
    assert wind_m_s[10:60].mean() == pytest.approx(20, rel=0.2)
    assert wind_m_s[-1] == pytest.approx(
        synthetic.advance(100).turbines.wind_speed_m_s[0], rel=0.01
    )


def test_nothing_is_published_beyond_the_end_of_the_given_prices():
    given = hourly(START_S - 30 * DAY_S, [50], [9])
    assert Farm(dtu_site(), START_S, given).advance(10).market is None


def test_a_price_event_replaces_the_intervals_that_it_touches_and_leaves_the_given_series():
    given = hourly(START_S, [1, 2, 3, 4], [9] * 4)
    scenario = Scenario(price=[{"at_s": 3600, "for_s": 3601, "price_per_mwh": -40}])
    window = Farm(dtu_site(), START_S, given, scenario).advance(0).market
    assert list(window.price_per_mwh) == [1, -40, -40, 4]
    assert list(given.price_per_mwh) == [1, 2, 3, 4]
