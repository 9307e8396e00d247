import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.files.wind import read_wind
from config.errors import InputError
from studies.inputs.hourly import Hourly
from tests.support import shared_file

NEW_YEAR_S = 1_704_067_200  # 2024


def read(tmp_path, text):
    path = tmp_path / "wind.csv"
    path.write_text(text, encoding="utf-8")
    return read_wind(path)


def hours(first, beyond):
    return np.arange(first, beyond, dtype="datetime64[h]").astype(np.int64)


def test_an_untidy_export_is_read_in_utc_and_metres_a_second(tmp_path):
    wind = read(
        tmp_path,
        "Time (UTC+1);Gust speed (km/h);Wind speed (km/h);Wind dir. (°)\n"
        "2024-01-01 01:20;50;;360\n"
        "2024-01-01 01:00;50;36,0;-10\n"
        "2024-01-01 01:10;50;18,0;90\n"
        "2024-01-01 01:10;50;18,0;90\n",
    )
    assert (wind.start_s - NEW_YEAR_S).tolist() == [0, 600, 1200]
    assert (wind.end_s - wind.start_s).tolist() == [600] * 3
    assert wind.speed_m_s == pytest.approx([10, 5, np.nan], nan_ok=True)
    assert wind.direction_deg.tolist() == [350, 90, 0]


@pytest.mark.parametrize(
    ("header", "second_row", "message"),
    [
        ("speed,direction", "01T01:00Z,-999,0", "line 3.*is no wind speed"),
        ("speed,direction", "01T01:00Z,5,999", "line 3.*is no direction"),
        ("speed,direction", "01T00:00Z,6,10", "line 3.*comes twice"),
        ("speed,direction", "02T00:00Z,6,10", "every 24 hours"),
        ("speed,direction", "01T01:00Z,,10", "fewer than two"),
        ("ws_80m,ws_100m", "01T01:00Z,5,6", "ws_80m, ws_100m; name the one at hub height"),
        ("power,direction", "01T01:00Z,5,6", "has no wind speed"),
    ],
)
def test_a_faulty_wind_file_is_refused_with_its_cause(tmp_path, header, second_row, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, f"time,{header}\n2024-01-01T00:00Z,5,10\n2024-01-{second_row}\n")


def test_the_danish_reanalysis_is_read_as_numpy_reads_it():
    path = shared_file("wind/denmark_2012_100m.csv")
    wind, plain = read_wind(path), np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2))
    assert wind.speed_m_s == pytest.approx(plain[:, 0])
    assert wind.direction_deg == pytest.approx(plain[:, 1] % 360)
    assert set(np.diff(wind.start_s)) == {3600}


def test_directions_are_averaged_across_north():
    start_s = np.array([0.0, 1800.0])
    mean = Hourly.of_directions(start_s, start_s + 1800, np.array([350.0, 30.0]))
    assert mean.value == pytest.approx([10])


@given(st.lists(st.tuples(st.integers(1, 200), st.floats(-99, 99) | st.none()), min_size=1))
def test_hourly_means_are_those_of_the_minutes_that_have_a_value(intervals):
    minutes, values = np.array(intervals, dtype=float).T
    end_s = 60 * np.cumsum(minutes)
    by_minute = np.repeat(values, minutes.astype(int))
    expected = {
        hour: np.nanmean(part)
        for hour in range(len(by_minute) // 60 + 1)
        if np.isfinite(part := by_minute[60 * hour : 60 * hour + 60]).any()
    }
    result = Hourly.of(end_s - 60 * minutes, end_s, values)
    assert dict(zip(result.hour, result.value, strict=True)) == pytest.approx(expected, abs=1e-9)


def test_wind_of_the_same_dates_is_paired_by_time():
    own = hours("2020", "2022")
    assert np.array_equal(Hourly(own, own * 1.0).paired_with(own[9000:]), own[9000:])


def test_wind_from_july_to_june_of_other_years_is_paired_by_the_time_of_year():
    own, wanted = hours("2013-07", "2014-07"), hours("2017", "2019")

    def month(hour):
        return hour.astype("datetime64[h]").astype("datetime64[M]").astype(int) % 12

    assert np.array_equal(Hourly(own, month(own) * 1.0).paired_with(wanted), month(wanted))
