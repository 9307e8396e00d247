"""Reading SCADA exports and asset tables."""

import math
from datetime import date

import numpy as np
import pytest

from adapters.files.options import ReadOptions
from adapters.files.scada.assets import find_assets, read_assets
from adapters.files.scada.columns import ColumnMap
from adapters.files.scada.export import read_export
from config.errors import InputError
from tests.files.support import listening, saved, utc_s
from tests.support import shared_file

TIMES = ["2024-01-13 00:00", "2024-01-13 00:10", "2024-01-13 00:20"]
POWER_KW = {"T2": [100, 200, 300], "T10": [400, 500, 600]}
WIND_M_S = {"T2": [5, 6, 7], "T10": [8, 9, 10]}


def long_table(header, row="{name},{time},{power},{wind}"):
    rows = [
        row.format(name=name, time=time, power=POWER_KW[name][n], wind=WIND_M_S[name][n])
        for n, time in enumerate(TIMES)
        for name in ("T10", "T2")
    ]
    return "\n".join([header, *rows, ""])


def wide_table(header):
    cells = [TIMES, POWER_KW["T2"], WIND_M_S["T2"], POWER_KW["T10"], WIND_M_S["T10"], [9] * 3]
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*cells, strict=True)), ""])


LONG = long_table("turbine,time (UTC),power (kW),wind speed (m/s)")


def assert_the_two_turbines(export):
    assert (export.names, export.step_s) == (("T2", "T10"), 600)
    assert export.start_s.tolist() == [utc_s(time) for time in TIMES]
    assert (export.signals["power"].T / 1e3).tolist() == list(POWER_KW.values())
    assert export.signals["wind_speed"].T.tolist() == list(WIND_M_S.values())


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        LONG.upper().replace(",", ";"),
        long_table("WTG,Timestamp,ActivePower_W,WindSpeed", "{name},{time}Z,{power}000,{wind}"),
        long_table(
            "Wind_turbine_name,Date_time,P_avg,Ws_avg,P_max", "{name},{time}Z,{power},{wind},1"
        ),
        wide_table("time_utc,T2_power_kw,T2_wind_speed,T10_power_kw,T10_wind_speed,Total power kW"),
        wide_table("time_utc,Power T2 (kW),Wind T2 (m/s),Power T10 (kW),Wind T10 (m/s),Power (kW)"),
        wide_table(",T2,,T10,,\ntime_utc,Power [kW],Wind speed,Power [kW],Wind speed,Humidity"),
    ],
    ids=range(7),
)
def test_long_and_wide_tables_are_recognised(tmp_path, text):
    assert_the_two_turbines(read_export([saved(tmp_path, text)]))


def test_a_column_map_names_the_columns_of_any_other_table(tmp_path):
    path = saved(tmp_path, long_table("Anlage,Zeit,Leistung,Windgeschw."))
    with pytest.raises(InputError, match=r"no power among its columns \(Anlage.*give --columns"):
        read_export([path], ReadOptions(spelling={"columns": "--columns"}))
    named = {"power_unit": "kW", "timezone": "UTC"}
    long = ColumnMap(turbine="anlage", power="Leistung", wind_speed="Windgeschw", **named)
    assert_the_two_turbines(read_export([path], column_map=long))
    wide = ColumnMap(time="t", power="{turbine}.Eff", wind_speed="{turbine}.Vind", **named)
    path = saved(tmp_path, wide_table("t,T2.Eff,T2.Vind,T10.Eff,T10.Vind,Park.Temp"))
    assert_the_two_turbines(read_export([path], column_map=wide))


def test_times_that_mark_ends_are_moved_to_the_starts(tmp_path):
    export = read_export([saved(tmp_path, LONG)], column_map=ColumnMap(time_marks="end"))
    assert export.start_s[0] == utc_s("2024-01-12 23:50")


def test_a_greenbyte_folder_is_read_past_its_status_logs_and_static_table(tmp_path):
    for name in POWER_KW:
        about = (
            f"# This file was exported by Greenbyte.\n#\n# Turbine: {name}\n# Time zone: UTC\n#\n"
        )
        header = (
            '# Date and time,Wind speed (m/s),"Wind speed, Maximum (m/s)",Long Term Wind (m/s),'
            "Wind speed Sensor 1 (m/s),Vane position 1+2 (°),Power (kW),Reactive power (kvar),"
            '"Power, Minimum (kW)",Power factor (cosphi),Rotor speed (RPM),'
            "Blade angle (pitch position) A (°)\n"
        )
        rows = zip(TIMES, WIND_M_S[name], POWER_KW[name], strict=True)
        body = "".join(f"{t}:00,{w},1,1,1,-4,{p},1,1,NaN,15,2\n" for t, w, p in rows)
        saved(tmp_path, about + header + body, f"Turbine_Data_{name}.csv")
        log = (
            "Timestamp start,Timestamp end,Duration,Status,Code\n2024-01-13 00:00:00,-,-,Stop,111\n"
        )
        saved(tmp_path, about + log, f"Status_{name}.csv")
    static = (
        "Wind Farm,Title,Alternative Title,Rated power (kW),Hub Height (m),Rotor Diameter (m),"
        "Latitude,Longitude,Commercial Operations Date\n"
        "Farm,T10,X10,2050,68.5,92,52.41,-0.94,15/04/2016\nFarm,T2,X2,2300,78.5,92,52.4,-0.94,15/04/2016\n"
    )
    saved(tmp_path, static, "Farm_WT_static.csv")
    export = read_export([tmp_path])
    assert_the_two_turbines(export)
    assert export.format == "Greenbyte"
    first = [export.signals[name][0, 0] for name in ("vane", "rotor_speed", "pitch")]
    assert first == pytest.approx([-4, math.pi / 2, 2])
    t2, t10 = find_assets(export.path, export.names, ReadOptions())
    assert (t2.rated_power_w, t10.hub_height_m, t2.commissioned) == (2.3e6, 68.5, date(2016, 4, 15))


