"""Steps a plant, on the wall clock or in lockstep with the daemon, and serves its tags."""

import asyncio
import errno
import math
import socket
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol

from config.errors import InputError
from config.link import Link
from config.site import Site
from config.tag_map import Tag, tag_map
from controller.signals import Plant
from simulators.server.access import build_server
from simulators.server.inbox import Inbox
from simulators.server.nodes import Nodes
from simulators.server.publisher import Publisher

_ROUNDING_S = 1e-3
# What the meter needs to know of an outside device. NaN keeps the last figure.
_OUTPUT = {"power_w": math.nan, "reactive_power_var": math.nan}


class ServedPlant(Plant, Protocol):
    """It may also have `orders` and `set_external`, which take what clients write."""

    @property
    def time_s(self) -> float: ...


async def serve(
    site: Site,
    plant: ServedPlant,
    *,
    speed: float,
    lockstep: bool,
    until_s: float | None,
    stop: asyncio.Event,
    on_ready: Callable[[], None],
    on_write: Callable[[Tag, float], None] | None = None,
) -> None:
    """Serve until `stop` is set. The plant stands still once it has reached `until_s`.

    In lockstep each step waits for the daemon's heartbeat, and `speed` does not apply. `on_write`
    hears each write as it arrives, where the plant only has it at its next step.
    """
    tags = tag_map(site)
    _require_free_port(site.link)
    outside = site.simulation.external_turbines
    external = {index for index, turbine in enumerate(site.turbines) if turbine.name in outside}
    server = await build_server(site.link)
    nodes = Nodes(server, site)
    await nodes.add(tags, external)
    inbox = Inbox(len(site.turbines), tags)
    nodes.on_write([inbox.take, on_write] if on_write else [inbox.take])
    stepper = _Stepper(plant, inbox, Publisher(site, nodes, tags, external))
    await stepper.step(0.0)
    try:
        await server.start()
    except OSError as error:
        raise _cannot_listen(site.link, error) from error
    stepping = asyncio.create_task(stepper.run(site.control.cycle_s, speed, lockstep, until_s))
    stopping = asyncio.create_task(stop.wait())
    try:
        on_ready()
        await asyncio.wait([stepping, stopping], return_when=asyncio.FIRST_COMPLETED)
        if stepping.done():
            stepping.result()
            await stopping
    finally:
        stepping.cancel()
        stopping.cancel()
        await server.stop()


class _Stepper:
    def __init__(self, plant: ServedPlant, inbox: Inbox, publisher: Publisher) -> None:
        self._plant = plant
        self._inbox = inbox
        self._publisher = publisher

    async def run(
        self, cycle_s: float, speed: float, lockstep: bool, until_s: float | None
    ) -> None:
        loop = asyncio.get_running_loop()
        due = loop.time()
        while until_s is None or self._plant.time_s < until_s - _ROUNDING_S:
            if lockstep:
                await self._inbox.heard_heartbeat.wait()
            else:
                due += cycle_s / speed
                await asyncio.sleep(due - loop.time())
            left_s = cycle_s if until_s is None else until_s - self._plant.time_s
            await self.step(cycle_s if left_s > cycle_s - _ROUNDING_S else left_s)

    async def step(self, duration_s: float) -> None:
        for tag, value in self._inbox.drain_readings().items():
            self._publisher.forget(tag)
            self._tell_plant(tag, value)
        if setpoints := self._inbox.drain_setpoints():
            self._plant.apply(setpoints)
        # On a thread, so that a slow step or a first compile does not look like a dead server.
        snapshot = await asyncio.to_thread(self._plant.advance, duration_s)
        await self._publisher.publish(snapshot)
        self._inbox.heard_heartbeat.clear()

    def _tell_plant(self, tag: Tag, value: float) -> None:
        plant: Any = self._plant
        name = tag.signal.field
        if tag.signal.group == "orders" and hasattr(plant, "orders"):
            plant.orders = replace(plant.orders, **{name: value})
        elif tag.turbine is not None and name in _OUTPUT and hasattr(plant, "set_external"):
            plant.set_external(tag.turbine, **_OUTPUT | {name: value})


def _require_free_port(link: Link) -> None:
    """Building the server takes seconds, so a taken port is found before that."""
    family = socket.AF_INET6 if ":" in link.simulator.listen else socket.AF_INET
    try:
        socket.create_server((link.simulator.listen, link.port), family=family).close()
    except OSError as error:
        raise _cannot_listen(link, error) from error


def _cannot_listen(link: Link, error: OSError) -> InputError:
    address = f"{link.simulator.listen}:{link.port}"
    if error.errno == errno.EADDRINUSE:
        return InputError(
            f"port {link.port} on {link.simulator.listen} is in use; stop the program that has "
            "it, or change the port in link.endpoint"
        )
    return InputError(
        f"cannot listen on {address}: {error.strerror}; check link.simulator.listen and the "
        "port in link.endpoint"
    )
