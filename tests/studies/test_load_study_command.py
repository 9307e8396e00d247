import csv

import numpy as np
import pytest

from adapters.files.modes import read_modes
from adapters.files.options import ReadOptions
from config.errors import InputError
from config.scenario import Scenario
from config.turbines import TurbineType
from controller.fatigue.damage import miner_sum
from controller.fatigue.rainflow import count_cycles
from simulators.farm import Farm
from tests.simulators.plants import EXAMPLES, START_S, dtu_site, example
from tests.studies.test_load_study import LIFE_S, share_between
from tests.support import run_cli, run_json, shared_file
from windsteward.study_cases.file_loads import file_cases
from windsteward.study_cases.simulated_loads import simulated_cases

DTU = TurbineType(**example("dtu_10mw.toml")["turbine_types"]["dtu_10mw"])
HEADER = "file,mode,wind_speed_m_s\n"
RUN = "time (s),FA (MNm),P (kW)\n0,900,0\n1,0,5000\n2,50,7000\n3,0,6000\n"


def counted(
    tmp_path,
    listing=HEADER + "run.csv,normal,12",
    run=RUN,
    pairs=("tower_fore_aft=FA",),
    power=None,
    skip_s=1,
):
    (tmp_path / "run.csv").write_text(run)
    (tmp_path / "cases.csv").write_text(listing)
    cases = file_cases(DTU, tmp_path / "cases.csv", pairs, power, skip_s, ReadOptions())
    return [case.count() for case in cases]


def test_openfast_runs_give_the_lifetime_load_that_their_published_counts_imply(tmp_path):
    files = [shared_file(f"loads/openfast_Test{number}.outb") for number in (1, 2)]
    (tmp_path / "cases.csv").write_text(f"{HEADER}{files[0]},normal,8\n{files[1]},Normal,12\n")
    result = run_json(
        *("study", "loads", "--cases", tmp_path / "cases.csv", "--out", tmp_path / "out"),
        *("--channel", "tower_fore_aft=TwrBsMyt", "--channel", "blade_flap=RootMyc1"),
    )
    shares = np.array([share_between(4, 10), share_between(10, 25)])
    with (tmp_path / "out" / "loads-lifetime.csv").open() as file:
        written = {row["channel"]: row for row in csv.DictReader(file) if row["mode"] == "normal"}
    for name, exponent, one_hertz_knm in (
        ("tower_fore_aft", 4, [27156.014, 32148.380]),
        ("blade_flap", 10, [4717.565, 6058.797]),
    ):
        expected_knm = (LIFE_S / 1e7 * shares @ np.power(one_hertz_knm, exponent)) ** (1 / exponent)
        found_knm = result["modes"]["normal"]["channels"][name]["equivalent_load_knm"]
        assert found_knm == pytest.approx(expected_knm, rel=1e-6)
        assert float(written[name]["equivalent_load_knm"]) == found_knm
    assert any("cover only 8 to 12 m/s" in note for note in result["notes"])
    assert read_modes(tmp_path / "out" / "loads-modes.csv").channel_names == (
        "tower_fore_aft",
        "blade_flap",
    )
    assert "<svg" in (tmp_path / "out" / "loads.html").read_text()


def test_a_file_is_read_in_its_units_without_its_start(tmp_path):
    (case,) = counted(tmp_path, power="P")
    assert (case.duration_s, case.mean_power_w, case.highest_nm[0]) == (2, 6e6, 50e6)


