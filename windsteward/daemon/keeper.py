"""Commits the controller's state to the store from a worker thread, and fetches commands."""

import asyncio
import math
import sqlite3
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from adapters.store.store import Changes, Store
from controller.arrivals import Arrivals
from controller.commands import Command
from controller.state import State
from controller.supervisor import Decision, Supervisor
from windsteward.daemon.readings import readings_due

_STATUS_EVERY_S = 1.0
# While the disk is full, no more than this waits in memory.
_MOST_WAITING_ROWS = 20_000

Status = Callable[[], Mapping[str, Any]]


class StoreKeeper:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._thread = ThreadPoolExecutor(1, "store")
        self._waiting = Changes()
        self._writing: tuple[Changes, Future[Sequence[Command]]] | None = None
        self._commands: list[Command] = []
        self._last_command_id = 0
        self._status_at_s = self._state_at_s = -math.inf
        self._knowledge_revision: int | None = None
        self.fault: str | None = None

    async def fetch_commands(self) -> None:
        """Before the first cycle: a stop that waits in the store must precede any setpoint."""
        fetching = self._thread.submit(self._store.waiting_commands, self._last_command_id)
        self._take(await asyncio.wrap_future(fetching))

    def _take(self, commands: Sequence[Command]) -> None:
        self._commands += commands
        self._last_command_id = commands[-1].id if commands else self._last_command_id

    def take_commands(self) -> tuple[Command, ...]:
        self._collect()
        commands, self._commands = tuple(self._commands), []
        return commands

    def note_cycle(
        self, supervisor: Supervisor, last_s: float | None, arrivals: Arrivals, decision: Decision
    ) -> None:
        waiting = self._waiting
        waiting.events += decision.events
        waiting.outcomes += decision.outcomes
        waiting.readings += readings_due(supervisor, last_s, decision)
        if arrivals.plan:
            waiting.plans.append((arrivals.plan.made_at_s, arrivals.plan.summary()))

    def write_if_due(self, supervisor: Supervisor, status: Status) -> None:
        now_s, waiting = time.monotonic(), self._waiting
        commit_every_s = supervisor.site.storage.commit_every_s
        is_due = now_s - self._status_at_s >= min(_STATUS_EVERY_S, commit_every_s)
        if self._writing or not (is_due or (waiting.outcomes and not self.fault)):
            return
        # An event, answer or reading is only stored with the state that it speaks of.
        has_news = waiting.events or waiting.outcomes or waiting.readings
        if has_news or now_s - self._state_at_s >= commit_every_s:
            self._add_state(supervisor)
            self._state_at_s = now_s
        self._status_at_s = now_s
        self._start_writing(status)

    async def flush(self, supervisor: Supervisor, status: Status) -> None:
        await self._finish()
        self._add_state(supervisor)
        self._start_writing(status)
        await self._finish()

    async def whole_state(self, supervisor: Supervisor) -> State:
        """Its state, with the stored ledger rows of turbines that new settings may bring back."""
        stored = await asyncio.wrap_future(self._thread.submit(self._store.load_state))
        if supervisor.time_s is None:
            return stored
        state = supervisor.save()
        # Of two rows for one channel, the later is restored.
        for column, rows in stored.get("ledger", {}).items():
            state["ledger"][column] = [*rows, *state["ledger"][column]]
        return state

    def close(self) -> None:
        self._thread.shutdown()

    def _add_state(self, supervisor: Supervisor) -> None:
        revision = supervisor.planner.knowledge_revision
        self._waiting.state = supervisor.save(with_knowledge=revision != self._knowledge_revision)
        self._knowledge_revision = revision

    def _start_writing(self, status: Status) -> None:
        changes, self._waiting = self._waiting, Changes()
        changes.status = status()
        self._writing = changes, self._thread.submit(self._write, changes, self._last_command_id)

    def _write(self, changes: Changes, last_command_id: int) -> Sequence[Command]:
        commands = self._store.waiting_commands(last_command_id)
        self._store.commit(changes)
        return commands

    async def _finish(self) -> None:
        if self._writing:
            await asyncio.to_thread(self._writing[1].exception)
            self._collect()

    def _collect(self) -> None:
        if self._writing is None or not self._writing[1].done():
            return
        (changes, result), self._writing = self._writing, None
        try:
            commands = result.result()
        except sqlite3.Error as error:
            self.fault = (
                f"The store cannot be written ({error}). Control and counting go on in memory; "
                "mend the disk before the daemon stops."
            )
            self._put_back(changes)
            return
        self.fault = None
        self._take(commands)

    def _put_back(self, failed: Changes) -> None:
        waiting = self._waiting
        events = failed.events + waiting.events
        audits = [event for event in events[:-_MOST_WAITING_ROWS] if event.severity == "audit"]
        waiting.events = audits + events[-_MOST_WAITING_ROWS:]
        waiting.readings = (failed.readings + waiting.readings)[-_MOST_WAITING_ROWS:]
        waiting.outcomes = failed.outcomes + waiting.outcomes
        waiting.plans = failed.plans + waiting.plans
        self._knowledge_revision, self._state_at_s = None, -math.inf
