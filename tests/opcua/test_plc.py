"""The link against a server that behaves as PLCs and gateways do."""

import asyncio
import math
import time
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from asyncua import ua
from structlog.testing import capture_logs

from adapters.opcua import connection
from adapters.opcua.link import PlantLink
from adapters.opcua.session import Session
from config.errors import InputError
from controller.signals import TurbineState
from tests.opcua.plant import START_S, controlling, linked, seen, setpoints, until
from tests.opcua.plc import MOST_NODES, Type
from tests.opcua.relay import relay_to

pytestmark = pytest.mark.asyncio(loop_scope="module")

DAY, SECOND = 18_903, 39_600  # of START_S


def events(logs):
    return [entry["event"] for entry in logs]


async def test_setpoints_are_written_in_each_nodes_own_type_and_without_timestamps(plc):
    await plc.load_program(**{"T2.WTUR.DmdW": (0, Type.Int32), "T1.WTUR.DmdRun": (0, Type.Byte)})
    async with linked(plc.site()) as link:
        assert await link.write(setpoints(2, 65_536 + 7, power_w=4_500_000.6), 30) == 4
    assert await plc.get("T1.WTUR.DmdW") == 4_500_000.5  # the nearest Float
    assert await plc.get("T2.WTUR.DmdW") == 4_500_001
    assert await plc.get("T1.WTUR.DmdRun") == 1
    assert await plc.get("WAPC.DmdBeat") == 7


async def test_a_setpoint_too_large_for_its_node_is_refused_rather_than_wrapped(plc):
    await plc.load_program(**{"T2.WTUR.DmdW": (123, Type.Int16)})
    async with linked(plc.site()) as link:
        assert await link.write(setpoints(2, 1), 30) == 2
        assert link.snapshot(0).link.refused_turbines == (1,)
    assert await plc.get("T2.WTUR.DmdW") == 123


async def test_a_bad_status_on_one_write_names_its_turbine_once_and_clears_with_the_cause(plc):
    await plc.load_program()
    await plc.node("T1.WTUR.DmdW").set_writable(False)
    async with linked(plc.site()) as link:
        with capture_logs() as logs:
            assert [await link.write(setpoints(2, beat), 30) for beat in (1, 2)] == [2, 2]
        assert link.snapshot(0).link.refused_turbines == (0,)
        assert [entry["why"] for entry in logs] == ["BadUserAccessDenied"]
        await plc.node("T1.WTUR.DmdW").set_writable()
        await link.write(setpoints(2, 3), 30)
        assert link.snapshot(0).link.refused_turbines == ()


async def test_a_turbine_without_a_run_tag_is_stopped_by_a_zero_setpoint(plc):
    await plc.load_program(3)
    await plc.set("T3.WTUR.DmdW", 42.0)
    orders = setpoints(3, 1, run=np.array([True, False, True]), commanded=np.arange(3) < 2)
    async with linked(plc.site()) as link:
        await link.write(orders, 30)
    assert [await plc.get(f"T{n}.WTUR.DmdW") for n in (1, 2, 3)] == [5e6, 0, 42]


async def test_calls_keep_to_the_stated_operation_limits_with_the_heartbeat_last(plc):
    await plc.load_program(9)
    async with linked(plc.site()) as link:
        assert await link.write(setpoints(9, 1), 30) == 10
    assert [len(call) for call in plc.calls] == [4, 4, 2]
    assert plc.calls[-1][-1] == "WAPC.DmdBeat"
    assert plc.oversized == 0


async def test_a_limit_that_the_server_does_not_state_is_found_by_trial(plc):
    await plc.load_program(9)
    await plc.state_limits(0)
    try:
        async with linked(plc.site()) as link:
            assert await link.write(setpoints(9, 1), 30) == 10
    finally:
        await plc.state_limits(MOST_NODES)
    assert plc.oversized > 0


async def test_shadow_authority_writes_nothing_at_all(plc):
    await plc.load_program(Status=("", Type.String))
    site = plc.site({"write_back": {"status": "Status"}}, authority="shadow")
    async with linked(site) as link:
        assert await link.write(setpoints(2, 1), 30) == 0
        await link.write_back({"status": "running"})
        assert link.snapshot(0).link.refused_turbines == ()
    assert plc.calls == []


