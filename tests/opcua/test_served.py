"""The link and the simulator's server together, encrypted."""

import asyncio
import logging
import math
import socket
import time
from dataclasses import astuple, fields, replace

import numpy as np
import pytest
from asyncua import Client, ua
from structlog.testing import capture_logs

from adapters.opcua.link import PlantLink
from config.errors import InputError
from controller.signals import GridOrders, TurbineSignals
from tests.opcua.plant import (
    START_S,
    FakePlant,
    blocks_of,
    controlling,
    linked,
    moment_nm,
    relinked,
    seen,
    served,
    setpoints,
    site_in,
    unbroken_samples,
    until,
)
from tests.opcua.relay import relay_to

LOCKSTEP = {"cycle_s": 10, "clock": "plant"}


async def next_snapshot(link):
    return link.snapshot(await asyncio.wait_for(link.next_plant_time_s(), 90))


async def test_lockstep_delivers_every_step_whole_across_a_restart_and_a_counter_wrap(provisioned):
    site = site_in(provisioned, control=LOCKSTEP)
    plant = FakePlant(site, first_sample=2**24 - 900)
    twin = FakePlant(site)
    plant.orders = GridOrders(1, 9e6, 0, 8e6, 1, 7e6, 0, 6e6, 1, 5e4, 1, 2, 0, 4, -3e5, -0.95, 1.01)
    snapshots = []
    async with served(site, plant, lockstep=True, until_s=START_S + 125):
        for cycles in (6, 8):
            async with linked(site) as link:
                assert plant.elapsed_s == 10 * len(snapshots)  # no step without a heartbeat
                for _ in range(cycles):
                    snapshots.append(await next_snapshot(link))
                    if len(snapshots) == 9:
                        plant.market = plant.day_ahead(1)
                    # The restarted daemon repeats the heartbeat that it wrote last.
                    orders = setpoints(3, min(len(snapshots), 6), vane_offsets_deg={1: 4.5})
                    assert await link.write(orders, 60) == 11
            await until(lambda: plant.elapsed_s == min(10 * len(snapshots), 125))

    assert [snapshot.time_s - START_S for snapshot in snapshots] == [*range(0, 121, 10), 125]
    for snapshot in snapshots:
        sent = twin.advance(snapshot.time_s - twin.time_s)
        for field in fields(TurbineSignals):
            expected = getattr(sent.turbines, field.name)
            np.testing.assert_allclose(
                getattr(snapshot.turbines, field.name), expected, 1e-12, 1e-9
            )
        assert (snapshot.meter, snapshot.orders) == (sent.meter, plant.orders)
    blocks = [block for snapshot in snapshots for block in snapshot.loads]
    for turbine in range(3):
        expected = moment_nm(turbine, np.arange(2)[:, None], np.arange(125 * 20))
        np.testing.assert_array_equal(unbroken_samples(blocks, turbine), expected)

    markets = {index: s.market for index, s in enumerate(snapshots) if s.market}
    assert list(markets) == [0, 6, 9]  # at each start, and at the publication
    assert markets[9].price_per_mwh.tolist() == [50] * 24 + [51] * 24
    np.testing.assert_equal(
        astuple(plant.applied[-1]), astuple(setpoints(3, 6, vane_offsets_deg={1: 4.5}))
    )


@pytest.mark.slow
async def test_an_operator_and_an_outside_device_write_their_tags_and_nothing_else(provisioned):
    site = site_in(
        provisioned,
        link={"insecure": True},
        control={"cycle_s": 0.05},
        simulation={"external_turbines": ["T2"]},
    )
    plant, outputs = FakePlant(site, time.time()), []
    plant.set_external = lambda turbine, **output: outputs.append((turbine, output["power_w"]))
    client = Client(site.link.endpoint, timeout=60, watchdog_intervall=60)
    client.set_user("windsteward")
    client.set_password(site.link.password.file.read_text().strip())
    async with served(site, plant), linked(site) as link, client:
        home = await client.get_namespace_index("urn:windsteward:plant")

        async def write(name, value):
            await client.get_node(ua.NodeId(name, home)).write_value(value)

        assert math.isnan(link.snapshot(0).turbines.power_w[1])
        await write("WAPC.SetPlW", 12e6)
        await write("WAPC.PlWAtv", True)
        await write("T2.WTUR.W", 3e6)
        with pytest.raises(ua.uaerrors.BadUserAccessDenied):
            await write("T1.WTUR.W", 3e6)
        await until(lambda: outputs)
        assert outputs == [(1, 3e6)]
        assert (plant.orders.operator_limit_on, plant.orders.operator_limit_w) == (1, 12e6)

        plant.orders = replace(plant.orders, operator_limit_w=11e6)
        snapshot = await seen(link, lambda now: now.orders.operator_limit_w == 11e6)
        assert snapshot.turbines.power_w[1] == 3e6
        assert {block.turbine for block in (await seen(link, lambda s: s.loads)).loads} == {0, 2}


