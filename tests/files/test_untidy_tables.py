"""A table as people save it reads like a clean one. What could mean two things is refused."""

import json
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.files.market import read_market
from adapters.files.options import ReadOptions
from config.errors import InputError
from tests.files.support import listening, saved, utc_s, workbook

HEADER = "time,price_eur_mwh\n"
CLEAN = HEADER + "2024-01-13T12:00Z,1234.5\n2024-01-13T13:00Z,-2.5\n2024-01-13T14:00Z,0\n"
ROWS = CLEAN.splitlines()[1:]
STARTS = [utc_s(f"2024-01-13T{hour}:00") for hour in (12, 13, 14)]
PRICES = [1234.5, -2.5, 0.0]


def assert_clean(series):
    assert series.start_s.tolist() == STARTS
    assert (series.end_s - series.start_s).tolist() == [3600] * 3
    assert series.price_per_mwh.tolist() == PRICES


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_gives_the_same_prices(tmp_path, encoding):
    text = CLEAN.replace("price_eur_mwh", "Dänemark 1 [€/MWh]")
    assert_clean(read_market(saved(tmp_path, text, encoding=encoding), ReadOptions(area="dk1")))


UNTIDY = {
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "a declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted decimal commas": CLEAN.replace("1234.5", '"1.234,5"').replace("-2.5", '"-2,5"'),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands spaces and a true minus": CLEAN.replace("1234", "1\u00a0234").replace(",-", ",−"),
    "an accountant's minus": CLEAN.replace("-2.5", "(2.5)").replace("1234.5", "€1234.5"),
    "a title": "Prices, DK1, 2024\n\n" + CLEAN,
    "export details": "Exported by,Trading desk\nCreated,2024-02-01\nRows,3\n,\n" + CLEAN,
    "a row of units": CLEAN.replace(HEADER, "time,price\nUTC,EUR/MWh\n"),
    "a row of groups": "When,Market\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n  \n,\n"),
    "a total": CLEAN + "Total,1232\n",
    "a remark below": CLEAN + "\nSource: the exchange\n",
    "the currency in each cell": CLEAN.replace(".5", ".5 EUR"),
    "an unnamed column of times": CLEAN.removeprefix("time"),
    "capitals": CLEAN.upper(),
    "newest first": HEADER + "\n".join(reversed(ROWS)) + "\n",
    "two exports joined": CLEAN + "\ufeff" + CLEAN,
    "an empty last column": CLEAN.replace("\n", ",\n"),
    "an index column": ",time,price_eur_mwh\n" + "".join(f"{n},{r}\n" for n, r in enumerate(ROWS)),
    "a code fence": f"```csv\n{CLEAN}```\n",
    "a remark with a line break": CLEAN.replace("mwh", "mwh,remark").replace("4.5", '4.5,"a,\nb"'),
}


@pytest.mark.parametrize("text", UNTIDY.values(), ids=UNTIDY)
def test_an_untidy_table_gives_the_same_prices(tmp_path, text):
    assert_clean(read_market(saved(tmp_path, text)))


def with_times(spell, header="time (UTC)"):
    moments = [datetime.fromtimestamp(start_s, UTC) for start_s in STARTS]
    rows = [f"{spell(moment)};{price}\n" for moment, price in zip(moments, PRICES, strict=True)]
    return f"{header};price_eur_mwh\n" + "".join(rows)


@pytest.mark.parametrize(
    "form",
    [
        "%d.%m.%Y %H:%M",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M %p",
        "%d-%m-%Y %H.%M",
        "%d.%m.%y %H:%M",
        "%Y/%m/%d %H:%M",
        "%d %b %Y %H:%M",
        "%d-%b-%y %H:%M",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%B %d, %Y %I:%M %p",
        "%d. Januar %Y %H:%M",
        "%Y%m%dT%H%M%SZ",
        "%Y%m%d%H%M",
        "%Y-%m-%d %H:%M:%S.000000000+0000",
    ],
)
def test_other_spellings_of_dates_give_the_same_times(tmp_path, form):
    assert_clean(read_market(saved(tmp_path, with_times(lambda moment: moment.strftime(form)))))


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("time", lambda moment: int(moment.timestamp())),
        ("time", lambda moment: int(moment.timestamp() * 1000)),
        ("time (UTC)", lambda moment: f"{45304 + moment.hour / 24:.5f}"),
        ("time", lambda moment: moment.astimezone(ZoneInfo("Asia/Kolkata")).isoformat()),
        ("time (UTC+2)", lambda moment: f"2024-01-13 {moment.hour + 2}:00"),
        ("time (Europe/Helsinki)", lambda moment: f"2024-01-13 {moment.hour + 2}:00"),
        ("date;time (UTC)", lambda moment: f"13.01.2024;{moment.hour}:00"),
        ("time (UTC)", lambda moment: f"13.01.2024 {moment.hour}:00-{moment.hour + 1}:00"),
        ("hour ending (UTC)", lambda moment: f"2024-01-13 {moment.hour + 1}:00"),
    ],
)
def test_counts_zones_ranges_and_split_columns_give_the_same_times(tmp_path, header, spell):
    assert_clean(read_market(saved(tmp_path, with_times(spell, header))))