async def test_vendor_names_units_scales_and_state_codes_arrive_in_si(plc):
    await plc.load_program(1, **{"07.P": (7250, Type.Int16), "07.St": ("Prod", Type.String)})
    await plc.add(4711, 693, Type.UInt16)
    await plc.add("07.Rpm", 9.0, Type.Float)
    tags = {
        "aliases": {"T1": "07"},
        "nominal_voltage_kv": 66,
        "turbine": {
            "power": {"node": "{alias}.P", "unit": "kW"},
            "state": {"node": "{alias}.St", "codes": {"running": ["Prod"], "fault": ["Err"]}},
            "rotor_speed": "s={alias}.Rpm",
            "wind_speed": {"node": "{turbine}.WNAC.WdSpd", "unit": "km/h"},
            "loads": "{turbine}.WLOD.Blk",
        },
        "meter": {"voltage": {"node": "i=4711", "unit": "kV", "scale": 0.1}},
    }
    async with linked(plc.site(tags, authority="shadow")) as link:
        snapshot = link.snapshot(0)
        assert snapshot.turbines.power_w[0] == 7.25e6
        assert snapshot.turbines.state[0] == TurbineState.RUNNING
        assert snapshot.turbines.rotor_speed_rad_s[0] == pytest.approx(0.942478)
        assert snapshot.turbines.wind_speed_m_s[0] == pytest.approx(2.777778)
        assert snapshot.meter.voltage_pu == pytest.approx(1.05)
        assert math.isnan(snapshot.turbines.pitch_deg[0])  # optional, and not on the server
        await plc.set("07.St", "Unheard of")
        await seen(link, lambda now: math.isnan(now.turbines.state[0]))


@pytest.mark.parametrize("status", ["BadSensorFailure", "UncertainLastUsableValue"])
async def test_a_value_that_is_not_good_reads_as_missing_never_as_zero(plc, status):
    await plc.load_program()
    async with linked(plc.site()) as link:
        await plc.set("T2.WTUR.W", 6e6, status)
        snapshot = await seen(link, lambda now: now.turbines.power_w[1] != 7e6)
    assert snapshot.turbines.power_w[0] == 7e6
    assert math.isnan(snapshot.turbines.power_w[1])


async def test_an_order_without_a_switch_tag_is_on_whenever_it_has_a_value(plc):
    values = {"WAPC.SetPlW": 9e6, "WAPC.SetPlDel": 1e6, "WAPC.SetPlBal": 2e6, "WAPC.PlDelAtv": 0.0}
    nodes = {name: (value, Type.Double) for name, value in values.items()}
    await plc.load_program(**nodes, **{"WAPC.SetProtStep": (0, Type.Int16)})
    async with linked(plc.site({"orders": {"balance_on": "Vanished"}})) as link:
        orders = link.snapshot(0).orders
    assert (orders.operator_limit_on, orders.operator_limit_w) == (1, 9e6)
    assert (orders.delta_on, orders.protection_on) == (0, 0)
    assert math.isnan(orders.balance_on)  # named but absent: unknown, not on
    assert math.isnan(orders.trader_limit_on)


async def test_a_wrong_namespace_is_refused_with_those_that_the_server_has(plc):
    await plc.load_program()
    with pytest.raises(InputError, match=f"no namespace 'urn:other'.*{plc.namespace}"):
        await PlantLink(plc.site({"namespace": "urn:other"})).run()


async def test_a_required_signal_that_no_turbine_has_is_refused_by_its_key(plc):
    await plc.load_program()
    with pytest.raises(InputError, match=r"'T1\.Wind'.*tags\.turbine\.wind_speed"):
        await PlantLink(plc.site({"turbine": {"wind_speed": "{turbine}.Wind"}})).run()


async def test_one_turbines_missing_nodes_are_taken_up_when_they_appear(plc, monkeypatch):
    monkeypatch.setattr(connection, "LOOK_AGAIN_S", 0.1)
    await plc.load_program(without=["T2.WTUR.W", "T2.WTUR.DmdW"])
    async with linked(plc.site()) as link:
        await link.write(setpoints(2, 1), 30)
        assert math.isnan(link.snapshot(0).turbines.power_w[1])
        assert link.snapshot(0).link.refused_turbines == (1,)
        await plc.add("T2.WTUR.DmdW", 0.0, Type.Float)
        await plc.add("T2.WTUR.W", 3e6, Type.Float)
        await seen(link, lambda now: now.turbines.power_w[1] == 3e6)
        assert await link.write(setpoints(2, 2), 30) == 3


