"""Load files, and `windsteward fatigue`."""

import csv
import struct

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from adapters.files.loads.reading import read_loads
from config.errors import InputError
from tests.files.support import command, command_json, saved
from tests.support import shared_file

# The example of ASTM E1049, and its count of each range.
ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
ASTM_COUNTS = {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}
ASTM_LOAD = sum(count * size**4 for size, count in ASTM_COUNTS.items()) ** 0.25


def counting(path, channel, wohler=4, cycles=1):
    return ("fatigue", path, "--channel", channel, "--wohler", wohler, "--cycles", cycles)


def astm_csv(folder):
    return saved(folder, "time,My (kNm)\n" + "".join(f"{n},{v}\n" for n, v in enumerate(ASTM)))


@pytest.mark.parametrize(
    ("name", "channel", "wohler", "cycles", "expected"),
    [
        ("openfast_Test1.outb", "TwrBsMyt", 4, 600, 27156.014),
        ("openfast_Test1.outb", "RootMyc1", 10, 600, 4717.565),
        ("openfast_Test2.outb", "TwrBsMyt", 4, 600, 32148.380),
        ("openfast_Test2.outb", "RootMyc1", 10, 600, 6058.797),
        ("hawc2_test.sel", 3, 3, 61, 1.361),
        ("hawc2_test.dat", 3, 4, 61, 1.765),
        ("hawc2_test.sel", 3, 10, 61, 3.084),
    ],
)
def test_real_runs_give_the_loads_of_an_independent_counter(
    name, channel, wohler, cycles, expected
):
    found = command_json(*counting(shared_file(f"loads/{name}"), channel, wohler, cycles))
    assert found["equivalent_load"] == pytest.approx(expected, abs=1e-3)


def test_one_run_as_text_and_as_binary_has_the_same_channels():
    text, binary = (read_loads(shared_file(f"loads/openfast_AOC_WSt.{e}")) for e in ("out", "outb"))
    assert text.channels == binary.channels
    for channel in text.channels:  # the text has four figures
        assert text.samples(channel) == pytest.approx(binary.samples(channel), rel=1e-3, abs=1e-9)


def outb(format_id):
    """Time from 5 s by 0.5 s, a constant channel, and the ASTM example."""
    length = 14 if format_id == 4 else 10
    raw = struct.pack("<h", format_id) + (struct.pack("<h", length) if format_id == 4 else b"")
    raw += struct.pack("<ii", 2, len(ASTM))
    raw += struct.pack("<dd", *((2.0, -100.0) if format_id == 1 else (5.0, 0.5)))
    raw += b"" if format_id == 3 else struct.pack("<4f", 1, 100, 0, 7)
    raw += struct.pack("<i", 5) + b"A run"
    raw += b"".join(t.ljust(length) for t in (b"Time", b"Wind", b"My", b"(s)", b"(m/s)", b"(kN-m)"))
    raw += struct.pack("<9i", *range(-90, -81)) if format_id == 1 else b""
    for value in ASTM:
        raw += (
            struct.pack("<dd", 8, value)
            if format_id == 3
            else struct.pack("<hh", 8, 100 * value + 7)
        )
    return raw


@pytest.mark.parametrize("format_id", [1, 2, 3, 4])
def test_every_openfast_format_id_gives_its_times_and_samples(tmp_path, format_id):
    loads = read_loads(saved(tmp_path, outb(format_id), "run.bin"))
    assert loads.channel("my").unit == "kN-m"
    assert loads.samples(loads.channel("my")).tolist() == ASTM
    assert loads.samples(loads.channel("1")).tolist() == [5 + n / 2 for n in range(9)]


@pytest.mark.parametrize("format_id", [1, 2, 3, 4])
def test_an_openfast_file_cut_at_any_byte_is_refused(tmp_path, format_id):
    whole = outb(format_id)
    for length in range(3, len(whole)):
        with pytest.raises(InputError, match="cut short"):
            read_loads(saved(tmp_path, whole[:length]))


def test_an_openfast_header_that_claims_billions_of_steps_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not hold what its header says"):
        read_loads(saved(tmp_path, outb(2)[:6] + struct.pack("<i", 2**31 - 1) + outb(2)[10:]))


def hawc2(folder, form):
    channels = [("Time", "s"), ("Mx coo: tower", "kNm"), ("Mx coo: tower", "kNm")]
    lines = ["   Scans    Channels    Time [sec]      Format", f"   9   3   9.000   {form}", ""]
    lines += [
        f"{n:6}      {name:31}{unit:11}Node {n}" for n, (name, unit) in enumerate(channels, 1)
    ]
    columns = np.array([range(9), [1] * 9, ASTM])
    if form == "BINARY":
        lines += ["_" * 40, "Scale factors:", "  1.00000E+00", "  1.00000E+00", "  2.50000E-01"]
        saved(folder, (columns * [[1], [1], [4]]).astype("<i2").tobytes(), "run.dat")
    else:
        np.savetxt(folder / "run.dat", columns.T, fmt="%14.5E")
    return saved(folder, "\r\n".join(lines), "run.sel")


