import csv

import pytest

from adapters.store.store import Store
from tests.support import run_cli, run_json, shared_file

CHANNELS = {"blade_flap", "blade_edge", "tower_fore_aft", "tower_side_side"}


@pytest.fixture(scope="module")
def short_demo(tmp_path_factory):
    """Across the daily plan, at 14:00 in Denmark."""
    out = tmp_path_factory.mktemp("demo")
    return out, run_json("demo", "--hours", 0.5, "--start", "2026-03-10T12:45Z", "--out", out)


def test_the_demo_plans_counts_every_sample_replays_and_answers_what_if(short_demo):
    out, result = short_demo
    assert result["plans"] == 2
    assert result["setpoints_written"] > 0
    assert result["load_samples"] == 5 * len(result["damage"]["T01"]) * 20 * 1800
    assert all(channels.keys() >= CHANNELS for channels in result["damage"].values())
    assert (out / "report.html").stat().st_size > 0

    replayed = run_json("replay", out / "recording", "--site", out / "site.toml")
    assert (replayed["cycles"], replayed["setpoint_mismatches"]) == (181, 0)
    assert (replayed["damage"], replayed["modelled"]) == (result["damage"], [])
    assert replayed["energy_mwh"] == result["energy_mwh"]

    fixed = out / "fixed.toml"
    text = (out / "site.toml").read_text()
    fixed.write_text(text.replace('tariff = "spot"', 'tariff = "fixed"\ntariff_per_mwh = 500'))
    what_if = run_json("replay", out / "recording", "--site", fixed)
    assert what_if["original"]["damage"] == result["damage"]
    assert what_if["modelled"] == ["energy_mwh", "revenue", "damage"]
    # The spot price is negative and stops the farm. On a fixed tariff it would have run.
    assert what_if["energy_mwh"] > 3 * result["energy_mwh"]
    assert what_if["revenue"] == pytest.approx(500 * what_if["energy_mwh"])
    assert what_if["damage"]["T04"]["blade_edge"] > result["damage"]["T04"]["blade_edge"]


@pytest.mark.slow
def test_on_real_prices_it_replans_changes_modes_and_books_the_files_prices(tmp_path):
    market = shared_file("benchmark/dk1_2021.csv")
    options = ["--hours", 3, "--market", market, "--start", "2021-10-03T11:00Z"]
    result = run_json("demo", *options, cwd=tmp_path)
    assert result["plans"] >= 2
    assert result["mode_changes"] >= 1

    with market.open() as file:
        prices = {row["time"]: float(row["price_eur_mwh"]) for row in csv.DictReader(file)}
    with Store(tmp_path / result["out"] / "state" / "windsteward.sqlite") as store:
        hourly = [
            it["energy_mwh"] for at_s, it in store.readings("farm", 0, 2e9) if at_s % 3600 == 0
        ]
    by_hand = sum(
        (hourly[hour + 1] - hourly[hour]) * prices[f"2021-10-03T{11 + hour}:00:00Z"]
        for hour in range(3)
    )
    assert result["revenue"] == pytest.approx(by_hand)
    assert 0 < result["energy_mwh"] <= 3 * 55


@pytest.mark.slow
def test_a_second_demo_in_one_folder_keeps_the_first_and_repeats_it(tmp_path):
    first = run_json("demo", "--hours", 0.1, "--out", tmp_path)
    second = run_cli("demo", "--hours", 0.1, "--out", tmp_path)
    for heading in ("Energy", "Revenue", "Thresholds", "Life consumed"):
        assert heading in second.stdout
    assert "100%" in second.stderr
    assert run_json("status", tmp_path / "site.toml")["damage"] == first["damage"]
    assert run_json("status", tmp_path / "earlier-1" / "site.toml")["damage"] == first["damage"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--hours", "0"], "--hours"),
        (["--hours", "nan"], "--hours"),
        (["--start", "2021-10-03T11:00"], "no time zone"),
        (["--start", "9999-12-31T23:59Z"], "1980 to 2099"),
        (["--market", "absent.csv"], "absent.csv"),
        (["--market", "prices.csv", "--start", "2021-01-01T00:30Z"], "does not fit"),
        (["--out", "."], "not a demo's"),
    ],
)
def test_bad_options_are_explained_and_nothing_is_touched(tmp_path, options, cause):
    (tmp_path / "site.toml").write_text("mine")
    rows = "time,price_eur_mwh\n2021-01-01T00:00Z,5\n2021-01-01T01:00Z,6\n"
    (tmp_path / "prices.csv").write_text(rows)
    result = run_cli("demo", *options, cwd=tmp_path)
    assert (result.returncode, "Traceback" in result.stderr) == (2, False)
    assert cause in result.stderr
    assert sorted(it.name for it in tmp_path.iterdir()) == ["prices.csv", "site.toml"]
