import pytest

from benchmarks.soak import soak


@pytest.mark.slow
async def test_a_day_of_random_faults_and_grid_orders_breaks_no_limit(tmp_path):
    result = await soak(tmp_path, days=1, seed=1)
    assert result["broken_limits"] == {}
    assert result["cycles"] >= 1440
    assert result["alarms"].keys() >= {"turbine_silent", "loads_missing", "load_sensor"}
