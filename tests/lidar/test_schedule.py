import csv

from tests.lidar.rig import Rig, on
from windsteward.lidar_schedule import write_calendar, write_table

REASON = "=færge; aflyst, på grund af is \\ " + "ø" * 60


def refused_move():
    rig = Rig([0, 0], units=on("T1"))
    rig.run(2)
    rig.tell("confirm", order=1)
    rig.tell("refuse", order=2, reason=REASON)
    return rig


def events(rig, path):
    write_calendar(path, rig.site, rig.summary)
    raw = path.read_bytes()
    assert max(map(len, raw.split(b"\r\n"))) <= 75
    assert raw.count(b"\n") == raw.count(b"\r\n")
    text = raw.replace(b"\r\n ", b"").decode()
    assert text.startswith("BEGIN:VCALENDAR\r\nVERSION:2.0\r\n")
    blocks = text.split("BEGIN:VEVENT\r\n")[1:]
    return [dict(line.split(":", 1) for line in block.splitlines()) for block in blocks]


def test_the_calendar_follows_rfc_5545_and_updates_an_event_in_place(tmp_path):
    rig = Rig([0, 0], units=on("T1"))
    rig.run(2)
    _, planned = events(rig, tmp_path / "orders.ics")
    assert (planned["SUMMARY"], planned["STATUS"]) == ("Fit L1 on T2 (order 2)", "TENTATIVE")
    assert (planned["DTSTART"], planned["DTEND"]) == ("20260112T070000Z", "20260112T150000Z")

    done, refused = events(refused_move(), tmp_path / "orders.ics")
    assert (done["STATUS"], refused["STATUS"]) == ("CONFIRMED", "CANCELLED")
    assert (refused["UID"], refused["SEQUENCE"]) == (planned["UID"], "1")
    assert r"=færge\; aflyst\, på grund af is \\ øø" in refused["DESCRIPTION"]


def test_the_table_has_every_order_and_no_formula(tmp_path):
    write_table(tmp_path / "orders.csv", refused_move().summary)
    with (tmp_path / "orders.csv").open(encoding="utf-8-sig") as file:
        removal, fit = csv.DictReader(file)
    assert (removal["job"], removal["turbine"], removal["status"], removal["who"]) == (
        "remove",
        "T1",
        "done",
        "ana",
    )
    assert (fit["planned"], fit["answer"]) == ("2026-01-12T07:00:00Z", f"'{REASON}")