async def test_queue_sizes_are_always_stated_and_a_smaller_grant_is_reported(plc, monkeypatch):
    await plc.load_program()
    monkeypatch.setattr(plc.server.iserver, "max_monitored_item_queue_size", 50)
    with capture_logs() as logs:
        async with linked(plc.site()):
            items = plc.subscriptions[max(plc.subscriptions)].monitored_item_srv._monitored_items
            queues = {
                item.read_value_id.NodeId.Identifier: item.queue_size for item in items.values()
            }
    assert (queues["T1.WTUR.W"], queues["T1.WLOD.Blk"]) == (1, 50)
    [warning] = [entry for entry in logs if "queues fewer loads" in entry["event"]]
    assert (warning["why"], warning["tags"]) == ("50 of 1200", 2)


async def test_a_burst_of_over_a_thousand_blocks_keeps_its_gap_and_sheds_its_duplicate(plc):
    await plc.load_program(1)
    counters = [*range(600), 598, *range(650, 1150)]
    async with linked(plc.site()) as link:
        for counter in counters:
            await plc.set("T1.WLOD.Blk", [2.0, counter, DAY, SECOND, counter / 20, counter, 1.0])
        blocks = []
        await seen(link, lambda now: blocks.extend(now.loads) or len(blocks) >= 1100)
    first = blocks[0].first_sample
    assert [block.first_sample - first for block in blocks] == [*range(600), *range(650, 1150)]
    assert blocks[20].start_s == START_S + 1
    assert blocks[20].moments_nm.tolist() == [[20_000], [1000]]


async def test_a_malformed_block_is_reported_once_and_later_blocks_still_count(plc):
    await plc.load_program(1)
    async with linked(plc.site()) as link:
        with capture_logs() as logs:
            for channels, counter in ((3.0, 0), (3.0, 1), (2.0, 2)):
                await plc.set("T1.WLOD.Blk", [channels, counter, DAY, SECOND, 0, *[5.0] * 6])
            snapshot = await seen(link, lambda now: now.loads)
    assert snapshot.loads[0].moments_nm.shape == (2, 3)
    assert [entry["why"] for entry in logs] == ["it has 3 channels where the turbine's type has 2"]