async def test_a_taken_port_is_named(provisioned):
    site = site_in(provisioned)
    refused = pytest.raises(InputError, match=f"port {site.link.port} on 127.0.0.1 is in use")
    with socket.create_server(("127.0.0.1", site.link.port)), refused:
        async with served(site, FakePlant(site)):
            pass


async def test_a_simulator_without_certificates_says_how_to_make_them(tmp_path):
    site = site_in(tmp_path)
    with pytest.raises(InputError, match="certificates create SITE --simulator"):
        async with served(site, FakePlant(site)):
            pass


@pytest.mark.parametrize("cut_s", [2.5, pytest.param(10, marks=pytest.mark.slow)])
async def test_a_cut_loses_no_sample_and_control_resumes(provisioned, caplog, cut_s):
    # The long cut runs on the defaults, which the promise of five seconds is made for.
    cycle_s, link_keys = (1.0, {}) if cut_s == 10 else (0.1, {"timeout_s": 1.5})
    site = site_in(provisioned, link=link_keys, control={"cycle_s": cycle_s})
    plant = FakePlant(site, time.time())
    caplog.set_level(logging.WARNING)
    async with (
        served(site, plant),
        relay_to(site.link.port) as relay,
        linked(relinked(site, endpoint=relay.endpoint)) as link,
        controlling(link, 3, cycle_s) as cycles,
    ):
        await until(lambda: plant.applied and blocks_of(cycles))
        with capture_logs() as logs:
            relay.cut()
            await asyncio.sleep(cut_s)
            await until(lambda: not cycles[-1].snapshot.link.connected)
            relay.mend()
            mended, before, sent = time.monotonic(), len(cycles), plant.samples
            resumed = await until(lambda: next((c for c in cycles[before:] if c.accepted), None))
        await until(lambda: blocks_of(cycles)[-1].start_s > plant.start_s + sent / 20)

    for turbine in range(3):
        assert unbroken_samples(blocks_of(cycles), turbine).shape[1] > cut_s * 20
    assert not any(cycle.snapshot.link.rival_heartbeat for cycle in cycles)
    assert not caplog.records  # nothing from asyncua or asyncio
    if cut_s == 10:
        print(f"control resumed {resumed.ended - mended:.2f} s after the link's return")
        assert [entry["event"] for entry in logs] == ["lost the link", "link up"]


@pytest.mark.slow
async def test_lockstep_goes_on_after_a_lost_heartbeat_and_after_a_server_restart(provisioned):
    site = site_in(provisioned, link={"timeout_s": 1}, control=LOCKSTEP)
    async with relay_to(site.link.port) as relay, asyncio.TaskGroup() as tasks:
        link = PlantLink(relinked(site, endpoint=relay.endpoint))
        running = tasks.create_task(link.run())  # before the server is there

        async def run_until(time_s):
            while (snapshot := await next_snapshot(link)).time_s != time_s:
                await link.write(setpoints(3, int(snapshot.time_s) % 1000 + 1), 60)
            return snapshot

        async with served(site, FakePlant(site), lockstep=True):
            await run_until(START_S + 30)
            relay.cut()
            assert await link.write(setpoints(3, 2000), 60) == 0
            await asyncio.sleep(0.2)  # for the reset to reach the relay
            relay.mend()
            assert (await next_snapshot(link)).time_s == START_S + 30
            await link.write(setpoints(3, 2001), 60)
            assert (await next_snapshot(link)).time_s == START_S + 40
        async with served(site, FakePlant(site, START_S - 500), lockstep=True):
            snapshot = await run_until(START_S - 480)
        running.cancel()
    assert snapshot.turbines.age_s.tolist() == [0, 0, 0]
    assert len(snapshot.loads) == 3


@pytest.mark.slow
@pytest.mark.parametrize(
    "tags",
    [
        {"turbine": {"loads": {"node": "{turbine}.{channel}", "unit": "MNm"}}},
        {"load_counter_bits": 32},
    ],
    ids=["scalars", "Double arrays"],
)
async def test_the_server_follows_the_sites_own_way_of_sending_loads(provisioned, tags):
    site = site_in(provisioned, control=LOCKSTEP, tags=tags)
    blocks = []
    async with served(site, FakePlant(site), lockstep=True), linked(site) as link:
        for beat in range(1, 5):
            blocks += (await next_snapshot(link)).loads
            await link.write(setpoints(3, beat), 60)
    expected = moment_nm(2, np.arange(2)[:, None], np.arange(600))
    np.testing.assert_allclose(unbroken_samples(blocks, 2), expected, rtol=1e-12)
