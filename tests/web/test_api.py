import gzip
import json
from concurrent.futures import ThreadPoolExecutor
from typing import get_args

import pytest
from prometheus_client.parser import text_string_to_metric_families

from adapters.store.store import Changes, Store
from adapters.web.documents.actions import Action
from adapters.web.watch import Watch
from tests.web.rig import START_S, Clock, SteadyFarm, basic, served, site_in

HOUR_S = 3600


def act_with_daemon(client, farm, action):
    with ThreadPoolExecutor(1) as pool:
        reply = pool.submit(client.act, action, basic("operator"))
        farm.answer()
        return reply.result()


def samples(client):
    families = text_string_to_metric_families(client.get("/metrics").body.decode())
    return {
        (it.name, *it.labels.values()): it.value for family in families for it in family.samples
    }


@pytest.fixture(scope="module")
def three_hours(tmp_path_factory):
    """From 22:00 to 01:00, with a dear hour at 04:00 and a negative one at 06:00, summer time."""
    site = site_in(tmp_path_factory.mktemp("site"))
    farm = SteadyFarm(site, prices={2: 80.0, 5: 900.0, 7: -500.0}).run(181)
    with served(site) as client:
        yield farm, client


def test_the_status_gives_the_meter_and_each_turbines_reason(client):
    status = client.document("status")
    assert status["time_s"] == START_S + 120
    assert [status["farm"][key] for key in ("power_w", "frequency_hz", "voltage_pu")] == [
        3e7,
        50.01,
        1.02,
    ]
    assert list(status["turbines"]) == ["T1", "T2", "T3"]
    assert "50.00 EUR/MWh" in status["turbines"]["T1"]["reason"]


def test_the_voltage_has_a_reference_only_where_it_is_controlled(tmp_path, client):
    assert client.document("status")["farm"]["voltage_reference_pu"] is None
    (tmp_path / "droop").mkdir()
    grid = {"reactive": {"mode": "voltage_droop", "voltage_pu": 1.03}}
    with served(SteadyFarm(site_in(tmp_path / "droop", grid=grid)).run(2).site) as other:
        assert other.document("status")["farm"]["voltage_reference_pu"] == 1.03


def test_a_compressed_answer_says_the_same(client):
    reply = client.get("/api/v1/site", {"Accept-Encoding": "gzip"})
    assert json.loads(gzip.decompress(reply.body)) == client.document("site")


def test_today_begins_at_local_midnight(three_hours):
    _, client = three_hours
    today, whole = (client.document(f"earnings?period={it}") for it in ("day", "all"))
    assert today["start_s"] == START_S + 2 * HOUR_S
    assert (today["energy_mwh"], today["revenue"]) == pytest.approx((30, 30 * 80))
    assert (whole["energy_mwh"], whole["revenue"]) == pytest.approx((90, 60 * 50 + 30 * 80))


def test_the_plan_covers_a_short_day_and_the_next_and_invents_no_price(three_hours):
    intervals = three_hours[1].document("plan")["intervals"]
    assert len(intervals) == 4 * (23 + 24)
    assert [it["price_per_mwh"] for it in intervals[:5]] == [80, 80, 80, 80, 50]
    assert {it["price_per_mwh"] for it in intervals[4 * 23 :]} == {None}
    assert not any(it["turbines_in_mode"] for it in intervals[4 * 23 :])


def test_coming_modes_follow_the_prices(three_hours):
    _, client = three_hours
    farm_modes = {
        it["start_s"]: it["turbines_in_mode"] for it in client.document("plan")["intervals"]
    }
    assert farm_modes[START_S + 5 * HOUR_S] == {"uprated": 3}
    assert farm_modes[START_S + 7 * HOUR_S] == {"stop": 3}


def test_an_override_shows_in_the_schedule_until_it_ends(farm):
    farm.command("override", turbine="T2", mode="stop", until_s=START_S + HOUR_S)
    with served(farm.site) as client:
        slots = client.document("turbine?name=T2")["schedule"]
    stopped = [slot["start_s"] - START_S for slot in slots if slot["mode"] == "stop"]
    assert stopped == [0, 900, 1800, 2700]


