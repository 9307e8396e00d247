"""CPU time of each reader on a file of the usual size, and on one ten times as long.

Also the memory that reading a SCADA export takes at its peak.

python -m benchmarks.readers
"""

import json
import os
import struct
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from adapters.files.loads.reading import read_loads
from adapters.files.market import read_market
from adapters.files.scada.export import read_export
from benchmarks.processes import peak_mb
from windsteward.terminal import print_table

_RANDOM = np.random.default_rng(0)
_LARGE_EXPORT_ROWS = 1_000_000


def _market(rows: int, step: str = "h") -> pd.DataFrame:
    times = pd.date_range("2000-01-01", periods=rows, freq=step, tz="UTC")
    return pd.DataFrame({"time": times, "price_eur_mwh": _RANDOM.normal(60, 40, rows).round(2)})


def _plain(path: Path, rows: int) -> None:
    table = _market(rows).assign(wind_speed_m_s=_RANDOM.uniform(0, 25, rows).round(2))
    table.to_csv(path, index=False, date_format="%Y-%m-%dT%H:%M:%SZ")


def _local(path: Path, rows: int) -> None:
    table = _market(rows, "15min")
    table["time"] = table["time"].dt.tz_convert("Europe/Berlin").dt.strftime("%d.%m.%Y %H:%M")
    table.rename(columns={"time": "time (CET)"}).to_csv(path, index=False, sep=";", decimal=",")


def _json(path: Path, rows: int) -> None:
    records = [{"time": t.isoformat(), "price_eur_mwh": p} for t, p in _market(rows).to_numpy()]
    path.write_text(json.dumps({"records": records}))


def _xlsx(path: Path, rows: int) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["time (UTC)", "price_eur_mwh"])
    for moment, price in _market(rows).to_numpy():
        sheet.append([moment.tz_localize(None), price])
    book.save(path)


def _xml(path: Path, rows: int) -> None:
    point = "<Point><position>{}</position><price.amount>61.5</price.amount></Point>"
    points = "".join(point.format(position) for position in range(1, 97))
    series = "".join(
        "<TimeSeries><price_Measure_Unit.name>MWH</price_Measure_Unit.name><Period><timeInterval>"
        f"<start>{day.isoformat()}</start><end>{(day + pd.Timedelta(days=1)).isoformat()}</end>"
        f"</timeInterval><resolution>PT15M</resolution>{points}</Period></TimeSeries>"
        for day in _market(rows // 96, "D")["time"]
    )
    path.write_text(f"<Document><type>A44</type>{series}</Document>")


def _scada(path: Path, rows: int) -> None:
    table = pd.DataFrame({"time": _market(rows // 4, "10min")["time"].repeat(4)})
    table["turbine"] = ["A", "B", "C", "D"] * (rows // 4)
    for name in ("power_kw", "wind_speed", "vane", "pitch", "nacelle_direction"):
        table[name] = _RANDOM.uniform(0, 25, rows).round(2)
    table.to_csv(path, index=False)


def _load_text(path: Path, rows: int) -> None:
    header = "\t".join(f"M{number}" for number in range(20))
    np.savetxt(path, _RANDOM.normal(size=(rows, 20)), "%10.3E", "\t", header=header, comments="")


def _load_binary(path: Path, rows: int) -> None:
    header = struct.pack("<hiidd200fi", 2, 100, rows, 0, 0.05, *[1] * 200, 0) + b" " * 2020
    path.write_bytes(header + _RANDOM.integers(-9999, 9999, 100 * rows, np.int16).tobytes())


def _one_channel(path: Path) -> object:
    loads = read_loads(path)
    return loads.samples(loads.channel("2"))


_CASES: dict[str, tuple[Callable[[Path, int], None], Callable[[Path], object], int]] = {
    "Market CSV, eight years of hours": (_plain, read_market, 70_080),
    "CSV in local time with decimal commas": (_local, read_market, 35_040),
    "JSON prices": (_json, read_market, 8760),
    "xlsx prices": (_xlsx, read_market, 8760),
    "ENTSO-E XML": (_xml, read_market, 35_040),
    "SCADA export": (_scada, lambda path: read_export([path]), 70_000),
    "Loads as text, 20 channels": (_load_text, _one_channel, 12_000),
    "OpenFAST binary, 100 channels": (_load_binary, _one_channel, 12_000),
}


def _cpu_s(read: Callable[[Path], object], path: Path, times: int) -> float:
    before_s = time.process_time()
    for _ in range(times):
        read(path)
    return (time.process_time() - before_s) / times


def _reading_bytes(export: Path) -> float:
    before_mb = peak_mb(os.getpid())
    read_export([export])
    return 1e6 * (peak_mb(os.getpid()) - before_mb)


def _print_export_memory() -> None:
    """Measured in a new process, since a peak cannot be reset."""
    with tempfile.TemporaryDirectory() as folder:
        _scada(path := Path(folder, "export"), _LARGE_EXPORT_ROWS)
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            sizes = path.stat().st_size, fresh.submit(_reading_bytes, path).result()
    row = [f"{_LARGE_EXPORT_ROWS:,}", *(f"{size / _LARGE_EXPORT_ROWS:.0f}" for size in sizes)]
    print_table("A SCADA export, bytes a row", ["Rows", "In the file", "Peak memory"], [row])


def _print_times() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        usual, long = Path(folder, "usual"), Path(folder, "long")
        for name, (write, read, size) in _CASES.items():
            write(usual, size)
            write(long, 10 * size)
            read(usual)
            # The usual file is read as often on either side, so that a busy spell slows both.
            first_s, long_s = _cpu_s(read, usual, 5), _cpu_s(read, long, 1)
            usual_s = (first_s + _cpu_s(read, usual, 5)) / 2
            rows.append(
                [name, f"{size:,}", f"{usual_s:.3f}", f"{long_s:.3f}", f"{long_s / usual_s:.1f}"]
            )
    print_table("CPU seconds, without imports", ["File", "Rows", "Usual", "×10", "Ratio"], rows)


if __name__ == "__main__":
    _print_times()
    _print_export_memory()
