"""An export run through the controller."""

from datetime import UTC, datetime

import numpy as np
import pytest

from adapters.files.market import read_market
from adapters.files.scada.export import read_export
from config.errors import InputError
from config.market import Market
from controller.planning.life_price import SolverError
from controller.signals import Snapshot
from controller.supervisor import Supervisor
from tests.files.support import command, command_json, saved, utc_s
from tests.support import make_site, run_json, shared_file
from windsteward.offline import OfflineRun
from windsteward.scada_replay.controller import ModeController
from windsteward.scada_replay.intervals import intervals_of
from windsteward.scada_replay.power_curve import measured_curve
from windsteward.scada_replay.prices import Publisher
from windsteward.scada_replay.site import for_replay

START_S = utc_s("2024-01-31T20:00")
SITE = """name = "Two"
commissioned = 2024-01-01
[planning]
start_delay_s = 0
[turbine_types.small]
rated_power_kw = 2000
rotor_diameter_m = 80
hub_height_m = 80
power_curve = { wind_speed_m_s = [3, 12, 25], power_kw = [0, 2000, 2000] }
modes.uprated = { power_kw = 2200 }
channels.tower = { wohler_exponent = 4, design_load_knm = 9000 }
[[turbines]]
name = "A"
type = "small"
x_m = 0
y_m = 0
life_consumed = 0
"""


def stamp(time_s):
    return datetime.fromtimestamp(time_s, UTC).isoformat()