def test_measured_and_estimated_life_are_kept_apart(three_hours):
    _, client = three_hours
    sensed, silent = (client.document(f"turbine?name={it}") for it in ("T1", "T2"))
    tower = sensed["channels"]["tower_fore_aft"]
    # 10,800 cycles of a tenth of the design load, at an exponent of 4, in 1e7 design cycles.
    assert tower["measured"] == pytest.approx(10_800 * 0.1**4 / 1e7, rel=1e-3)
    assert tower["estimated"] == 0
    busiest = tower["spectrum"].index(max(tower["spectrum"]))
    assert sensed["spectrum_edges_nm"][busiest] <= 1e7 < sensed["spectrum_edges_nm"][busiest + 1]
    tower = silent["channels"]["tower_fore_aft"]
    assert tower["measured"] == 0 < tower["estimated"]
    assert tower["life_consumed"] == pytest.approx(tower["initial"] + tower["estimated"])


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("turbine?name=T9", 404),
        ("turbine", 422),
        ("earnings?period=week", 422),
        ("events?most=0", 422),
        ("events?severity=loud", 422),
    ],
)
def test_a_bad_query_is_answered_in_words(client, path, status):
    reply = client.get(f"/api/v1/{path}")
    assert reply.status == status
    assert isinstance(reply.json["detail"], str)


def test_a_query_that_nothing_can_match_gives_no_events(client):
    assert client.document("events")["events"]
    assert client.document("events?start_s=nan&turbine=%00") == {"events": []}


def test_an_action_is_answered_audited_and_shown_at_once(client, farm):
    client.document("status")
    action = {"kind": "override", "turbine": "T2", "mode": "derated", "until_s": START_S + HOUR_S}
    assert act_with_daemon(client, farm, action).json["accepted"] is True
    assert client.document("status")["turbines"]["T2"]["override"]["mode"] == "derated"
    (audit,) = client.document("events?severity=audit&turbine=T2")["events"]
    assert (audit["who"], audit["time_s"]) == ("operator (web)", START_S + 180)


def test_the_daemons_refusal_comes_back_with_its_cause(client, farm):
    reply = act_with_daemon(client, farm, {"kind": "release", "turbine": "T1"})
    assert (reply.status, reply.json["message"]) == (409, "T1 has no override")


def test_a_slow_answer_can_be_fetched_later(client, farm, monkeypatch):
    monkeypatch.setattr("adapters.web.acting._ANSWER_PATIENCE_S", 0)
    reply = client.act({"kind": "replan"}, basic("operator"))
    assert (reply.status, reply.json["accepted"]) == (202, None)
    farm.run(1)
    assert client.get(f"/api/v1/actions/{reply.json['id']}", basic("operator")).json["accepted"]


@pytest.mark.parametrize(
    "action",
    [
        {"kind": "explode"},
        {"kind": "pause", "who": "someone else"},
        {"kind": "override", "turbine": "T1", "mode": "stop"},
        {"kind": "override", "turbine": "T1", "mode": "stop", "until_s": float("inf")},
        {"kind": "release", "turbine": "\ud800"},
        {"kind": "lidar_refuse", "order": 1, "reason": " "},
    ],
)
def test_a_malformed_action_never_reaches_the_daemon(client, farm, action):
    assert client.act(action, basic("operator")).status == 422
    with Store(farm.site.storage.store_path) as store:
        assert not store.waiting_commands()


def test_every_command_of_the_daemon_is_in_the_api(farm):
    models = get_args(get_args(Action)[0])
    kinds = {kind for model in models for kind in get_args(model.model_fields["kind"].annotation)}
    assert kinds == set(farm.supervisor._desk.handlers)


def test_openapi_describes_every_route_with_a_schema(client):
    schema = client.get("/openapi.json").json
    assert {"/api/v1/status", "/api/v1/actions", "/healthz"} < set(schema["paths"])
    for path, operations in schema["paths"].items():
        for operation in operations.values():
            assert operation["description"], path
            if path != "/metrics":
                assert (
                    "$ref" in operation["responses"]["200"]["content"]["application/json"]["schema"]
                )


