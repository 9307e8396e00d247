"""Price formats, and the calendars of markets."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest

from adapters.files.market import read_market, read_price_file
from adapters.files.options import ReadOptions
from adapters.files.prices.areas import AREAS
from adapters.files.prices.folder import PriceFolder
from config.errors import InputError
from tests.files.support import command, command_json, listening, saved, utc_s, workbook
from tests.support import run_cli, shared_file

# From independent readers: hours, start, mean, lowest and highest.
PUBLISHED = {
    "eds_elspotprices_dk1_2015-2019.csv": (43800, "2014-12-31T23", 32.4385, -53.62, 144.33),
    "eds_elspotprices_dk1_dk2_2021-2024q1.csv": (28463, "2020-12-31T23", 126.2464, -440.1, 871),
    "entsoe_dk1_2020.csv": (8784, "2019-12-31T23", 24.9832, -58.8, 200.04),
    "entsoe_dk1_2023_partial.csv": (3503, "2022-12-31T23", 101.3151, -41.37, 270.22),
    "entsoe_dk1_2025_15min.csv": (8760, "2024-12-31T23", 81.1018, -38.14, 583.4),
    "smard_2024_hourly.csv": (8784, "2023-12-31T23", 70.6444, -60.05, 936.28),
    "ES_day_ahead_price.xml": (96, "2025-09-28T22", 78.7810, 6.67, 230),
    "DE_60M_15M_overlap.xml": (48, "2024-10-05T22", 69.3090, None, None),
    "NO1_to_wintertime.xml": (25, "2022-10-29T22", 113.8052, 95.46, 164.93),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_file_gives_the_figures_of_an_independent_reader(name):
    area = name.split("_")[0] if name.endswith("xml") else "DK1"
    found = command_json("prices", shared_file(f"prices/{name}"), "--area", area)
    hours, start, mean, lowest, highest = PUBLISHED[name]
    assert (found["hours"], found["start"], found["gaps"]) == (hours, f"{start}:00:00Z", [])
    assert found["mean"] == pytest.approx(mean, abs=5e-5)
    if lowest is not None:
        assert [found["min"], found["max"]] == pytest.approx([lowest, highest], abs=5e-3)


def test_the_benchmark_has_a_price_and_a_wind_for_every_hour():
    series = read_market(shared_file("benchmark/dk1_2021.csv"))
    assert len(series.start_s) == 8760
    assert (series.start_s[0], series.price_per_mwh[0]) == (utc_s("2021-01-01"), 48.19)
    assert series.wind_speed_m_s.mean() == pytest.approx(10, abs=0.01)


def test_energi_data_service_json_is_read_in_euros_or_in_the_currency_asked_for(tmp_path):
    def answer(time_key, price_key, times):
        records = [
            {
                f"{time_key}UTC": f"2025-01-10T{time}:00",
                f"{time_key}DK": f"2025-01-10T{int(time[:2]) + 1}{time[2:]}:00",
                "PriceArea": area,
                f"{price_key}DKK": None if area == "DE" else 746.125,
                f"{price_key}EUR": 100.125 if area == "DK2" else 5,
            }
            for time in times
            for area in ("DK1", "DK2", "DE")
        ]
        return saved(tmp_path, json.dumps({"total": 6, "dataset": "x", "records": records}))

    hourly = read_price_file(
        answer("Hour", "SpotPrice", ["11:00", "10:00"]), ReadOptions(area="DK2")
    )
    assert (hourly.format, hourly.currency) == ("Energi Data Service (JSON)", "EUR")
    assert hourly.series.start_s.tolist() == [utc_s("2025-01-10T10:00"), utc_s("2025-01-10T11:00")]
    assert hourly.series.price_per_mwh.tolist() == [100.125] * 2
    path = answer("Time", "DayAheadPrice", ["10:15", "10:00"])
    quarters = read_market(path, ReadOptions(area="DK2", currency="DKK"))
    assert quarters.end_s[-1] == utc_s("2025-01-10T10:30")
    assert quarters.price_per_mwh.tolist() == [746.125] * 2


NORD_POOL_SHEET = [
    ["Elspot Prices in NOK/MWh"],
    ["Data was last updated 31-12-2016"],
    ["", "Hours", "SYS", "DK1", "Oslo", "FRE"],
    ["02-10-2016", "22\u00a0-\u00a023", "1,5", "2,5", "31,25", ""],
    ["02-10-2016", "23\u00a0-\u00a000", "1,5", "2,5", "32,5", ""],
]
NORD_POOL_PORTAL = [
    ["Delivery Start (CET)", "Delivery End (CET)", "DK1 Price (NOK)", "NO1 Price (NOK)"],
    ["02.10.2016 22:00:00", "02.10.2016 23:00:00", 2.5, 31.25],
    ["02.10.2016 23:00:00", "03.10.2016 00:00:00", 2.5, 32.5],
]


def as_csv(folder, rows):
    return saved(folder, "".join(";".join(map(str, row)) + "\n" for row in rows))


def as_html(folder, rows):
    cells = ("".join(f"<td>{cell}</td>" for cell in row) for row in rows)
    body = "".join(f"<tr>{row}</tr>" for row in cells).replace("\u00a0", "&nbsp;")
    return saved(folder, f"<html><body><table>{body}</table></body></html>", "prices.xls")


def as_two_header_rows(folder, rows):
    header = [[*rows[0][:2], "DK1", "NO1"], [None, None, "Price (NOK)", "Price (NOK)"]]
    return workbook(folder, Prices=header + rows[1:])


def as_json(folder, rows):
    entries = [
        {
            "deliveryStart": f"2016-10-02T{hour}:00:00Z",
            "deliveryEnd": f"2016-10-02T{hour + 1}:00:00Z",
            "entryPerArea": {"DK1": row[2], "NO1": row[3]},
        }
        for hour, row in zip((20, 21), rows[1:], strict=True)
    ]
    blocks = [{"blockName": name} for name in ("Off-peak 1", "Peak", "Off-peak 2")]
    answer = {"currency": "NOK", "multiAreaEntries": entries, "blockPriceAggregates": blocks}
    return saved(folder, json.dumps(answer))


@pytest.mark.parametrize(
    ("save", "rows"),
    [
        (as_html, NORD_POOL_SHEET),
        (as_csv, NORD_POOL_SHEET),
        (lambda folder, rows: workbook(folder, Prices=rows), NORD_POOL_SHEET),
        (as_csv, NORD_POOL_PORTAL),
        (as_two_header_rows, NORD_POOL_PORTAL),
        (as_json, NORD_POOL_PORTAL),
    ],
)
def test_nord_pools_layouts_give_the_same_prices(tmp_path, save, rows):
    read = read_price_file(save(tmp_path, rows), ReadOptions(area="NO1"))
    assert read.format.startswith("Nord Pool")
    assert (read.area, read.currency) == ("NO1", "NOK")
    assert read.series.start_s.tolist() == [utc_s("2016-10-02T20:00"), utc_s("2016-10-02T21:00")]
    assert read.series.end_s[-1] == utc_s("2016-10-02T22:00")
    assert read.series.price_per_mwh.tolist() == [31.25, 32.5]


def test_every_area_code_has_a_right_check_character():
    alphabet = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-"
    for code, *_ in AREAS.values():
        total = sum(alphabet.index(letter) * (16 - at) for at, letter in enumerate(code[:15]))
        assert code[15:] == alphabet[36 - (total - 1) % 37], code


def time_series(points, end="2024-01-14T04:00Z", resolution="PT60M", curve="A03", sequence=None):
    tag = "classificationSequence_AttributeInstanceComponent.position"
    listed = "".join(
        f"<Point><position>{at}</position><price.amount>{price}</price.amount></Point>"
        for at, price in points.items()
    )
    return (
        "<TimeSeries><in_Domain.mRID>10YDK-1--------W</in_Domain.mRID>"
        "<currency_Unit.name>EUR</currency_Unit.name>"
        "<price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
        + (f"<{tag}>{sequence}</{tag}>" if sequence else "")
        + f"<curveType>{curve}</curveType><Period><timeInterval><start>2024-01-13T23:00Z</start>"
        f"<end>{end}</end></timeInterval><resolution>{resolution}</resolution>{listed}"
        "</Period></TimeSeries>"
    )


def document(*series):
    root = "Publication_MarketDocument"
    return f'<{root} xmlns="urn:any"><type>A44</type>{"".join(series)}</{root}>'


def test_curve_a03_fills_repeated_prices_to_the_declared_end_and_no_further(tmp_path):
    series = read_market(saved(tmp_path, document(time_series({1: 10, 3: -5}))))
    assert series.price_per_mwh.tolist() == [10, 10, -5, -5, -5]
    assert series.end_s[-1] == utc_s("2024-01-14T04:00")


def test_curve_a01_leaves_an_omitted_point_missing(tmp_path):
    series = read_market(saved(tmp_path, document(time_series({1: 10, 3: -5}, curve="A01"))))
    assert series.start_s.tolist() == [utc_s("2024-01-13T23:00"), utc_s("2024-01-14T01:00")]


def test_of_two_auctions_sequence_1_is_taken_and_said_unless_another_is_asked_for(tmp_path):
    second = time_series({1: 22}, resolution="PT15M", sequence=2)
    path = saved(tmp_path, document(second, time_series({1: 11}, sequence=1)))
    found = command_json("prices", path)
    assert (found["mean"], found["sequence"], found["area"]) == (11, 1, "DK1")
    assert "sequence 1 was taken; for another, give --sequence 2" in found["notes"][0]
    assert command_json("prices", path, "--sequence", 2)["mean"] == 22


def test_two_auctions_in_entsoes_csv_are_told_apart_by_their_sequence(tmp_path):
    header = '"MTU (UTC)","Area","Sequence","Day-ahead Price (EUR/MWh)"\n'
    row = '"01/02/2025 00:00:00 - 01/02/2025 00:15:00","BZN|DE-LU","Sequence {0}","{0}0"\n'
    path = saved(tmp_path, header + row.format(2) + row.format(1))
    series = read_market(path)
    assert (series.start_s.tolist(), series.price_per_mwh.tolist()) == ([utc_s("2025-02-01")], [10])
    assert read_market(path, ReadOptions(sequence=2)).price_per_mwh.tolist() == [20]


def test_unnumbered_auctions_of_2024_are_told_apart_by_their_resolution(tmp_path):
    path = saved(tmp_path, document(time_series({1: 22}, resolution="PT15M"), time_series({1: 11})))
    assert read_market(path).price_per_mwh.tolist() == [11] * 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE d [<!ENTITY e "9">]>' + document(time_series({1: "&e;"})), "never expanded"),
        (document(time_series({1: 10}))[:-30], "cut short"),
        (document(time_series({6: 10})), "position 6"),
        (document(time_series({1: "ten"})), "'ten' is not a price"),
        (document(time_series({1: 10}, "2199-01-01T00:00Z", "PT1M")), "5,000,000 intervals"),
        (document(time_series({1: 10})).replace("A44", "A65"), "document type A44"),
        (
            "<Acknowledgement_MarketDocument><Reason><text>No matching data found</text></Reason>"
            "</Acknowledgement_MarketDocument>",
            "No matching data found",
        ),
    ],
    ids=range(7),
)
def test_a_bad_entsoe_document_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_market(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("name", "midnight", "next_midnight", "intervals"),
    [
        ("entsoe_dk1_2020.csv", "2020-03-28T23:00", "2020-03-29T22:00", 23),
        ("entsoe_dk1_2020.csv", "2020-06-01T22:00", "2020-06-02T22:00", 24),
        ("entsoe_dk1_2020.csv", "2020-10-24T22:00", "2020-10-25T23:00", 25),
        ("entsoe_dk1_2025_15min.csv", "2025-03-29T23:00", "2025-03-30T22:00", 92),
        ("entsoe_dk1_2025_15min.csv", "2025-09-30T22:00", "2025-10-01T22:00", 96),
        ("entsoe_dk1_2025_15min.csv", "2025-10-25T22:00", "2025-10-26T23:00", 100),
    ],
)
def test_a_day_has_as_many_intervals_as_its_clock_gives(name, midnight, next_midnight, intervals):
    series = read_market(shared_file(f"prices/{name}"))
    in_day = (series.start_s >= utc_s(midnight)) & (series.end_s <= utc_s(next_midnight))
    assert in_day.sum() == intervals


def plain(folder, prices, starts_min=None, header="time,price_eur_mwh"):
    starts_min = starts_min or range(0, 60 * len(prices), 60)
    moments = (datetime.fromtimestamp(utc_s("2025-09-30") + 60 * m, UTC) for m in starts_min)
    rows = [
        f"{moment.isoformat()},{price}\n" for moment, price in zip(moments, prices, strict=True)
    ]
    return saved(folder, f"{header}\n{''.join(rows)}")


def test_the_change_from_hours_to_quarter_hours_weighs_the_mean_by_time(tmp_path):
    path = plain(tmp_path, [10, 10, 40, 40, 40, 40], [0, 60, 120, 135, 150, 165])
    found = command_json("prices", path)
    assert (found["hours"], found["mean"], found["resolution_minutes"]) == (3, 20, [60, 15])


def test_a_price_is_not_stretched_over_missing_rows(tmp_path):
    found = command_json("prices", plain(tmp_path, [1] * 6, [0, 15, 30, 90, 105, 120]))
    assert found["hours"] == 1.5
    assert found["gaps"] == [{"start": "2025-09-30T00:45:00Z", "end": "2025-09-30T01:30:00Z"}]


def test_a_mistyped_end_does_not_stretch_a_price_over_years(tmp_path):
    rows = ["2024-01-13T00:00Z,2024-01-13T01:00Z,1", "2024-01-13T01:00Z,2034-01-13T02:00Z,2"]
    found = command_json("prices", saved(tmp_path, "\n".join(["start,end,price_eur_mwh", *rows])))
    assert found["hours"] == 2
    assert "line 3: its end does not fit" in found["notes"][0]


@pytest.mark.parametrize("unpublished", ["0", "0.00", "-", "", "N/A"])
def test_an_unpublished_day_is_missing_and_not_zero(tmp_path, unpublished):
    notes = []
    series = read_market(plain(tmp_path, [50] * 24 + [unpublished] * 24), listening(notes))
    assert series.price_per_mwh.tolist() == [50] * 24
    assert "line 26: has no price; rows left out for that reason: 24" in notes[-1]
    with pytest.raises(InputError, match="not published yet"):
        read_market(plain(tmp_path, [unpublished] * 24))


def test_zero_negative_and_very_high_prices_are_ordinary(tmp_path):
    prices = [-9999, 99_999, *[0] * 12]
    assert read_market(plain(tmp_path, prices)).price_per_mwh.tolist() == prices


@pytest.mark.parametrize(
    ("header", "per_mwh"),
    [("price (EUR/kWh)", 50), ("Preis ct/kWh", 0.5), ("pris (øre/kWh)", 0.5), ("SEK_per_kWh", 50)],
)
def test_a_price_per_kwh_is_turned_into_one_per_mwh(tmp_path, header, per_mwh):
    series = read_market(plain(tmp_path, [0.05, 0.05], header=f"time,{header}"))
    assert series.price_per_mwh == pytest.approx([per_mwh] * 2)


def test_a_missing_unit_is_asked_for_or_assumed_aloud_but_never_in_silence(tmp_path):
    small = plain(tmp_path, [0.05, 0.07], header="time,price")
    with pytest.raises(InputError, match="per kWh or per MWh; give --unit"):
        command("prices", small)
    assert command_json("prices", small, "--unit", "eur/kwh")["mean"] == pytest.approx(60)
    usual = plain(tmp_path, [50, 70], header="time,price")
    assert "taken as per MWh" in command("prices", usual).stderr
    with pytest.raises(InputError, match="per kWh or per MWh; name the column"):
        read_market(usual)


def test_prices_in_another_currency_than_the_sites_are_refused(tmp_path):
    with pytest.raises(InputError, match="in EUR, but DKK is needed"):
        read_market(plain(tmp_path, [1, 2]), ReadOptions(currency="DKK"))


def test_a_message_names_only_an_option_that_the_user_has(tmp_path):
    path = plain(tmp_path, ["1,2", "3,4"], header="time,DK1 (EUR/MWh),DK2 (EUR/MWh)")
    result = run_cli("prices", path)
    assert result.returncode == 2
    assert "2 areas: DK1, DK2; give --area" in result.stderr
    assert "Traceback" not in result.stderr
    with pytest.raises(InputError, match=r"give market\.area ="):
        read_market(path, ReadOptions(spelling={"area": "market.area ="}))
    with pytest.raises(InputError, match="DK2; keep one area in the file"):
        read_market(path)
    with pytest.raises(InputError, match="no area 'NO1', only DK1, DK2"):
        command("prices", path, "--area", "NO1")


def test_two_columns_of_prices_are_settled_by_name(tmp_path):
    path = plain(tmp_path, ["1,2", "3,4"], header="time,buy (EUR/MWh),sell (EUR/MWh)")
    with pytest.raises(InputError, match="--price-column"):
        command("prices", path)
    assert command_json("prices", path, "--price-column", "SELL (eur/mwh)")["mean"] == 3


def test_a_zone_that_the_file_states_wins_and_a_wrong_zone_shows_in_spring(tmp_path):
    rows = "2024-03-31 01:00,1\n2024-03-31 02:00,2\n"
    stated = saved(tmp_path, f"time_utc,price_eur_mwh\n{rows}")
    assert command_json("prices", stated, "--timezone", "CET")["start"] == "2024-03-31T01:00:00Z"
    unstated = saved(tmp_path, f"time,price_eur_mwh\n{rows}")
    with pytest.raises(InputError, match=r"line 3.*does not exist in Europe/Oslo"):
        command("prices", unstated, "--timezone", "europe/oslo")
    with pytest.raises(InputError, match="--timezone Mars: there is no such time zone"):
        command("prices", unstated, "--timezone", "Mars")
    found = command_json("prices", unstated, "--timezone", "+01:00")
    assert found["start"] == "2024-03-31T00:00:00Z"


def test_a_watched_file_is_delivered_once_it_is_still_and_again_when_it_is_corrected(tmp_path):
    folder = PriceFolder(tmp_path, ReadOptions())
    plain(tmp_path, [1, 2])
    saved(tmp_path, "half", "tomorrow.csv.part")
    assert folder.poll() == []
    plain(tmp_path, [1, 2, 30])  # it is still growing
    assert folder.poll() == []
    (delivery,) = folder.poll()
    assert delivery.series.price_per_mwh.tolist() == [1, 2, 30]
    assert np.isnan(delivery.series.wind_speed_m_s).all()
    assert folder.poll() == []
    plain(tmp_path, [1, 2, 3])
    (correction,) = folder.poll() + folder.poll()
    assert correction.series.price_per_mwh.tolist() == [1, 2, 3]


def test_a_bad_file_or_a_lost_folder_is_reported_once_and_the_watch_goes_on(tmp_path):
    watched = tmp_path / "prices"
    folder = PriceFolder(watched, ReadOptions())
    (lost,) = folder.poll() + folder.poll()
    assert "No such file" in lost.problem
    watched.mkdir()
    saved(watched, "<Publication_MarketDocument>", "a.xml")
    plain(watched, [1, 2])
    bad, good = folder.poll() + folder.poll() + folder.poll()
    assert (bad.series, good.problem) == (None, None)
    assert "a.xml: is not whole XML" in bad.problem