def steady_export(folder, hours=8, step_s=600, left_out=(), directions=(270,)):
    """One turbine at 2 MW in 15 m/s."""
    rows = [
        f"A,{stamp(START_S + n * step_s)},2000,15,{directions[n % len(directions)]}\n"
        for n in range(hours * 3600 // step_s)
        if n not in left_out
    ]
    header = "turbine,time,power_kw,wind_speed,wind_direction\n"
    return saved(folder, header + "".join(rows), "export.csv")


def hourly_prices(folder, prices, start_s=START_S):
    rows = [f"{stamp(start_s + 3600 * n)},{price}\n" for n, price in enumerate(prices)]
    return saved(folder, "time,price_dkk_mwh\n" + "".join(rows), "prices.csv")


def test_without_prices_energy_is_measured_and_fatigue_estimated_and_nothing_modelled(tmp_path):
    found = command_json("replay", steady_export(tmp_path, left_out=range(30, 36)))
    assert (found["cycles"], found["setpoint_mismatches"]) == (42, 0)
    assert found["energy_by_month_mwh"] == pytest.approx({"2024-01": 8, "2024-02": 6})
    gap = {"turbine": "A", "start": "2024-02-01T01:00:00Z", "end": "2024-02-01T02:00:00Z"}
    assert (found["export"]["gaps"], found["export"]["gap_hours"]) == ([gap], 1)
    assert (found["revenue"], found["modelled"], found["damage_basis"]) == (None, None, "estimated")
    # A wind half as strong again as the design mean spends life faster than the design rate.
    assert 1 < found["damage"]["A"]["tower"] / (8 / (20 * 8766)) < 4
    assert any("add --market" in note for note in found["notes"])


def test_the_modelled_farm_stops_through_negative_prices_and_saves_money_and_life(tmp_path):
    export, prices = (
        steady_export(tmp_path),
        hourly_prices(tmp_path, [50] * 3 + [-20] * 3 + [50] * 2),
    )
    found = command_json("replay", export, "--market", prices, "--opex", 10)
    assert (found["energy_mwh"], found["revenue"], found["margin"]) == pytest.approx((16, 380, 220))
    modelled, lost_starting_mwh = found["modelled"], 2 * 120 / 3600
    assert modelled["mode_hours"] == {"stop": 3, "normal": 5, "derated": 0}
    assert modelled["energy_mwh"] == pytest.approx(10 - lost_starting_mwh)
    assert modelled["revenue"] == pytest.approx(50 * (10 - lost_starting_mwh))
    assert 5 / 8 < modelled["damage"]["A"]["tower"] / found["damage"]["A"]["tower"] < 0.7
    as_it_ran = command_json("replay", export)["damage"]["A"]
    assert found["damage"]["A"] == pytest.approx(as_it_ran)
    assert found["currency"] == "DKK"
    assert "Revenue, DKK" in command("replay", export, "--market", prices).stdout


@pytest.mark.parametrize(
    ("grid", "extra_mw"), [("", 0.2), ("[grid]\nexport_limit_kw = 2100\n", 0.1)]
)
def test_a_site_file_permits_uprating_within_its_export_limit(tmp_path, grid, extra_mw):
    site = saved(tmp_path, f'{SITE}{grid}[market]\ncurrency = "DKK"\n', "site.toml")
    prices = hourly_prices(tmp_path, [10] * 48 + [900] * 8, START_S - 48 * 3600)
    found = command_json("replay", steady_export(tmp_path), "--market", prices, "--site", site)
    modelled = found["modelled"]
    assert modelled["mode_hours"]["uprated"] > 7
    assert modelled["energy_mwh"] == pytest.approx(
        16 + extra_mw * modelled["mode_hours"]["uprated"]
    )
    assert modelled["damage"]["A"]["tower"] > found["damage"]["A"]["tower"]


def test_the_replays_modes_and_damage_are_those_of_the_whole_supervisor(tmp_path):
    site = for_replay(make_site(1), None, 10)
    intervals = intervals_of(read_export([steady_export(tmp_path)]))
    prices = read_market(hourly_prices(tmp_path, [900, 900, -20, -20, 30, 900, 12, 900]))
    ours, whole = ModeController(site, {}, START_S), OfflineRun(Supervisor(site, {}))
    for planner in (ours.planner, whole.supervisor.planner):
        planner.observe_market(prices)
    seen = set()
    for row, time_s in enumerate(intervals.start_s.tolist()):
        ours.choose(ours.observe(time_s, intervals.signals_at(row)), 0.0)
        assert ours.mode == whole.step(Snapshot(time_s, intervals.signals_at(row))).mode
        seen.add(ours.mode.item())
    assert len(seen) >= 3
    assert ours.ledger.damage() == pytest.approx(whole.supervisor.ledger.damage(), rel=1e-9)


def test_prices_of_another_year_are_used_only_when_asked_for(tmp_path):
    export, prices = (
        steady_export(tmp_path),
        hourly_prices(tmp_path, [30] * 4, utc_s("2021-01-31T20:00")),
    )
    with pytest.raises(InputError, match=r"none falls on the export's .* --price-year 2021"):
        command("replay", export, "--market", prices)
    found = command_json("replay", export, "--market", prices, "--price-year", 2021)
    assert (found["revenue"], found["unpriced_energy_mwh"]) == pytest.approx((240, 8))


def test_a_plan_that_fails_is_noted_and_the_replay_goes_on(tmp_path, monkeypatch):
    def fail(_):
        raise SolverError("no prices of life")

    monkeypatch.setattr("windsteward.scada_replay.controller.make_plan", fail)
    prices = hourly_prices(tmp_path, [50, 50])
    found = command_json("replay", steady_export(tmp_path, 2), "--market", prices)
    assert (found["modelled"]["plans"], found["modelled"]["energy_mwh"]) == (0, pytest.approx(4))
    assert any("plans that failed" in note for note in found["notes"])


def test_a_row_from_a_reset_clock_is_pointed_out_beside_the_life_that_it_inflates(tmp_path):
    export = steady_export(tmp_path, 2)
    assert "wrong date" not in command("replay", export).stderr
    export.write_text(export.read_text() + "A,1970-01-01T00:00Z,5,3,270\n")
    assert "wrong date" in command("replay", export).stderr


def test_a_turbine_that_the_site_lacks_is_refused(tmp_path):
    site = saved(tmp_path, SITE.replace('"A"', '"A01"'), "site.toml")
    with pytest.raises(InputError, match=r"its turbine 'A' is not in .*A01"):
        command("replay", steady_export(tmp_path), "--site", site)


def test_tomorrows_prices_are_not_known_before_the_daily_plan(tmp_path):
    series = read_market(hourly_prices(tmp_path, range(1, 73), utc_s("2024-01-09T23:00")))
    publisher = Publisher(series, Market())  # 14:00 in Copenhagen
    assert publisher.news(utc_s("2024-01-10T12:50")).end_s[-1] == utc_s("2024-01-10T23:00")
    assert publisher.news(utc_s("2024-01-10T12:59")) is None
    assert publisher.news(utc_s("2024-01-10T13:00")).price_per_mwh.tolist() == list(range(25, 49))


@pytest.mark.parametrize("step_s", [30, 300, 900, 3600])
def test_finer_and_coarser_rows_give_the_same_energy(tmp_path, step_s):
    found = command_json(
        "replay", steady_export(tmp_path, 3, step_s, left_out=[1] * (step_s < 3600))
    )
    assert found["energy_mwh"] == pytest.approx(6 - 2 * step_s / 3600 * (step_s < 3600))


def test_directions_are_averaged_across_north(tmp_path):
    export = read_export([steady_export(tmp_path, 1, 60, directions=(350, 20))])
    assert intervals_of(export).signals["nacelle_direction"] == pytest.approx(5)


def test_a_power_curve_is_found_past_stops_curtailment_and_noise():
    def true_kw(wind_m_s):
        return np.where(wind_m_s < 3, 0, np.minimum(2000 * (wind_m_s / 12) ** 3, 2000))

    random = np.random.default_rng(1)
    wind_m_s = random.uniform(0, 10, 20_000)
    power_kw = true_kw(wind_m_s) * random.normal(1, 0.02, wind_m_s.size)
    power_kw[:2000], power_kw[2000:3000] = -5, np.minimum(power_kw[2000:3000], 300)
    curve, measured_to_m_s = measured_curve(wind_m_s, 1e3 * power_kw, 2e6)
    speeds_m_s = np.array([4, 6, 8, 9.5, 14, 25])
    found_kw = np.interp(speeds_m_s, curve.wind_speed_m_s, curve.power_kw)
    assert found_kw == pytest.approx(true_kw(speeds_m_s), rel=0.03)
    assert (measured_to_m_s, curve.wind_speed_m_s[0]) == (10, 3)


def test_the_turbine_that_faces_furthest_from_the_wind_ranks_first(tmp_path):
    random, rows = np.random.default_rng(2), []
    for name, error_deg in {"A": 0, "B": -12, "C": 5}.items():
        wind_m_s, vane_deg = random.uniform(6, 10, 200), random.normal(0, 6, 200)
        power_kw = 2000 * (wind_m_s * np.cos(np.radians(vane_deg + error_deg)) / 12) ** 3
        cells = enumerate(zip(power_kw, wind_m_s, vane_deg, strict=True))
        rows += [f"{name},{stamp(START_S + 600 * n)},{p},{w},{v}\n" for n, (p, w, v) in cells]
    export = saved(tmp_path, "turbine,time,power_kw,wind_speed,vane\n" + "".join(rows))
    assets = saved(
        tmp_path, "turbine,x,y,rated_power_mw\nA,0,0,2\nB,9e3,0,2\nC,0,9e3,2\n", "farm.csv"
    )
    ranking = command_json("replay", export, "--assets", assets)["yaw"]
    assert [row["turbine"] for row in ranking] == ["B", "C", "A"]
    assert [row["error_deg"] for row in ranking] == pytest.approx([-12, 5, 0], abs=1.5)


@pytest.mark.slow
def test_la_haute_borne_replays_with_one_command():
    found = run_json("replay", shared_file("scada/la-haute-borne_2014-01_to_04.csv"))
    assert found["energy_by_month_mwh"]["2014-02"] == pytest.approx(1830.50, abs=0.005)
    export = found["export"]
    assert (export["duplicates"], export["rows_without_power"], export["gap_hours"]) == (24, 42, 7)
    assert (found["cycles"], found["setpoint_mismatches"]) == ((69_096 - 24) / 4, 0)
    # A calm site spends its life more slowly than the design rate.
    at_design_rate = 120 / (20 * 365.25)
    assert all(0 < d < at_design_rate for row in found["damage"].values() for d in row.values())
    assert len(found["yaw"]) == 4
    north_m = found["layout"]["R80711"]["y_m"] - found["layout"]["R80736"]["y_m"]
    assert north_m == pytest.approx((48.4569 - 48.4461) * 111_200, abs=1)
