"""CPU time and peak memory of a replay, and of one with ten times the days. Linux only.

python -m benchmarks.replay_growth
"""

import contextlib
import io
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from adapters.files.options import ReadOptions
from adapters.recording.layout import segments_in
from benchmarks.processes import peak_mb
from windsteward.replay.command import replay
from windsteward.scada_replay.command import ExportReplay, export_summary
from windsteward.terminal import print_table

_TURBINES = 4


def _recording(folder: Path, days: int) -> Path:
    """Each day is the same quarter of an hour of the demo."""
    if not (demo := folder / "demo").exists():
        command = [sys.executable, "-m", "windsteward", "demo", "--hours", "0.25", "--out", demo]
        subprocess.run(list(map(str, command)), check=True, capture_output=True)
    (segment,), path = segments_in(demo), folder / f"recording-{days}"
    for day in range(days):
        shutil.copytree(segment, path / str(date(2026, 1, 1) + timedelta(day)) / f"{day:06d}")
    return path


def _export(folder: Path, days: int) -> Path:
    times = pd.date_range("2024-01-01", periods=144 * days, freq="10min", tz="UTC")
    random, rows = np.random.default_rng(0), len(times) * _TURBINES
    wind_m_s = 8 * random.weibull(2, rows)
    table = {
        "time": times.repeat(_TURBINES),
        "turbine": np.tile(np.arange(_TURBINES), len(times)),
        "power_kw": np.minimum(2000 * (wind_m_s / 12) ** 3, 2000),
        "wind_speed": wind_m_s,
        "vane": random.normal(0, 5, rows),
        "nacelle_direction": random.uniform(0, 360, rows),
    }
    pd.DataFrame(table).round(2).to_csv(path := folder / f"export-{days}.csv", index=False)
    return path


def _cpu_s_and_peak_mb(source: Path) -> tuple[float, float]:
    before_s = time.process_time()
    with contextlib.redirect_stderr(io.StringIO()):
        if source.is_dir():
            replay(source)
        else:
            export_summary(ExportReplay((source,)), ReadOptions())
    return time.process_time() - before_s, peak_mb(os.getpid())


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, write, days in (("Recording", _recording, 3), ("SCADA export", _export, 12)):
            for count in (days, 10 * days):
                with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                    source = write(Path(folder), count)
                    cpu_s, most_mb = fresh.submit(_cpu_s_and_peak_mb, source).result()
                rows.append([name, str(count), f"{cpu_s:.1f}", f"{most_mb:.0f}"])
    print_table("Replay", ["Source", "Days", "CPU s", "Peak MB"], rows)


if __name__ == "__main__":
    main()