@pytest.mark.parametrize("form", ["BINARY", "ASCII"])
def test_a_hawc2_pair_is_read_by_either_file_and_twin_names_need_a_number(tmp_path, form):
    for path in (hawc2(tmp_path, form), tmp_path / "run.dat"):
        loads = read_loads(path)
        assert loads.samples(loads.channel("3")).tolist() == ASTM
    with pytest.raises(InputError, match="give one by number: 2, 3"):
        loads.channel("Mx coo: tower")


def test_half_of_a_hawc2_pair_or_a_short_one_is_refused(tmp_path):
    listing, data = hawc2(tmp_path, "BINARY"), tmp_path / "run.dat"
    data.write_bytes(data.read_bytes()[:-2])
    with pytest.raises(InputError, match=r"has 52 bytes where its \.sel file calls for 54"):
        read_loads(listing)
    with pytest.raises(InputError, match=r"no other\.sel beside it"):
        read_loads(data.rename(tmp_path / "other.dat"))
    with pytest.raises(InputError, match=r"no run\.dat beside it"):
        read_loads(listing)


@pytest.mark.parametrize(
    ("header", "row", "channel"),
    [
        ("time,My (kNm)\n", "{n},{v}\n", "my"),
        ("Run 7\n\nTime;My\n[s];[kNm]\n", "{n},0;{v},0\n", "My"),
        ("Time     My\n(s)   (kN-m)\n", "  {n}.0   {v}.0D+00\n", "My"),
        ("My\n", "{v},00\n", "My"),
        ("", "{v}\n", 1),
        ("", "{n},{v}\n", 2),
        ("time,My\n", "2024-01-13T00:00:0{n},{v}\n", "My"),
    ],
)
def test_any_text_table_gives_the_astm_examples_load(tmp_path, header, row, channel):
    path = saved(tmp_path, header + "".join(row.format(n=n, v=v) for n, v in enumerate(ASTM)))
    assert command_json(*counting(path, channel))["equivalent_load"] == pytest.approx(ASTM_LOAD)


def test_a_parquet_file_with_gaps_is_counted_and_its_gaps_are_reported(tmp_path):
    pq.write_table(pa.table({"My": [*ASTM[:3], None, *ASTM[3:]]}), tmp_path / "run.parquet")
    found = command_json(*counting(tmp_path / "run.parquet", "My"))
    assert (found["equivalent_load"], found["missing_samples"]) == (pytest.approx(ASTM_LOAD), 1)
    assert "lacks 1 of its 10" in command(*counting(tmp_path / "run.parquet", "My")).stderr


def test_a_constant_channel_has_no_load_and_still_plots(tmp_path):
    path = saved(tmp_path, outb(2))
    found = command_json(*counting(path, "Wind"), "--plot", tmp_path / "plot.svg")
    assert found["equivalent_load"] == 0
    assert "Wind in file.csv" in (tmp_path / "plot.svg").read_text()


def test_the_spectrum_holds_the_astm_examples_cycles_and_the_plot_is_a_png(tmp_path):
    outputs = ("--spectrum", tmp_path / "cycles.csv", "--plot", tmp_path / "plot.png")
    command(*counting(astm_csv(tmp_path), "My"), *outputs)
    rows = list(csv.DictReader((tmp_path / "cycles.csv").read_text().splitlines()))
    counts = dict.fromkeys(ASTM_COUNTS, 0)
    for row in rows:
        counts[float(row["range"])] += float(row["count"])
    assert counts == ASTM_COUNTS
    assert float(rows[0]["damage_share"]) == pytest.approx(0.5 * 9**4 / ASTM_LOAD**4)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_neither_file_of_a_pair_can_be_overwritten_by_the_spectrum(tmp_path):
    listing = hawc2(tmp_path, "BINARY")
    for path in (listing, tmp_path / "run.dat"):
        with pytest.raises(InputError, match="is an input"):
            command(*counting(listing, 3), "--spectrum", path)


def test_the_file_alone_lists_its_channels(tmp_path):
    listed = command_json("fatigue", astm_csv(tmp_path))["channels"]
    assert [(c["number"], c["name"], c["unit"]) for c in listed] == [
        (1, "time", ""),
        (2, "My", "kNm"),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("tme", 4, 1), "no channel 'tme'; did you mean 'time'"),
        (("torque", 4, 1), "use one of time, My"),
        ((0, 4, 1), "numbered from 1 to 2"),
        (("My", 0, 1), "--wohler 0"),
        (("My", "nan", 1), "--wohler nan"),
        (("My", 4, 0), "--cycles 0"),
    ],
)
def test_a_wrong_channel_or_figure_is_refused_with_its_mend(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        command(*counting(astm_csv(tmp_path), *arguments))
