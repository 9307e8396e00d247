import numpy as np
import pytest

from simulators import wake_table
from simulators.wakes import Wakes
from tests.simulators.plants import setpoints, steady_farm, trace


@pytest.mark.parametrize("direction_deg", [270, 264, 85, 0])
def test_tabulated_wakes_agree_with_floris_run_on_the_whole_farm(direction_deg):
    x_m, y_m = np.array([0.0, 1070, 2300, 3100]), np.array([0.0, 0, 90, -200])
    model = wake_table.floris_model(178.3, [1.0, 30.0], [0.75, 0.75])
    model.set(
        layout_x=x_m,
        layout_y=y_m,
        wind_directions=[float(direction_deg)],
        wind_speeds=[9.0],
        turbulence_intensities=[0.09],
    )
    model.run()

    wakes, thrust = Wakes(x_m, y_m, np.full(4, 178.3), 10.0), np.full(4, 0.75)
    wakes.settle(thrust)
    for _ in range(4):
        share, added = wakes.step(thrust, 9.0, direction_deg, 0.09)
    assert share == pytest.approx(model.turbine_average_velocities[0] / 9, abs=0.02)
    assert np.hypot(added, 0.09) == pytest.approx(model.get_turbine_TIs().ravel(), abs=0.015)


def test_a_stopped_turbines_wake_clears_after_the_travel_time():
    farm = steady_farm(9, 2, wind_direction_deg=270)
    front_w, behind_w = trace(farm, 200, "available_power_w").mean(axis=0)
    assert behind_w < 0.5 * front_w
    farm.apply(setpoints([0, 10e6], run=np.array([False, True])))
    assert trace(farm, 900 / 9, "available_power_w")[:, 1].mean() < 0.5 * front_w
    assert farm.advance(150).turbines.power_w[1] == pytest.approx(front_w, rel=0.05)


def test_curtailing_the_front_turbine_gives_the_next_more_wind_and_less_turbulence():
    def wind_behind_m_s(cap_w):
        farm = steady_farm(9, 2, wind_direction_deg=270, turbulence_intensity=0.04)
        farm.apply(setpoints([cap_w, 10e6]))
        farm.advance(200)
        return trace(farm, 600, "wind_speed_m_s", step_s=2)[:, 1]

    free, curtailed = wind_behind_m_s(10e6), wind_behind_m_s(2e6)
    assert curtailed.mean() > free.mean() + 1
    assert curtailed.std() < 0.75 * free.std()


@pytest.fixture
def counted_tables(monkeypatch, tmp_path):
    """The cache lies in `tmp_path`, and each run of FLORIS is counted instead of made."""
    table, runs = wake_table.wake_table(), []
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(wake_table, "_compute", lambda: runs.append(1) or table)

    def load():
        np.testing.assert_array_equal(wake_table.wake_table.__wrapped__(), table)
        return len(runs)

    return load


@pytest.mark.parametrize("kept_bytes", [0, 40, 5000])
def test_the_table_is_computed_once_and_again_if_its_file_is_cut(
    counted_tables, tmp_path, kept_bytes
):
    assert [counted_tables(), counted_tables()] == [1, 1]
    (path,) = (tmp_path / "cache" / "windsteward").iterdir()
    path.write_bytes(path.read_bytes()[:kept_bytes])
    assert [counted_tables(), counted_tables()] == [2, 2]


def test_a_cache_that_cannot_be_written_only_costs_time(counted_tables, tmp_path):
    (tmp_path / "cache").write_text("not a folder")
    assert [counted_tables(), counted_tables()] == [1, 2]
