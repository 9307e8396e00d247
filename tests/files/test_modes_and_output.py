"""The modes file, and how any file is written."""

import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.files.modes import read_modes, write_modes
from adapters.files.output import atomic_output, check_output, write_csv, write_text
from config.errors import InputError
from controller.planning.modes_table import ModesTable
from tests.files.support import saved
from tests.support import shared_file

MODES = """mode,wind_speed_m_s,power_kw,tower
boost,20,1100,4
boost,10,1000,2
boost,0,0,0.5
normal,0,0,0.5
normal,20,1000,2.5
stop,0,0,0.25
"""


def test_stop_and_normal_come_first_and_modes_share_one_rising_wind_grid(tmp_path):
    table = read_modes(saved(tmp_path, MODES))
    assert (table.mode_names, table.channel_names) == (("stop", "normal", "boost"), ("tower",))
    assert table.wind_speed_m_s.tolist() == [0, 10, 20]
    assert table.power_w.tolist() == [[0, 0, 0], [0, 5e5, 1e6], [0, 1e6, 1.1e6]]
    assert table.relative_damage_rate[:, 1, 0].tolist() == [0.25, 1.5, 2]


def test_the_benchmarks_modes_are_read():
    table = read_modes(shared_file("benchmark/modes.csv"))
    assert table.mode_names == ("stop", "normal", "derated", "uprated")
    assert table.power_w.max(axis=1) == pytest.approx([0, 10e6, 9e6, 11e6], rel=1e-3)


def test_a_file_in_capitals_gives_plain_names_or_those_of_the_site(tmp_path):
    path = saved(tmp_path, MODES.upper().replace(",", ";").replace(".", ","))
    assert read_modes(path).mode_names == ("stop", "normal", "boost")
    assert read_modes(path).channel_names == ("tower",)
    assert read_modes(path, known_names=["Tower"]).channel_names == ("Tower",)


@given(st.lists(st.floats(0, 1e9), min_size=12, max_size=12))
def test_a_written_table_reads_back_the_same(tmp_path, rates):
    written = ModesTable(
        ("stop", "normal", "+10%, gusty"),
        ("TwrBsMyt", "=blade"),
        np.array([3.125, 12.0]),
        np.array([[0, 0], [1234, 2e6], [1234, 2.2e6]]),
        np.reshape(rates, (3, 2, 2)),
    )
    write_modes(tmp_path / "modes.csv", written)
    read = read_modes(tmp_path / "modes.csv")
    assert (read.mode_names, read.channel_names) == (written.mode_names, written.channel_names)
    assert read.power_w == pytest.approx(written.power_w)
    assert read.relative_damage_rate.tolist() == written.relative_damage_rate.tolist()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("stop", "halt", "has no mode 'stop'"),
        ("power_kw", "power", "has no single 'power_kw'"),
        ("1000,2\n", "1000,\n", "line 3, column 'tower': an empty cell"),
        ("1000,2\n", "1000,-2\n", "line 3.*is negative"),
        ("boost,10", "boost,20", "line 3: mode 'boost' has a second row for 20 m/s"),
        ("boost,10", "bost,10", "mode 'bost' covers 10 to 10 m/s"),
    ],
)
def test_a_bad_modes_file_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_modes(saved(tmp_path, MODES.replace(old, new)))


def test_text_cannot_become_a_formula_and_numbers_stay_numbers(tmp_path):
    row = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t1", -1.5, "-2.5", float("nan"), "T-1"]
    write_csv(tmp_path / "out.csv", ["=name"], [row])
    assert list(csv.reader((tmp_path / "out.csv").read_text().splitlines())) == [
        ["'=name"],
        ["'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "' =1", "'\t1", "-1.5", "-2.5", "", "T-1"],
    ]


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path):
    path = saved(tmp_path, "old")
    with pytest.raises(ZeroDivisionError), atomic_output(path) as temporary:
        temporary.write_text(f"{temporary.write_text('half') / 0}")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_a_rewritten_file_keeps_its_permissions_and_its_link(tmp_path):
    path, link = saved(tmp_path, "old"), tmp_path / "link"
    path.chmod(0o600)
    link.symlink_to(path)
    write_text(link, "new")
    assert (path.read_text(), path.stat().st_mode & 0o777, link.is_symlink()) == (
        "new",
        0o600,
        True,
    )


def test_an_output_is_checked_without_being_made(tmp_path):
    source, link = saved(tmp_path, "input"), tmp_path / "link"
    link.symlink_to(source)
    check_output(tmp_path / "new.csv", [source, None])
    assert sorted(tmp_path.iterdir()) == [source, link]
    for path, message in [
        (link, "is an input"),
        (tmp_path, "is a folder"),
        (tmp_path / "absent" / "new.csv", "there is no folder"),
    ]:
        with pytest.raises(InputError, match=message):
            check_output(path, [source])
