"""Reads and writes what the store holds."""

import json
import math
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np

from adapters.packing import DamagedStateError, pack, unpack
from adapters.plain_json import to_json
from adapters.store import files
from controller.commands import Command, Outcome
from controller.journal import Event
from controller.state import State

Scope = Literal["farm", "turbines"]

_ARRAY_COLUMNS = {"residue_nm": "<f8", "spectrum": "<i8", "screen": "<f8"}


@dataclass(slots=True)
class Changes:
    """What one transaction writes."""

    state: State = field(default_factory=dict)  # the parts of the supervisor's state to replace
    status: Mapping[str, Any] | None = None
    plans: list[tuple[float, State]] = field(default_factory=list)  # when made, and the summary
    events: list[Event] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)
    readings: list[tuple[Scope, float, State]] = field(default_factory=list)


class Store:
    """One connection, for one thread at a time."""

    def __init__(self, path: Path, *, create: bool = False) -> None:
        self.path = path
        self._connection = files.connect(path, create=create)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._connection.close()
        if isinstance(error, sqlite3.DatabaseError | DamagedStateError):
            with files.explained(self.path):
                raise error

    def check_integrity(self) -> None:
        files.check_integrity(self._connection, self.path)

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        self._connection.execute(begin)
        try:
            yield self._connection
            self._connection.commit()
        finally:
            self._connection.rollback()

    def commit(self, changes: Changes) -> None:
        """Write all of the changes, or raise sqlite3.Error and write none."""
        parts = [(name, pack(part)) for name, part in changes.state.items() if name != "ledger"]
        plans = [(made_at_s, pack(summary)) for made_at_s, summary in changes.plans]
        readings = [(scope, time_s, pack(reading)) for scope, time_s, reading in changes.readings]
        events = [
            (it.time_s, it.severity, it.kind, it.message, it.turbine, to_json(it.details))
            for it in changes.events
        ]
        outcomes = [(it.accepted, it.message, it.command_id) for it in changes.outcomes]
        with self._transaction("BEGIN IMMEDIATE") as sql:
            if ledger := changes.state.get("ledger"):
                names, marks = ", ".join(ledger), ", ".join("?" * len(ledger))
                sql.executemany(f"REPLACE INTO ledger ({names}) VALUES ({marks})", _rows(ledger))
            if changes.status is not None:
                sql.execute("REPLACE INTO status VALUES (1, ?)", (to_json(changes.status),))
            sql.executemany("REPLACE INTO state VALUES (?, ?)", parts)
            sql.executemany("INSERT INTO plans VALUES (NULL, ?, ?)", plans)
            sql.executemany("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)", events)
            sql.executemany("REPLACE INTO readings VALUES (?, ?, ?)", readings)
            sql.executemany("UPDATE commands SET accepted = ?, message = ? WHERE id = ?", outcomes)

    def load_state(self) -> State:
        """The supervisor's state as last committed. Empty for a new store."""
        with files.explained(self.path), self._transaction("BEGIN") as sql:
            state = {name: unpack(packed) for name, packed in sql.execute("SELECT * FROM state")}
            rows = self.ledger()
        if rows:
            state["ledger"] = {column: [row[column] for row in rows] for column in rows[0]}
        return state

    def state_part(self, name: str) -> State | None:
        row = self._connection.execute(
            "SELECT packed FROM state WHERE name = ?", (name,)
        ).fetchone()
        return unpack(row[0]) if row else None

    def ledger(self, turbine: str | None = None) -> list[dict[str, Any]]:
        """A row for each channel that was ever counted, of one turbine or of all."""
        cursor = self._connection.execute(
            "SELECT * FROM ledger WHERE :name IS NULL OR turbine = :name ORDER BY rowid",
            {"name": turbine},
        )
        columns = [description[0] for description in cursor.description]
        return [
            {column: _from_cell(column, cell) for column, cell in zip(columns, row, strict=True)}
            for row in cursor
        ]

    def status(self) -> dict[str, Any] | None:
        row = self._connection.execute("SELECT document FROM status").fetchone()
        return json.loads(row[0]) if row else None

    def latest_plan(self, before_s: float = math.inf) -> State | None:
        row = self._connection.execute(
            "SELECT packed FROM plans WHERE made_at_s < ? ORDER BY id DESC LIMIT 1", (before_s,)
        ).fetchone()
        return unpack(row[0]) if row else None

    def events(
        self,
        start_s: float = -math.inf,
        end_s: float = math.inf,
        most: int = 1000,
        *,
        severities: Sequence[str] = (),
        turbine: str | None = None,
    ) -> list[Event]:
        """The latest events of a period, oldest first; of any severity unless some are named."""
        of_severity = f"AND severity IN ({', '.join('?' * len(severities))})" if severities else ""
        rows = self._connection.execute(
            f"SELECT * FROM events WHERE time_s >= ? AND time_s < ? {of_severity}"
            " AND turbine IS coalesce(?, turbine) ORDER BY time_s DESC, id DESC LIMIT ?",
            (start_s, end_s, *severities, turbine, most),
        ).fetchall()
        return [_event(row) for row in reversed(rows)]

    def events_after(self, event_id: int, most: int) -> list[tuple[int, Event]]:
        rows = self._connection.execute(
            "SELECT * FROM events WHERE id > ? ORDER BY id LIMIT ?", (event_id, most)
        )
        return [(row[0], _event(row)) for row in rows]

    def last_event_id(self) -> int:
        return int(self._connection.execute("SELECT max(id) FROM events").fetchone()[0] or 0)

    def first_reading(self, scope: Scope, from_s: float) -> tuple[float, State] | None:
        row = self._connection.execute(
            "SELECT time_s, packed FROM readings WHERE scope = ? AND time_s >= ?"
            " ORDER BY time_s LIMIT 1",
            (scope, from_s),
        ).fetchone()
        return (row[0], unpack(row[1])) if row else None

    def readings(self, scope: Scope, start_s: float, end_s: float) -> Iterator[tuple[float, State]]:
        """The readings taken from `start_s` to `end_s`, both included."""
        rows = self._connection.execute(
            "SELECT time_s, packed FROM readings WHERE scope = ? AND time_s BETWEEN ? AND ?"
            " ORDER BY time_s",
            (scope, start_s, end_s),
        ).fetchall()
        return ((time_s, unpack(packed)) for time_s, packed in rows)

    def post_command(self, kind: str, who: str, arguments: Mapping[str, Any]) -> int:
        """Leave a command for the daemon. Returns its id."""
        with files.explained(self.path):
            cursor = self._connection.execute(
                "INSERT INTO commands (kind, who, arguments) VALUES (?, ?, ?)",
                (kind, who, to_json(arguments)),
            )
        return cursor.lastrowid or 0

    def waiting_commands(self, after_id: int = 0) -> Sequence[Command]:
        rows = self._connection.execute(
            "SELECT id, kind, who, arguments FROM commands WHERE accepted IS NULL AND id > ?"
            " ORDER BY id",
            (after_id,),
        )
        return [
            Command(id_, kind, who, json.loads(arguments)) for id_, kind, who, arguments in rows
        ]

    def outcome(self, command_id: int) -> Outcome | None:
        row = self._connection.execute(
            "SELECT accepted, message FROM commands WHERE id = ? AND accepted IS NOT NULL",
            (command_id,),
        ).fetchone()
        return Outcome(command_id, bool(row[0]), row[1]) if row else None


def _event(row: tuple[Any, ...]) -> Event:
    _, time_s, severity, kind, message, turbine, details = row
    return Event(time_s, severity, kind, message, turbine, json.loads(details))


def _rows(ledger: State) -> Iterator[tuple[Any, ...]]:
    columns = [
        [np.asarray(array, _ARRAY_COLUMNS[name]).tobytes() for array in values]
        if name in _ARRAY_COLUMNS
        else np.asarray(values).tolist()
        for name, values in ledger.items()
    ]
    return zip(*columns, strict=True)


def _from_cell(column: str, cell: Any) -> Any:
    if column in _ARRAY_COLUMNS:
        return np.frombuffer(cell, _ARRAY_COLUMNS[column])
    # SQLite keeps NaN as NULL.
    return math.nan if cell is None else cell