def test_before_the_first_cycle_health_and_metrics_answer_and_say_so(tmp_path):
    site = site_in(tmp_path)
    with Store(site.storage.store_path, create=True), served(site) as client:
        health = client.get("/healthz")
        assert (health.status, health.json["healthy"]) == (503, False)
        assert "first cycle" in client.get("/api/v1/status").json["detail"]
        assert samples(client) == {("windsteward_healthy",): 0}


def test_a_stalled_cycle_is_unhealthy_takes_no_action_and_recovers(farm):
    clock = Clock()
    with served(farm.site, Watch(farm.site, clock)) as client:
        assert client.get("/healthz").status == 200
        clock.now_s += 300
        assert client.get("/healthz").json["problems"] == ["No control cycle has run for 5 min."]
        assert client.act({"kind": "pause"}, basic("operator")).status == 503
        assert ("windsteward_power_watts",) not in samples(client)
        farm.run(1)
        clock.now_s += 1
        assert client.get("/healthz").status == 200
        assert client.document("status")["paused_by"] is None


@pytest.mark.parametrize(
    ("change", "problems"),
    [
        ({"silent": [1]}, ()),
        ({"silent": [0, 1, 2]}, ("No turbine is sending fresh data.",)),
        ({"connected": False}, ("The link to the plant is down.",)),
    ],
)
def test_stale_data_is_unhealthy_but_one_silent_turbine_is_not(farm, change, problems):
    vars(farm).update(change)
    assert Watch(farm.run(1).site).look().problems == problems


def test_a_plant_whose_clock_stands_still_is_unhealthy(farm):
    clock = Clock()
    watch = Watch(farm.site, clock)
    watch.look()
    clock.now_s += 600
    farm.run(1, step_s=0)
    assert watch.look().problems == ("The plant's clock has stood still for 10 min.",)
    # By that clock every value is still fresh.
    with served(farm.site, watch) as client:
        assert client.document("status")["health"]["stale"]
        names = {name.removeprefix("windsteward_") for name, *_ in samples(client)}
    assert "link_up" in names
    assert not names & {"power_watts", "turbine_power_watts", "wind_speed_meters_per_second"}


def test_the_trend_runs_forward_even_when_plant_time_steps_back(farm):
    watch = Watch(farm.site)
    for step_s in (0, 60, 60, -90, 0):
        farm.run(1, step_s)
        watch.look(afresh=True)
    assert [point["time_s"] - START_S for point in watch.trend()] == [120, 150]


def test_setting_the_wall_clock_back_does_not_make_a_running_daemon_unhealthy(farm):
    watch = Watch(farm.site)
    status = watch.look().status
    with Store(farm.site.storage.store_path) as store:
        store.commit(Changes(status=status | {"written_s": status["written_s"] - HOUR_S}))
    assert watch.look(afresh=True).problems == ()


def test_metrics_parse_carry_the_prefix_and_leave_out_what_is_stale(tmp_path):
    awkward = 'a "b"\\ <c>'
    turbines = [
        {"name": name, "type": "ten", "x_m": 900 * n, "y_m": 0, "life_consumed": 0.25}
        for n, name in enumerate([awkward, "T2"])
    ]
    farm = SteadyFarm(site_in(tmp_path, turbines=turbines))
    farm.silent = [1]
    with served(farm.run(3).site) as client:
        found = samples(client)
    assert all(name.startswith("windsteward_") for name, *_ in found)
    assert found["windsteward_cycles_total",] == 3
    assert found["windsteward_frequency_hertz",] == 50.01
    assert found["windsteward_turbine_power_watts", awkward] == 1e7
    assert ("windsteward_turbine_power_watts", "T2") not in found
    assert found["windsteward_alarms_of_kind", "turbine_silent"] == 1
    assert found["windsteward_life_consumed_ratio", "blade_flap", "T2"] == pytest.approx(0.25, 1e-4)
