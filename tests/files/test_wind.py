"""Series of wind speed and direction."""

import math

import pytest

from adapters.files.wind import read_wind
from tests.files.support import saved, utc_s


def two_hours(folder, header):
    return read_wind(saved(folder, f"{header}\n2024-01-13T01:00Z,36,3\n2024-01-13T02:00Z,36,3\n"))


@pytest.mark.parametrize(
    ("header", "speed_m_s", "direction_deg"),
    [
        ("wind speed (km/h),direction", 10, 3),
        ("wind speed (km/h) at 100 m,wind direction (Grad)", 10, 3),
        ("windspeedkn,wind direction (rad)", 18.52, 540 / math.pi),
        ("wind speed Messpunkt,wind_direction_radians", 36, 540 / math.pi),
    ],
)
def test_a_column_is_read_in_the_unit_of_its_header(tmp_path, header, speed_m_s, direction_deg):
    wind = two_hours(tmp_path, f"time,{header}")
    assert wind.speed_m_s == pytest.approx(speed_m_s)
    assert wind.direction_deg == pytest.approx(direction_deg)


def test_times_that_mark_ends_are_moved_to_the_starts(tmp_path):
    wind = two_hours(tmp_path, "hour ending,wind speed,direction")
    assert wind.start_s.tolist() == [utc_s("2024-01-13T00:00"), utc_s("2024-01-13T01:00")]
    assert wind.end_s.tolist() == [utc_s("2024-01-13T01:00"), utc_s("2024-01-13T02:00")]