async def test_scalar_load_tags_become_blocks_by_their_source_times(plc):
    await plc.load_program(1, **{"T1.Mt": (0.0, Type.Float), "T1.blade_flap": (0.0, Type.Float)})
    start = datetime.fromtimestamp(START_S, UTC)
    for name in ("T1.Mt", "T1.blade_flap"):
        await plc.set(name, 0.0, stamp=start)
    tags = {
        "turbine": {"loads": "{turbine}.{channel}"},
        "channel_aliases": {"tower_fore_aft": "Mt"},
    }
    async with linked(plc.site(tags)) as link:
        for sample in range(1, 40):
            stamp = start + timedelta(seconds=sample / 20)
            await plc.set("T1.Mt", float(sample), stamp=stamp)
            await plc.set("T1.blade_flap", float(sample // 10), stamp=stamp)
        rows = []
        await seen(
            link, lambda s: [rows.extend(b.moments_nm.T) for b in s.loads] and len(rows) > 39
        )
    assert np.array(rows).tolist() == [[1e3 * n, 1e3 * (n // 10)] for n in range(40)]


async def test_values_that_have_stood_for_hours_are_old_from_the_first_snapshot(plc):
    await plc.load_program()
    for name in ("T2.WTUR.TurSt", "T2.WTUR.W", "T2.WNAC.WdSpd"):
        await plc.set(name, await plc.get(name), stamp=datetime.now(UTC) - timedelta(hours=3))
    async with linked(plc.site()) as link:
        fresh_s, frozen_s = link.snapshot(0).turbines.age_s
    assert fresh_s < 600
    assert frozen_s == pytest.approx(3 * 3600, abs=600)


async def test_fresh_timestamps_keep_a_parked_turbine_alive_but_not_a_frozen_running_one(plc):
    await plc.load_program(3, **{"T3.WTUR.Beat": (0, Type.Int32)})
    await plc.set("T2.WTUR.TurSt", 1)
    async with linked(plc.site(link={"frozen_after_s": 0.3})) as link:
        started_s, beat = time.monotonic(), 0
        while True:
            for name, value in (("T1.WTUR.W", 7e6), ("T2.WTUR.W", 0.0), ("T3.WTUR.Beat", beat)):
                await plc.set(name, value)
            beat += 1
            await asyncio.sleep(0.02)
            turbines = link.snapshot(0).turbines
            if (
                turbines.age_s[0] > 0.5 + max(turbines.age_s[1:])
                and time.monotonic() > started_s + 0.5
            ):
                break
            assert beat < 3000, turbines.age_s
    # The anemometers of the two that run have stuck. The parked one may well be in calm air.
    assert np.isnan(turbines.wind_speed_m_s).tolist() == [True, False, True]


async def test_a_heartbeat_left_from_before_a_restart_is_no_rival(plc):
    await plc.load_program(**{"WAPC.DmdBeat": (500, Type.UInt16)})
    site = plc.site(link={"rival_watch_s": 0.3})
    async with linked(site) as link, controlling(link, 2, 0.02) as cycles:
        await until(lambda: sum(cycle.accepted for cycle in cycles) >= 60)
    assert not any(cycle.snapshot.link.rival_heartbeat for cycle in cycles)


async def test_nothing_is_written_beside_a_rival_and_control_begins_when_it_stops(plc):
    await plc.load_program(Status=("", Type.String))

    async def rival():
        for beat in range(1000, 60_000):
            await plc.set("WAPC.DmdBeat", beat)
            await asyncio.sleep(0.02)

    beating = asyncio.create_task(rival())
    site = plc.site({"write_back": {"status": "Status"}}, {"rival_watch_s": 0.5})
    async with linked(site) as link:
        await seen(link, lambda now: now.link.rival_heartbeat)
        assert await link.write(setpoints(2, 1), 30) == 0
        await link.write_back({"status": "running"})
        assert plc.calls == []
        beating.cancel()
        await seen(link, lambda now: not now.link.rival_heartbeat)
        assert await link.write(setpoints(2, 2), 30) == 3


async def test_a_rival_that_starts_later_is_seen_and_a_plc_reset_to_zero_is_not(plc):
    await plc.load_program()
    async with linked(plc.site()) as link:
        await link.write(setpoints(2, 1), 30)
        await plc.set("WAPC.DmdBeat", 0)
        await plc.set("T1.WTUR.W", 1e6)
        assert not (await seen(link, lambda s: s.turbines.power_w[0] == 1e6)).link.rival_heartbeat
        await plc.set("WAPC.DmdBeat", 77)
        await seen(link, lambda now: now.link.rival_heartbeat)


async def test_status_alarms_thresholds_and_life_go_to_the_tags_that_are_named(plc):
    texts = dict.fromkeys(["Status", "Alarms", "T1.Mode"], ("", Type.String))
    floats = ["T1.Life", "T1.From.normal", "T1.From.derated", "T1.From.uprated"]
    counts = dict.fromkeys(["Count", "T1.Count"], (0, Type.Int16))
    await plc.load_program(1, **texts, **counts, **dict.fromkeys(floats, (1.0, Type.Float)))
    write_back = {
        "status": "Status",
        "alarm_count": "Count",
        "alarm_text": "Alarms",
        "turbine_alarm_count": "{turbine}.Count",
        "mode": "{turbine}.Mode",
        "life_consumed": {"node": "{turbine}.Life", "unit": "%"},
        "threshold": "{turbine}.From.{mode}",
    }
    turbine = {
        "mode": "uprated",
        "life_consumed": {"tower_fore_aft": 0.25, "blade_flap": 0.5},
        "thresholds": {"normal": 15.0, "uprated": 80.0},
    }
    alarms = [{"turbine": "T1", "message": "Silent"}, {"turbine": None, "message": "No prices"}]
    async with linked(plc.site({"write_back": write_back})) as link:
        await link.write_back({"status": "alarm", "alarms": alarms, "turbines": {"T1": turbine}})
    written = [await plc.get(name) for name in (*texts, *counts, *floats)]
    assert written[:5] == ["alarm", "T1: Silent | No prices", "uprated", 2, 1]
    np.testing.assert_equal(written[5:], [50, 15, math.nan, 80])


async def test_a_setpoint_caught_in_an_outage_misses_its_deadline_and_never_arrives(plc):
    await plc.load_program()
    async with relay_to(plc.site().link.port) as relay:
        site = plc.site(link={"endpoint": relay.endpoint, "timeout_s": 1})
        async with linked(site) as link:
            relay.cut()
            assert await link.write(setpoints(2, 1, power_w=1e6), 0.05) == 0
            assert link.snapshot(0).link.refused_turbines == (0, 1)
            assert await link.write(setpoints(2, 2, power_w=2e6), 30) == 0
            await seen(link, lambda now: not now.link.connected)
            assert await link.write(setpoints(2, 2, power_w=2e6), 30) == 0
            await asyncio.sleep(0.2)  # for the reset to reach the relay
            relay.mend()
            await link.wait_ready()
            assert link.snapshot(0).link.refused_turbines == ()  # an outage is no turbine's fault
            assert await link.write(setpoints(2, 3, power_w=3e6), 30) == 3
    assert plc.calls == [["T1.WTUR.DmdW", "T2.WTUR.DmdW", "WAPC.DmdBeat"]]


async def test_a_server_that_stays_connected_but_delivers_nothing_is_given_up(plc):
    await plc.load_program()
    async with linked(plc.site(link={"timeout_s": 0.5})) as link:
        with capture_logs() as logs:
            plc.subscriptions[max(plc.subscriptions)]._task.cancel()
            await plc.set("T1.WTUR.W", 1e6)
            await seen(link, lambda now: not now.link.connected)
            await seen(link, lambda now: now.turbines.power_w[0] == 1e6 and now.link.connected)
    assert events(logs)[0] == "lost the link"
    assert events(logs)[-1] == "link up"


async def test_the_namespace_index_is_resolved_again_for_each_new_subscription(plc):
    await plc.load_program()
    site, array = plc.site(), plc.server.get_node(ua.ObjectIds.Server_NamespaceArray)
    async with linked(site) as link:
        await plc.load_program(**{"T1.WTUR.W": (2e6, Type.Float)})
        *others, old, new = await array.read_value()
        await array.write_value([*others, new, old])
        await plc.forget_clients()
        await seen(link, lambda now: now.turbines.power_w[0] == 2e6)


async def test_a_refusal_after_a_good_connection_is_logged_and_outlived(plc, monkeypatch):
    monkeypatch.setattr(connection, "_RETRY_REFUSED_S", 0.05)
    await plc.load_program()
    array = plc.server.get_node(ua.ObjectIds.Server_NamespaceArray)
    namespaces = await array.read_value()
    async with linked(plc.site()) as link:
        with capture_logs() as logs:
            await array.write_value(namespaces[:-1])  # a PLC that has yet to load its program
            await plc.forget_clients()
            await until(lambda: any("no namespace" in entry["why"] for entry in logs))
            assert await link.write(setpoints(2, 1), 30) == 0
            await array.write_value(namespaces)
            await link.wait_ready()
        assert await link.write(setpoints(2, 2), 30) == 3


async def test_a_plant_that_answers_before_it_has_its_tags_can_be_waited_for(plc, monkeypatch):
    monkeypatch.setattr(connection, "_RETRY_REFUSED_S", 0.05)
    await plc.load_program(without=["WAPC.DmdBeat"])
    link = PlantLink(plc.site())
    link.keep_trying()
    with capture_logs() as logs:
        running = asyncio.create_task(link.run())
        await until(lambda: logs or running.done())
    await plc.add("WAPC.DmdBeat", 0, Type.UInt16)
    await link.wait_ready()
    assert "WAPC.DmdBeat" in logs[0]["why"]
    running.cancel()
    await asyncio.gather(running, return_exceptions=True)


async def test_a_hang_up_just_as_our_patience_ends_is_link_trouble_and_no_cancellation(plc):
    async def hang_up(reader, writer):
        await reader.read(1)
        writer.transport.abort()
        for _ in range(2):
            await asyncio.sleep(0)
        time.sleep(0.4)  # noqa: ASYNC251 - a stall, so that both fall due together

    await plc.load_program()
    async with await asyncio.start_server(hang_up, "127.0.0.1", 0) as server:
        endpoint = f"opc.tcp://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        session = Session(plc.site(link={"endpoint": endpoint, "timeout_s": 0.5}).link)
        [ending] = await asyncio.gather(session.discover(), return_exceptions=True)
    assert isinstance(ending, OSError)


async def test_the_channel_is_renewed_without_a_break(plc, monkeypatch):
    monkeypatch.setattr("adapters.opcua.session._RENEW_AT_SHARE", 0.5 / 3600)
    await plc.load_program()
    async with linked(plc.site()) as link, controlling(link, 2, 0.02) as cycles:
        channel = plc.server.bserver.clients[-1].processor._connection
        first_token = channel.security_token.TokenId
        await until(lambda: channel.security_token.TokenId >= first_token + 3)
    assert all(cycle.snapshot.link.connected for cycle in cycles)
