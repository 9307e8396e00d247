from datetime import datetime
from math import nan
from types import SimpleNamespace

import pytest

from config.market import Market
from controller.units import iso_utc
from windsteward.plan_timing import PlanTiming


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


class Planning:
    def __init__(self, made_at=None, priced_until="2100-01-01T00:00Z", **market):
        self.timing = PlanTiming(Market(**market))
        self.plan = made_at and SimpleNamespace(made_at_s=seconds(made_at), blind=False)
        self.priced_until = priced_until

    def price_per_mwh(self, time_s):
        return 50.0 if time_s < seconds(self.priced_until) else nan

    def run(self, start, hours):
        made = []
        for time_s in range(int(seconds(start)), int(seconds(start) + hours * 3600), 300):
            self.timing.follow_plant_time(time_s)
            if self.timing.take_due(time_s, self):
                self.plan = SimpleNamespace(made_at_s=time_s, blind=False)
                made.append(iso_utc(time_s)[5:16])
        return made


def test_the_daily_plan_keeps_its_local_time_as_the_clocks_change():
    made = Planning().run("2026-03-28T00:00Z", 72)
    assert made == ["03-28T00:00", "03-28T13:00", "03-29T12:00", "03-30T12:00"]


@pytest.mark.parametrize("start", ["2026-03-27T12:00Z", "2026-10-23T12:00Z"])
def test_a_time_that_is_skipped_or_doubled_still_gives_one_plan_a_day(start):
    made = Planning(made_at=start, plan_at="02:30").run(start, 96)
    assert len(made) == len({time[:5] for time in made}) == 4


def test_a_plan_missed_while_the_daemon_was_down_is_caught_up_once():
    assert Planning(made_at="2026-01-01T13:00Z").run("2026-01-05T15:00Z", 12) == ["01-05T15:00"]


def test_a_restart_within_the_delivery_day_makes_no_second_plan():
    assert Planning(made_at="2026-01-04T13:00Z").run("2026-01-05T06:00Z", 6) == []


def test_a_day_planned_before_its_prices_came_is_planned_again_when_they_do():
    planning = Planning(made_at="2026-01-04T13:00Z", priced_until="2026-01-05T23:00Z")
    assert planning.run("2026-01-05T12:00Z", 5) == ["01-05T13:00"]
    planning.priced_until = "2026-01-06T23:00Z"
    assert planning.run("2026-01-05T17:00Z", 5) == ["01-05T17:00"]


def test_a_failed_plan_is_tried_again_after_ten_minutes():
    planning = Planning(made_at="2026-01-05T13:00Z")
    planning.timing.note_failure(seconds("2026-01-05T14:00Z"))
    assert planning.run("2026-01-05T14:00Z", 2) == ["01-05T14:10"]