def test_the_repeated_autumn_hour_is_told_apart_for_each_turbine(tmp_path):
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    rows = [f"{t},2024-10-27 {clock},{n},5\n" for t in "AB" for n, clock in enumerate(clocks)]
    export = read_export([saved(tmp_path, "turbine,time (CET),power_kw,wind\n" + "".join(rows))])
    assert (export.duplicates, export.start_s[0]) == (0, utc_s("2024-10-26 23:30"))
    assert (export.signals["power"].T / 1e3).tolist() == [list(range(6))] * 2


def test_duplicates_and_loggers_markers_are_counted_and_never_summed(tmp_path):
    text = LONG.replace("600,10", "-9999,10") + f"T2,{TIMES[2]},300,7\nt2,{TIMES[2]},333,7\n"
    export = read_export([saved(tmp_path, text)])
    assert (export.rows, export.duplicates, export.conflicting_duplicates) == (8, 2, 1)
    assert (export.implausible_values, export.rows_without_power) == (1, 1)
    assert np.nansum(export.signals["power"]) == 1500e3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("turbine,", "machine,", "a column must tell the turbines apart"),
        (" (kW)", "", "in W, kW or MW"),
        ("(kW)", "(MW)", "is no power of one turbine"),
        (" (UTC)", "", "names no time zone"),
        ("wind speed", "humidity", "has no wind speed"),
        ("T2,2024-01-13 00:10", ",2024-01-13 00:10", "line 5.*names no turbine"),
    ],
)
def test_an_export_that_leaves_something_open_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_export([saved(tmp_path, LONG.replace(old, new))])


def test_la_haute_borne_has_the_rows_and_the_energy_of_an_independent_reader():
    export = read_export([shared_file("scada/la-haute-borne_2014-01_to_04.csv")])
    assert (export.format, len(export.names)) == ("ENGIE", 4)
    assert (export.rows, export.duplicates, export.rows_without_power) == (69_096, 24, 42)
    february = (export.start_s >= utc_s("2014-02-01")) & (export.start_s < utc_s("2014-03-01"))
    assert np.nansum(export.signals["power"][february]) / 6e6 == pytest.approx(1830.50, abs=0.005)


def test_degrees_become_the_metres_of_the_ellipsoid(tmp_path):
    # At 45° a degree is 111,132 m northward and 78,847 m eastward.
    text = "name,lat,lon\nA,44.995,179.995\nB,45.005,-179.995\nMast,,\n"
    b, a = read_assets(saved(tmp_path, text), ["b", "a"], ReadOptions())
    assert (b.x_m - a.x_m, b.y_m - a.y_m) == pytest.approx((788.47, 1111.32), abs=0.02)
    assert a.rated_power_w is None


def test_a_table_beside_the_export_that_lacks_a_turbine_is_passed_over_with_the_reason(tmp_path):
    saved(tmp_path, "turbine,x_m,y_m\nT2,0,0\n", "layout.csv")
    notes = []
    assert find_assets(saved(tmp_path, LONG), ["T2", "T10"], listening(notes)) is None
    assert "has no row for T10" in notes[0]


@pytest.mark.parametrize(
    ("signal", "header", "expected"),
    [
        ("vane", "Fahne (Grad)", 2),
        ("vane", "Fahne (rad)", 360 / math.pi),
        ("vane", "Fahne (radians)", 360 / math.pi),
        ("wind_speed", "Vind (mph)", 2 * 1609.344 / 3600),
        ("wind_speed", "Vind (knots)", 2 * 1852 / 3600),
        ("wind_speed", "Wind am Messpunkt", 2),
    ],
)
def test_a_mapped_column_is_read_in_the_unit_of_its_header(tmp_path, signal, header, expected):
    text = long_table(
        f"turbine,time_utc,power_kw,wind_speed,{header}", "{name},{time},{power},{wind},2"
    )
    export = read_export([saved(tmp_path, text)], column_map=ColumnMap(**{signal: header}))
    assert export.signals[signal] == pytest.approx(expected)


def test_a_turbines_name_is_not_taken_for_a_unit(tmp_path):
    header = "time_utc,W-2 power (kW),W-2 wind speed,KT-10 power (kW),KT-10 wind speed,Humidity"
    export = read_export([saved(tmp_path, wide_table(header))])
    assert export.names == ("KT-10", "W-2")
    assert export.signals["power"][0].tolist() == [400e3, 100e3]
    assert export.signals["wind_speed"][0].tolist() == [8, 5]
