import numpy as np
import pytest
from scipy.signal import coherence, correlate, welch

from simulators.turbulence import HUB_WIND, ROTOR_WIND, MeanWind, TurbulenceField, carry
from simulators.weather import Weather
from tests.simulators.plants import START_S, dtu_site, steady_farm, trace

EAST_M = np.array([0.0, 300, 1200, 0])
NORTH_M = np.array([0.0, 0, 0, 300])


@pytest.fixture(scope="module")
def inflow():
    """Ten hours of a west wind of 10 ± 1 m/s."""
    steady = np.ones(36_000)
    wind = MeanWind(10 * steady, 270 * steady, steady)
    field = TurbulenceField(1, EAST_M, NORTH_M, np.full(4, 89.15))
    return field.inflow(wind, carry(np.zeros(3), wind))


def test_the_spectrum_is_kaimals(inflow):
    frequency_hz, density = welch(inflow[..., HUB_WIND], nperseg=4096)
    kaimal = 4 * 34.02 / (1 + 6 * frequency_hz * 34.02) ** (5 / 3)
    for low_hz in (0.001, 0.003, 0.01, 0.03):
        band = (frequency_hz >= low_hz) & (frequency_hz < 3 * low_hz)
        assert density[:, band].mean() == pytest.approx(kaimal[band].mean(), rel=0.25)


def test_a_gust_reaches_the_next_turbine_after_the_travel_time(inflow):
    first, second = inflow[:2, :, HUB_WIND] - 10
    assert np.argmax(correlate(second, first)) - (len(first) - 1) == pytest.approx(300 / 10, abs=2)


def test_coherence_decays_with_distance_with_frequency_and_most_across_the_wind(inflow):
    def shared(other, low_hz):
        frequency_hz, values = coherence(*inflow[[0, other], :, HUB_WIND], nperseg=2048)
        return values[(frequency_hz >= low_hz) & (frequency_hz < 2 * low_hz)].mean()

    assert 1 > shared(1, 0.01) > shared(2, 0.01) + 0.2
    assert shared(1, 0.01) > shared(1, 0.05) + 0.2
    assert shared(1, 0.01) > shared(3, 0.01) + 0.2


def test_the_rotor_averages_out_part_of_the_turbulence(inflow):
    assert 0.5 < inflow[..., ROTOR_WIND].std() / inflow[..., HUB_WIND].std() < 0.8


@pytest.mark.parametrize(("asked", "sigma_m_s"), [(0.1, 1.2), (None, 0.16 * (0.75 * 12 + 5.6))])
def test_the_anemometer_shows_the_mean_and_the_turbulence_asked_for(asked, sigma_m_s):
    farm = steady_farm(12, 3, turbulence_intensity=asked)
    wind_m_s = trace(farm, 3 * 3600, "wind_speed_m_s", step_s=10)
    assert wind_m_s.mean() == pytest.approx(12, rel=0.03)
    assert wind_m_s.std() == pytest.approx(sigma_m_s, rel=0.1)


def test_the_years_have_the_rayleigh_distribution_of_the_design_class():
    hours_s = START_S + 3 * 3600.0 * np.arange(10 * 2920)
    wind_m_s = Weather(dtu_site(), None).forecast_m_s(hours_s)
    shares = np.array([0.1, 0.5, 0.9, 0.99])
    rayleigh_m_s = 10 * np.sqrt(-4 / np.pi * np.log(1 - shares))
    assert np.quantile(wind_m_s, shares) == pytest.approx(rayleigh_m_s, rel=0.08)


def test_the_mean_wind_follows_the_forecast_with_some_error():
    weather = Weather(dtu_site(), None)
    hours_s = START_S + 3600.0 * np.arange(500)
    actual_m_s = [weather.mean_wind(np.array([hour_s])).speed_m_s[0] for hour_s in hours_s]
    error = actual_m_s / weather.forecast_m_s(hours_s) - 1
    assert abs(error.mean()) < 0.02
    assert 0.04 < error.std() < 0.12


def test_a_change_of_wind_ramps_and_turns_the_short_way_across_north():
    weather = Weather(dtu_site(wind_speed_m_s=8, wind_direction_deg=350), None)
    weather.hold(START_S, {"wind_speed_m_s": 12, "wind_direction_deg": 10}, ramp_s=40)
    wind = weather.mean_wind(START_S + np.array([0.0, 10, 30, 50]))
    assert wind.speed_m_s == pytest.approx([8, 9, 11, 12])
    assert wind.direction_deg % 360 == pytest.approx([350, 355, 5, 10])
