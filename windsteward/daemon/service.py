"""The daemon's life: start from the store, cycle, reload, and stop cleanly."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path

import structlog

from adapters.memory import settle_memory
from adapters.opcua.link import PlantLink
from adapters.store.files import sole_owner
from adapters.store.store import Store
from adapters.systemd import ServiceManager
from config.errors import InputError
from config.site import Site
from controller.supervisor import Decision, Supervisor
from windsteward.daemon.cycle import ControlCycle
from windsteward.daemon.keeper import StoreKeeper
from windsteward.daemon.status import Counters
from windsteward.daemon.warm_up import warm_up
from windsteward.site_inputs import SiteInputs, read_inputs
from windsteward.waiting import unless_stopped
from windsteward.web.process import web_server

_log = structlog.get_logger()
# After this, cycles begin without the plant, so that its absence is an alarm and not a hang.
_CONNECT_PATIENCE_S = 15.0
_CLOSE_PATIENCE_S = 2.0
_LINK_SETTINGS = {"authority", "control", "link", "tags", "turbine_types", "turbines"}

AfterCycle = Callable[[ControlCycle, Decision], Awaitable[None]]


class _Connection:
    def __init__(self, site: Site) -> None:
        self.link = PlantLink(site)
        self.task = asyncio.create_task(self.link.run())

    async def came_up(self) -> bool:
        """Raises InputError if the server refuses us for good."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self.link.wait_ready(), _CONNECT_PATIENCE_S)
            return True
        # A plant that boots after us may answer before it has its tags or its users.
        self.link.keep_trying()
        return False

    async def close(self) -> None:
        # Python 3.11 loses a cancellation that comes just as a socket connects.
        while self.task.cancel():
            await asyncio.wait([self.task], timeout=_CLOSE_PATIENCE_S)
        await asyncio.gather(self.task, return_exceptions=True)


class Daemon:
    def __init__(self, site_path: Path, stop: asyncio.Event) -> None:
        self._site_path, self._stop = site_path, stop
        self.inputs = read_inputs(site_path)
        self.counters = Counters()
        self._manager = ServiceManager()
        self._reading: asyncio.Task[SiteInputs] | None = None
        self._reload_problem: str | None = None

    def reload(self) -> None:
        """Read the site file again, beside the cycle. It takes effect if all of it is valid."""
        self._reading = asyncio.create_task(asyncio.to_thread(self._read_again))

    async def run(
        self, after_cycle: AfterCycle | None = None, before_connecting: asyncio.Event | None = None
    ) -> None:
        site, path = self.inputs.site, self.inputs.site.storage.store_path
        with sole_owner(path), Store(path, create=True) as store:
            async with web_server(self._site_path, site) as self._web:
                store.check_integrity()
                supervisor = Supervisor.restored(site, self.inputs.tables, store.load_state())
                await asyncio.to_thread(warm_up, self.inputs)
                if before_connecting:
                    await unless_stopped(before_connecting.wait(), self._stop)
                _log.info("starting", site=site.name, authority=site.authority, page=self._web.url)
                await self._connect_and_control(supervisor, store, after_cycle)
        if self._keeper.fault:
            raise InputError(
                f"{path}: the last state could not be stored; mend the disk. The time since the "
                "last commit will be charged as estimated"
            )
        _log.info("stopped", cycles=self.counters.cycles)

    async def _connect_and_control(
        self, supervisor: Supervisor, store: Store, after_cycle: AfterCycle | None
    ) -> None:
        self._keeper = StoreKeeper(store)
        self._connection = _Connection(supervisor.site)
        try:
            await unless_stopped(self._connection.came_up(), self._stop)
            self._manager.ready()
            await self._control(supervisor, after_cycle)
        finally:
            self._manager.stopping()
            await self._connection.close()
            self._keeper.close()

    async def _control(self, supervisor: Supervisor, after_cycle: AfterCycle | None) -> None:
        while not self._stop.is_set():
            link, history = self._connection.link, self.inputs.price_history
            cycle = ControlCycle(supervisor, link, self._keeper, self.counters, history)
            settle_memory()
            try:
                reloaded = await self._cycle_until_change(cycle, after_cycle)
            finally:
                await cycle.close()
            if reloaded and await self._relink(reloaded.site, cycle.is_connected):
                self.inputs = reloaded
                self._web.reload(reloaded.site)
                state = await self._keeper.whole_state(supervisor)
                supervisor = Supervisor.restored(reloaded.site, reloaded.tables, state)
                supervisor.journal.audit("reloaded", "The site file was reloaded.")

    async def _cycle_until_change(
        self, cycle: ControlCycle, after_cycle: AfterCycle | None
    ) -> SiteInputs | None:
        """Returns new settings, or None when it is time to stop."""
        while not self._stop.is_set():
            tick = await unless_stopped(cycle.clock.next_tick(), self._stop)
            if self._connection.task.done():
                self._connection.task.result()
            if tick:
                alarms = {"reload_refused": self._reload_problem, "web_failing": self._web.problem}
                decision = await cycle.run_once(tick, alarms)
                if after_cycle:
                    await after_cycle(cycle, decision)
            self._manager.feed_watchdog()
            if self._reading and self._reading.done():
                reading, self._reading = self._reading, None
                try:
                    return reading.result()
                except Exception as error:  # no mistake in a file may end a running farm's control
                    self._refuse_reload(str(error) or type(error).__name__)
        return None

    def _read_again(self) -> SiteInputs:
        inputs = read_inputs(self._site_path)
        for table, key in (("storage", "directory"), ("control", "clock")):
            old, new = (getattr(getattr(it.site, table), key) for it in (self.inputs, inputs))
            if old != new:
                raise InputError(f"{table}.{key} cannot change while running; restart the daemon")
        warm_up(inputs)
        return inputs

    async def _relink(self, site: Site, was_connected: bool) -> bool:
        """Whether the new settings can be used. If the plant will not have them, go back."""
        old = self.inputs.site
        self._reload_problem = None
        if all(getattr(site, key) == getattr(old, key) for key in _LINK_SETTINGS):
            return True
        await self._connection.close()
        self._connection = _Connection(site)
        try:
            if await unless_stopped(self._connection.came_up(), self._stop) or not was_connected:
                return True
            self._refuse_reload(f"{site.link.endpoint} does not answer")
        except InputError as error:
            self._refuse_reload(str(error))
        await self._connection.close()
        self._connection = _Connection(old)
        self._connection.link.keep_trying()
        return False

    def _refuse_reload(self, cause: str) -> None:
        self._reload_problem = f"The new settings were refused, and the old ones stay: {cause}"
        _log.error("reload refused", why=cause)
