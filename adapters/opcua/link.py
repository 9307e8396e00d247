"""The daemon's link to the plant: snapshots in, setpoints out."""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from adapters.opcua.certificates import days_left
from adapters.opcua.connection import Connection
from adapters.opcua.image import Image
from adapters.opcua.nodes import Node
from adapters.opcua.outputs import report_value, setpoint_values
from adapters.opcua.rival import RivalWatch
from adapters.opcua.writer import Writer
from config.errors import InputError
from config.site import Site
from config.tag_catalogue import CLOCK, HEARTBEAT
from config.tag_map import Tag, tag_map
from controller.signals import LinkHealth, Setpoints, Snapshot

_REPEAT_CYCLE_S = 1.0


class PlantLink:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._may_write = site.authority != "shadow"
        tags = [tag for tag in tag_map(site) if self._is_used(tag)]
        self._image = Image(site, tags)
        self._rival = RivalWatch(site)
        self._connection = Connection(site, tags, [self._image, self._rival])
        self._setpoint_writer = Writer(self._connection.session)
        self._report_writer = Writer(self._connection.session)
        self._refused: tuple[int, ...] = ()
        self._failure: InputError | None = None
        self._cycle_time_s = math.nan
        self._beat_on: int | None = None  # the connection that took the latest heartbeat

    def _is_used(self, tag: Tag) -> bool:
        if tag.signal is CLOCK:
            return self._site.control.clock == "plant"
        return self._may_write or not tag.signal.is_written

    async def run(self) -> None:
        """Keep the link up until cancelled.

        Before the first good connection, a refusal that no retry can mend raises InputError.
        """
        try:
            await self._connection.run()
        except InputError as error:
            self._failure = error
            self._connection.news.set()
            raise

    def keep_trying(self) -> None:
        """From now on a refusal is logged and outlived, as after a good connection."""
        self._connection.outlives_refusals = True

    async def _wait_until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            if self._failure:
                raise self._failure
            self._connection.news.clear()
            await self._connection.news.wait()

    def _is_ready(self) -> bool:
        is_watching = self._may_write and self._rival.is_watching
        return self._connection.is_up and self._image.is_complete and not is_watching

    async def wait_ready(self) -> None:
        """Return once the first values are in and the watch for a rival is over."""
        await self._wait_until(self._is_ready)

    async def next_plant_time_s(self) -> float:
        """The plant's time, once it differs from the last one returned.

        A plant in lockstep waits for our heartbeat. If that was lost, the same time comes again.
        """
        repeat_at = time.monotonic() + _REPEAT_CYCLE_S

        def is_due() -> bool:
            if not self._is_ready() or math.isnan(self._image.plant_time_s):
                return False
            owes_beat = self._may_write and self._beat_on != self._connection.times_up
            must_repeat = owes_beat and time.monotonic() > repeat_at
            return must_repeat or self._image.plant_time_s != self._cycle_time_s

        await self._wait_until(is_due)
        self._cycle_time_s = self._image.plant_time_s
        return self._cycle_time_s

    def snapshot(self, time_s: float) -> Snapshot:
        """The plant now, with the loads and prices that came since the last snapshot."""
        health = LinkHealth(self._is_ready(), self._refused, self._rival.sees_rival)
        return self._image.snapshot(time_s, health)

    def certificate_days_left(self) -> dict[str, float]:
        """Days to the expiry of each certificate in use, by a name for people."""
        in_use = self._connection.session.certificates
        return {name: days_left(certificate) for name, certificate in in_use.items()}

    def _can_write(self) -> bool:
        return self._may_write and self._is_ready() and not self._rival.sees_rival

    async def write(self, setpoints: Setpoints, deadline_s: float) -> int:
        """Write within `deadline_s` from now or never. Returns how many values were accepted."""
        if not self._can_write():
            # No turbine is to blame, and each must be steered as soon as the link is back.
            self._refused, self._beat_on = (), None
            return 0
        nodes = {
            tag: node
            for tag, node in self._connection.nodes.items()
            if tag.signal.group == "setpoints"
        }
        values = [(n, n.tag.to_plant(value)) for n, value in setpoint_values(setpoints, nodes)]
        accepted: set[Tag] = set()
        if not self._setpoint_writer.is_busy:
            for node in (node for tag, node in nodes.items() if tag.signal is HEARTBEAT):
                beat = node.counter(setpoints.heartbeat)
                self._rival.wrote(node.tag.from_plant(beat))
                values.append((node, beat))
            accepted = await self._setpoint_writer.write(values, deadline_s)
        has_beaten = any(tag.signal is HEARTBEAT for tag in accepted)
        self._beat_on = self._connection.times_up if has_beaten else None
        took_power = {tag.turbine for tag in accepted if tag.signal.field == "power_w"}
        failed = {node.tag.turbine for node, _ in values if node.tag not in accepted}
        self._refused = tuple(
            turbine
            for turbine in np.flatnonzero(setpoints.commanded).tolist()
            # Without the heartbeat, no turbine can rely on its setpoint.
            if not has_beaten or turbine in failed or turbine not in took_power
        )
        return len(accepted)

    @property
    def has_write_back(self) -> bool:
        return any(tag.signal.group == "write_back" for tag in self._connection.nodes)

    async def write_back(self, report: Mapping[str, Any]) -> None:
        """Write the status to the tags under [tags.write_back]. Every key is optional:

        {"status": text, "alarms": [{"turbine": name or None, "message": text}],
         "turbines": {name: {"mode": text, "life_consumed": {channel: Miner sum},
                             "thresholds": {mode: the price from which it is chosen}}}}
        """
        if not self._can_write():
            return
        names = [turbine.name for turbine in self._site.turbines]
        values: list[tuple[Node, float | str]] = []
        for tag, node in self._connection.nodes.items():
            if tag.signal.group == "write_back":
                value = report_value(tag, report, names)
                values.append((node, value if isinstance(value, str) else tag.to_plant(value)))
        if values:
            await self._report_writer.write(values, self._site.link.timeout_s)
