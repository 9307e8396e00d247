"""A slip on the command line is refused at once, with the daemon down, and costs nothing."""

from datetime import date

import pytest

from adapters.store.store import Changes, Store
from tests.support import run_cli
from windsteward.example_site import write_example_site


@pytest.fixture
def farm(tmp_path):
    write_example_site(tmp_path, date(2026, 3, 10), port=None)
    (tmp_path / "state").mkdir()
    with Store(tmp_path / "state" / "windsteward.sqlite", create=True) as store:
        store.commit(Changes(status={"time_s": 0.0, "lidar": {"orders": []}}))
    return tmp_path


@pytest.mark.parametrize(
    "command",
    [
        ["lidar", "move", ".", "L1", "T99"],
        ["override", ".", "", "stop", "--hours", "1"],
        ["acknowledge", ".", "load_sensor", "--turbine", ""],
    ],
)
def test_a_command_for_an_unknown_turbine_does_not_wait_for_the_daemon(farm, command):
    result = run_cli(*command, cwd=farm)
    assert (result.returncode, "turbine" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    "command",
    [
        ["lidar", "export", ".", "dtu_10mw_modes.csv"],
        ["grid-test", "site.toml", "--out", "state/windsteward.sqlite"],
    ],
)
def test_no_output_takes_the_place_of_a_file_that_the_site_names(farm, command):
    before = (farm / command[-1]).read_bytes()
    result = run_cli(*command, cwd=farm)
    assert (result.returncode, "would be overwritten" in result.stderr) == (2, True)
    assert (farm / command[-1]).read_bytes() == before