def test_without_a_power_channel_power_is_the_curves_at_the_modes_rating(tmp_path):
    rows = [
        f"run.csv,{mode},{wind}"
        for wind in (9, 15)
        for mode in ("stop", "derated", "normal", "uprated")
    ]
    powers_kw = [case.mean_power_w / 1e3 for case in counted(tmp_path, HEADER + "\n".join(rows))]
    assert powers_kw == [0, 4920, 4920, 4920, 0, 9000, 10_000, 11_000]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"listing": "file,mode,speed\nrun.csv,normal,12"}, "no single 'wind_speed_m_s'"),
        ({"listing": HEADER + "gone.csv,normal,12"}, "line 2.*'gone.csv' is not a file"),
        ({"listing": HEADER + "run.csv,boost,12"}, "line 2.*'boost' is not a mode"),
        ({"listing": HEADER + "run.csv,normal,-3"}, "line 2.*not a wind speed"),
        ({"listing": HEADER + "run.csv,derated,12"}, "cases.csv: mode 'normal' has no case"),
        ({"listing": "file,mode,wind,weight\nrun.csv,normal,12,0"}, "not a weight"),
        ({"run": RUN.replace("MNm", "kN")}, "'FA' is in kN"),
        ({"run": RUN.replace(" (MNm)", "")}, "states no unit"),
        ({"run": RUN.replace("2,50", "2,")}, "lacks sample 3"),
        ({"run": RUN.replace("\n2,", "\n0,")}, "not a rising time"),
        ({"skip_s": 3}, "lasts 3 s"),
        ({"pairs": ["FA=tower_fore_aft"]}, "the type has no channel 'FA'"),
        ({"pairs": ["blade_flap=FA", "blade_flap=P"]}, "given twice"),
        ({"pairs": []}, "run.csv: has no channel 'blade_flap'"),
    ],
)
def test_a_bad_list_or_file_is_refused_with_its_place(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        counted(tmp_path, **change)


def test_the_list_of_cases_is_never_overwritten(tmp_path):
    counted(tmp_path)
    listing = (tmp_path / "cases.csv").rename(tmp_path / "loads-lifetime.csv")
    result = run_cli(
        "study", "loads", "--cases", listing, "--channel", "tower_fore_aft=FA", "--out", tmp_path
    )
    assert (result.returncode, listing.read_text()) == (2, HEADER + "run.csv,normal,12")
    assert "is an input" in result.stderr


def test_every_simulated_mode_meets_the_same_winds():
    cases = simulated_cases("dtu_10mw", DTU, range(2), 0)
    winds = {
        mode: [
            (c.case.wind_speed_m_s, c.yaw_error_deg, c.seed) for c in cases if c.case.mode == mode
        ]
        for mode in ("derated", "normal", "uprated")
    }
    assert winds["derated"] == winds["normal"] == winds["uprated"]
    assert len(set(winds["normal"])) == 22 * 3 * 2


def test_the_example_modes_table_spends_the_example_budget_in_the_design_life():
    table = read_modes(EXAMPLES / DTU.modes_table)
    wind_m_s = np.arange(0.025, 50, 0.05)
    shares = [share_between(wind - 0.025, wind + 0.025) for wind in wind_m_s]
    for index, name in enumerate(table.channel_names):
        rates = table.relative_damage_rate[table.mode_names.index("normal"), :, index]
        assert np.interp(wind_m_s, table.wind_speed_m_s, rates) @ shares == pytest.approx(
            1, abs=0.02
        ), name


@pytest.mark.parametrize("kind", ["trip", "maintenance"])
def test_the_example_limits_take_no_true_load_for_a_sensor_fault(kind):
    scenario = Scenario(fault=[{"at_s": 100, "for_s": 100, "kind": kind, "turbine": "T1"}])
    (block,) = Farm(dtu_site(wind_speed_m_s=20), START_S, scenario=scenario).advance(400).loads
    for moments_nm, channel in zip(block.moments_nm, DTU.channels.values(), strict=True):
        assert np.abs(moments_nm).max() < 1e3 * channel.plausible_range_knm[1]
        assert np.abs(np.diff(moments_nm)).max() < 1e3 * channel.design_load_knm


@pytest.mark.slow
def test_the_example_design_loads_are_the_simulators_own():
    modes = run_json("study", "loads")["modes"]
    for name, channel in DTU.channels.items():
        found = {mode: modes[mode]["channels"][name] for mode in modes}
        assert found["normal"]["equivalent_load_knm"] == pytest.approx(
            channel.design_load_knm, rel=0.04
        )
        for mode, ratio in channel.mode_load_ratio.items():
            assert found[mode]["load_ratio"] == pytest.approx(ratio, abs=0.01)


@pytest.mark.slow
def test_a_turbine_in_the_simulated_weather_ages_at_about_its_design_rate():
    damage, spells, spell_s = np.zeros(len(DTU.channels)), 120, 2 * 3600
    for spell in range(spells):
        (block,) = Farm(dtu_site(), START_S + spell * 5 * 86_400).advance(spell_s).loads
        damage += [
            miner_sum(count_cycles(moments_nm), c.wohler_exponent, 1e3 * c.design_load_knm, 1e7)
            for moments_nm, c in zip(block.moments_nm, DTU.channels.values(), strict=True)
        ]
    assert damage * LIFE_S / (spells * spell_s) == pytest.approx(1, abs=0.5)