def test_hours_from_1_to_24_start_at_midnight_and_fewer_are_refused(tmp_path):
    rows = [f"2024-01-13,{hour},{hour}\n" for hour in range(1, 25)]
    header = "date (UTC),hour,price_eur_mwh\n"
    series = read_market(saved(tmp_path, header + "".join(rows)))
    assert series.start_s[[0, -1]].tolist() == [
        utc_s("2024-01-13T00:00"),
        utc_s("2024-01-13T23:00"),
    ]
    with pytest.raises(InputError, match="from 0 or from 1"):
        read_market(saved(tmp_path, header + "".join(rows[:5])))


def test_a_workbook_is_read_from_the_sheet_that_has_the_table(tmp_path):
    moments = [datetime.fromtimestamp(s, UTC).replace(tzinfo=None) for s in STARTS]
    rows = [[None, moment, price] for moment, price in zip(moments, PRICES, strict=True)]
    table = [["Prices"], [], [None, "Time (UTC)", "Price (EUR/MWh)"], *rows]
    assert_clean(read_market(workbook(tmp_path, Notes=[["Checked", moments[0]]], Data=table)))
    two = workbook(tmp_path, First=table[:5], Second=table)
    with pytest.raises(InputError, match="sheets First, Second"):
        read_market(two)
    assert_clean(read_market(two, ReadOptions(sheet="second")))


def test_parquet_and_json_tables_are_read_whatever_they_are_named(tmp_path):
    times = pa.array([int(s) for s in STARTS], pa.timestamp("s", "Europe/Oslo"))
    pq.write_table(pa.table({"time": times, "price_eur_mwh": PRICES}), tmp_path / "file.csv")
    assert_clean(read_market(tmp_path / "file.csv"))
    records = [
        {"time": r.split(",")[0], "EUR_per_MWh": p} for r, p in zip(ROWS, PRICES, strict=True)
    ]
    assert_clean(read_market(saved(tmp_path, json.dumps(records), "file.txt")))


def test_day_or_month_first_is_refused_until_it_is_given(tmp_path):
    path = saved(tmp_path, "time (UTC),price_eur_mwh\n01/02/2024 00:00,1\n01/02/2024 01:00,2\n")
    with pytest.raises(InputError, match=r"line 2.*day or the month first"):
        read_market(path)
    assert read_market(path, ReadOptions(date_order="dmy")).start_s[0] == utc_s("2024-02-01")
    assert read_market(path, ReadOptions(date_order="mdy")).start_s[0] == utc_s("2024-01-02")


def test_a_mark_that_may_be_decimal_or_thousands_is_refused_until_it_is_given(tmp_path):
    path = saved(tmp_path, "time;price_eur_mwh\n2024-01-13T00:00Z;1,234\n2024-01-13T01:00Z;987\n")
    with pytest.raises(InputError, match=r"line 2.*'1,234' may have a decimal mark"):
        read_market(path)
    assert read_market(path, ReadOptions(decimal="comma")).price_per_mwh[0] == 1.234
    assert read_market(path, ReadOptions(decimal="point")).price_per_mwh[0] == 1234


def test_another_columns_decimal_commas_make_a_point_a_thousands_mark(tmp_path):
    text = "time;price_eur_mwh;wind\n2024-01-13T00:00Z;1.234;7,5\n2024-01-13T01:00Z;987;8\n"
    assert read_market(saved(tmp_path, text)).price_per_mwh.tolist() == [1234, 987]


BAD = {
    "": "is empty",
    HEADER: "no row with a number",
    CLEAN.replace("-2.5", "about 3"): "line 3, column 'price_eur_mwh': 'about 3' is not a number",
    CLEAN.replace("1234.5", "high"): "line 2.*'high' is not a number",
    CLEAN.replace("-2.5", "inf"): "line 3.*too large",
    CLEAN.replace("2024-01-13T12:00Z", "noon"): "line 2.*'noon' is not a date",
    CLEAN.replace("13T13", "32T13"): "line 3.*is not a date",
    CLEAN.replace("13T13", "13T25"): "line 3.*is not a date",
    CLEAN.replace("Z", ""): "line 2.*names no time zone",
    CLEAN.replace("-2.5", "-2,5"): "line 3: has more cells than the header",
    CLEAN.replace(".", ","): "line 2: has more cells than the header",
    CLEAN.replace("-2.5", '"-2.5'): "line 3: a quotation mark is left open",
    CLEAN + "2024-01-13T15:0": "line 5: the file ends in the middle",
    CLEAN + "2024-01-13T14:00Z,7\n": "line 5: gives 7 for 2024-01-13T14:00:00Z",
    CLEAN.replace("price_eur_mwh", "load_mw"): "has no price among its columns",
    HEADER + ROWS[0]: "has one row",
    "\n\nTitle\n" + CLEAN.replace("\n2", "\n\n2").replace("-2.5", "x"): "line 8",
    '{"records": [{"time": "2024': "not valid JSON",
    "<html><body>Sign in</body></html>": "web page",
}


