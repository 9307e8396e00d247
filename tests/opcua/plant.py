"""A plant whose every value follows from its time, and the rigging to serve it to a link."""

import asyncio
import time
from contextlib import asynccontextmanager, suppress
from dataclasses import fields, replace
from itertools import pairwise
from types import SimpleNamespace

import numpy as np

from adapters.opcua.link import PlantLink
from config.site import Site
from controller.signals import (
    GridOrders,
    LoadBlock,
    MarketSeries,
    MeterSignals,
    Setpoints,
    Snapshot,
    TurbineSignals,
    TurbineState,
)
from simulators.server import serve
from tests.support import free_port, make_site

START_S = 1_633_258_800.0  # 2021-10-03 11:00 UTC
PATIENCE_S = 90


def site_in(directory, turbine_count=3, link=None, **changes):
    """A site with an encrypted link, as `provision_simulated(directory)` prepares it."""
    login = {"user": "windsteward", "password": {"file": "secrets/opcua-password"}}
    ours = {"endpoint": f"opc.tcp://127.0.0.1:{free_port()}", "rival_watch_s": 0} | login
    plain = make_site(turbine_count).model_dump(exclude_unset=True)
    document = plain | {"link": ours | (link or {})} | changes
    return Site.model_validate(document, context={"directory": directory})


def relinked(site, **changes):
    return site.model_copy(update={"link": site.link.model_copy(update=changes)})


def moment_nm(turbine, channel, sample):
    return 1e3 * (sample % 1000 + 1000 * channel + 10_000 * turbine)


def setpoints(count, heartbeat, power_w=5e6, **changes):
    everyone = np.ones(count, dtype=bool)
    usual = Setpoints(heartbeat, everyone, everyone, np.full(count, power_w), np.full(count, -2e5))
    return replace(usual, **changes)


class FakePlant:
    def __init__(self, site, start_s=START_S, first_sample=0):
        self.count = len(site.turbines)
        kind = site.type_of(site.turbines[0])
        self.channels, self.rate_hz = len(kind.channels), kind.load_sample_rate_hz
        self.start_s = self.time_s = start_s
        self.first_sample, self.samples = first_sample, 0
        self.orders = GridOrders()
        self.frequency_hz = 50.0
        self.applied = []
        self.market = self.day_ahead(0)

    def day_ahead(self, day):
        start_s = self.start_s + 3600.0 * np.arange(24 * day, 24 * day + 24)
        return MarketSeries(start_s, start_s + 3600, np.full(24, 50.0 + day), np.full(24, 9.0))

    def apply(self, setpoints):
        self.applied.append(setpoints)

    def advance(self, duration_s):
        self.time_s += duration_s
        market, self.market = self.market, None
        meter = MeterSignals(0.0, 1e6 + self.elapsed_s, 2e5, self.frequency_hz, 1.02)
        return Snapshot(self.time_s, self.turbines(), meter, self.orders, self.loads(), market)

    @property
    def elapsed_s(self):
        return self.time_s - self.start_s

    def turbines(self):
        """Each signal of each turbine differs, and moves in every step."""
        values = {
            field.name: 0.05 * place + 0.001 * np.arange(self.count) + 1e-6 * self.elapsed_s
            for place, field in enumerate(fields(TurbineSignals))
        }
        state = np.full(self.count, float(TurbineState.RUNNING))
        return TurbineSignals(**values | {"age_s": np.zeros(self.count), "state": state})

    def loads(self):
        first, self.samples = self.samples, round(self.elapsed_s * self.rate_hz)
        samples, channels = np.arange(first, self.samples), np.arange(self.channels)[:, None]
        start_s = self.start_s + first / self.rate_hz
        return tuple(
            LoadBlock(
                index, self.first_sample + first, start_s, moment_nm(index, channels, samples)
            )
            for index in range(self.count if samples.size else 0)
        )


async def until(condition, what="the condition"):
    give_up = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < give_up, f"gave up waiting for {what}"
        await asyncio.sleep(0.01)
    return result


@asynccontextmanager
async def served(site, plant, *, lockstep=False, speed=1.0, until_s=None):
    stop, ready = asyncio.Event(), asyncio.Event()
    pace = {"speed": speed, "lockstep": lockstep, "until_s": until_s}
    serving = asyncio.create_task(serve(site, plant, **pace, stop=stop, on_ready=ready.set))
    try:
        await until(lambda: ready.is_set() or serving.done(), "the server")
        if serving.done():
            serving.result()
        yield plant
    finally:
        stop.set()
        await serving


@asynccontextmanager
async def linked(site):
    link = PlantLink(site)
    running = asyncio.create_task(link.run())
    try:
        await asyncio.wait_for(link.wait_ready(), PATIENCE_S)
        yield link
    finally:
        running.cancel()
        with suppress(asyncio.CancelledError):
            await running


async def seen(link, condition, what="the snapshot"):
    """The first snapshot that meets the condition."""

    def look():
        snapshot = link.snapshot(time.time())
        return condition(snapshot) and snapshot

    return await until(look, what)


def unbroken_samples(blocks, turbine):
    """A turbine's samples, after checking that each block starts where the last one ended."""
    own = [block for block in blocks if block.turbine == turbine]
    for earlier, later in pairwise(own):
        assert later.first_sample == earlier.first_sample + earlier.moments_nm.shape[1]
    return np.concatenate([block.moments_nm for block in own], axis=1)


@asynccontextmanager
async def controlling(link, count, cycle_s):
    """Runs cycles as the daemon does. Gives the list of each one's time, snapshot and result."""
    cycles = []

    async def control():
        while True:
            snapshot = link.snapshot(time.time())
            cycles.append(cycle := SimpleNamespace(snapshot=snapshot, accepted=0))
            cycle.accepted = await link.write(setpoints(count, len(cycles)), max(cycle_s, 0.5))
            cycle.ended = time.monotonic()
            await asyncio.sleep(cycle_s)

    task = asyncio.create_task(control())
    try:
        yield cycles
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


def blocks_of(cycles):
    return [block for cycle in cycles for block in cycle.snapshot.loads]