@pytest.mark.parametrize(("text", "message"), BAD.items(), ids=range(len(BAD)))
def test_a_bad_table_is_refused_with_its_line_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_market(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"[" * 100_000, "nested more than 32 deep"),
        (b"<a>" * 100_000, "nested more than 32 deep"),
        (b"1," * 20_000 + b"\n", "more than 10,000 columns"),
        (b"1" * 1_100_000, "longer than 1,000,000"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted Excel"),
        (b"PK\x03\x04 cut short", "not a workbook"),
        (b"PAR1 cut short", "damaged or cut short"),
        (bytes(range(256)), "is not text"),
    ],
    ids=range(8),
)
def test_what_is_beyond_a_limit_or_no_table_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_market(saved(tmp_path, content))


def test_a_file_over_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(250_000_001)
    with pytest.raises(InputError, match="larger than 250 MB"):
        read_market(tmp_path / "huge.csv")


def rewritten(book, change):
    with zipfile.ZipFile(book) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(book, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, change(content) if "sheet1" in name else content)
    return book


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("adapters.files.tables.sheets.MOST_UNPACKED_MB", 1)
    book = rewritten(workbook(tmp_path, Data=[["time"]]), lambda xml: xml + b" " * 2_000_000)
    assert book.stat().st_size < 20_000
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        read_market(book)


def test_entities_in_a_workbook_are_not_expanded(tmp_path):
    def with_entity(xml):
        return b'<!DOCTYPE w [<!ENTITY e "77">]>' + xml.replace(b"<v>55</v>", b"<v>&e;</v>")

    rows = [HEADER.strip().split(","), ["2024-01-13T00:00Z", 55], ["2024-01-13T01:00Z", 1]]
    with pytest.raises(InputError, match="XML entities"):
        read_market(rewritten(workbook(tmp_path, Data=rows), with_entity))


def test_what_was_left_out_or_assumed_is_noted(tmp_path):
    notes = []
    text = "Prisområde vest\n" + CLEAN + ROWS[0] + "\nSum,1\n"
    read_market(saved(tmp_path, text, encoding="cp1252"), listening(notes))
    assert len(notes) == 3
    assert "Windows-1252" in notes[0]
    assert "line 7: is a total" in notes[1]
    assert "line 6: repeats another row" in notes[2]


@given(
    change=st.sampled_from(["2024-03-31", "2024-10-27", "2024-11-03", "2024-03-10"]),
    zone=st.sampled_from(["Europe/Copenhagen", "Europe/London", "America/Chicago"]),
    minutes=st.sampled_from([15, 30, 60]),
    form=st.sampled_from(["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%b %d, %Y %I:%M %p"]),
    cents=st.lists(st.integers(-50_000, 900_000).filter(bool), min_size=7, max_size=7),
    continental=st.booleans(),
    newest_first=st.booleans(),
)
def test_local_times_across_a_clock_change_come_back_as_the_instants_written(
    tmp_path, change, zone, minutes, form, cents, continental, newest_first
):
    first = datetime.fromisoformat(f"{change}T00:00Z") - timedelta(hours=6)
    moments = [first + timedelta(minutes=minutes * n) for n in range(24 * 60 // minutes)]
    prices = [cents[n % 7] / 100 for n in range(len(moments))]
    marks = str.maketrans(".,", ",.") if continental else {}
    rows = [
        f"{moment.astimezone(ZoneInfo(zone)):{form}};{f'{price:,.2f}'.translate(marks)}\n"
        for moment, price in zip(moments, prices, strict=True)
    ]
    path = saved(tmp_path, "time;price_eur_mwh\n" + "".join(rows[:: -1 if newest_first else 1]))
    series = read_market(path, ReadOptions(timezone=zone))
    assert series.start_s.tolist() == [moment.timestamp() for moment in moments]
    assert series.price_per_mwh.tolist() == prices
    assert set(series.end_s - series.start_s) == {60 * minutes}


@given(
    text=st.sampled_from(sorted(UNTIDY.values())),
    edits=st.lists(st.tuples(st.integers(0, 200), st.binary(max_size=2)), max_size=4),
)
def test_a_damaged_table_is_refused_or_gives_sound_intervals(tmp_path, text, edits):
    content = bytearray(text.encode())
    for at, new in edits:
        content[at % len(content) : at % len(content) + 1] = new
    try:
        series = read_market(saved(tmp_path, bytes(content)))
    except InputError as error:
        assert "file.csv" in str(error)  # noqa: PT017
    else:
        assert np.isfinite(series.price_per_mwh).all()
        assert (series.end_s > series.start_s).all()
        assert (series.start_s[1:] >= series.end_s[:-1]).all()
