"""The store as a file: opening, checking, migrating, locking, backing up and restoring."""

import fcntl
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from adapters.files.output import atomic_output
from adapters.packing import DamagedStateError, pack, unpack
from adapters.store import schema
from config.errors import InputError

_BUSY_TIMEOUT_S = 10.0
_LOCK_TRIES = 5
_RESTORE_HINT = "restore a backup with `windsteward store restore`"


def connect(path: Path, *, create: bool = False) -> sqlite3.Connection:
    """Open the store at today's version. An older one is backed up and migrated first."""
    if not (create or path.exists()):
        raise InputError(f"{path}: there is no store yet; `windsteward run` creates it")
    with explained(path):
        connection = sqlite3.connect(
            path, timeout=_BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False
        )
        try:
            version = _version(connection, path)
            # Any less, and a power cut could take back damage that was already reported.
            connection.execute("PRAGMA synchronous = FULL")
            if version < schema.VERSION:
                _migrate(connection, path, version)
        except BaseException:
            connection.close()
            raise
    return connection


def _version(connection: sqlite3.Connection, path: Path) -> int:
    owner, version, tables = connection.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master)"
        " FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and owner != schema.APPLICATION_ID:
        raise InputError(f"{path}: not a Windsteward store; check the path")
    if version > schema.VERSION:
        raise InputError(
            f"{path}: the store has version {version}, and this release reads up to "
            f"{schema.VERSION}; install the newer release that wrote it"
        )
    return int(version)


def _migrate(connection: sqlite3.Connection, path: Path, version: int) -> None:
    if version:
        _copy(connection, path.with_name(f"{path.name}.version-{version}"))
    connection.execute("PRAGMA journal_mode = WAL")
    try:
        connection.executescript(
            f"BEGIN IMMEDIATE; {';'.join(schema.MIGRATIONS[version:])};"
            f"PRAGMA application_id = {schema.APPLICATION_ID};"
            f"PRAGMA user_version = {schema.VERSION}; COMMIT"
        )
    except sqlite3.OperationalError:
        connection.rollback()
        # Another process may have got there first.
        if _version(connection, path) != schema.VERSION:
            raise


def check_integrity(connection: sqlite3.Connection, path: Path) -> None:
    with explained(path):
        (finding,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
    if finding != "ok":
        detail = " ".join(finding.split())
        raise InputError(f"{path}: the store is damaged ({detail}); {_RESTORE_HINT}")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the errors of a damaged or unwritable store into ones that say what to do."""
    try:
        yield
    except sqlite3.OperationalError as error:
        raise InputError(f"{path}: {error}; check its permissions and the free space") from error
    except (sqlite3.DatabaseError, DamagedStateError) as error:
        raise InputError(f"{path}: not a readable store ({error}); {_RESTORE_HINT}") from error


@contextmanager
def sole_owner(path: Path) -> Iterator[None]:
    """Hold the store against a second daemon. The kernel lets go however the process ends."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.with_suffix(".lock").open("a") as lock:
        # `is_owned` takes the lock for an instant, so one refusal proves nothing.
        for _ in range(_LOCK_TRIES):
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                time.sleep(0.05)
        else:
            raise InputError(f"{path}: a daemon is already running on this store; stop it first")
        yield


def is_owned(path: Path) -> bool:
    try:
        with path.with_suffix(".lock").open() as lock:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False


def back_up(path: Path, destination: Path) -> None:
    """Copy the store as of one instant. The daemon may keep running."""
    if destination.exists():
        raise InputError(f"{destination}: already exists; give the backup a new name")
    with closing(connect(path)) as connection:
        check_integrity(connection, path)
        _copy(connection, destination)


@dataclass(frozen=True, slots=True)
class Restored:
    displaced: Path | None  # where the store that was there has been moved to
    kept_orders: bool  # whether it could say what people and the grid operator had asked for


def restore(path: Path, backup: Path) -> Restored:
    """Put a backup in the store's place."""
    if not backup.is_file():
        raise InputError(f"{backup}: no such file; name a file that `store backup` wrote")
    if path.exists() and backup.samefile(path):
        raise InputError(f"{backup}: this is the store itself; name a backup")
    read_only = f"{backup.resolve().as_uri()}?mode=ro"
    with explained(backup), closing(sqlite3.connect(read_only, uri=True)) as source:
        if not _version(source, backup):
            raise InputError(f"{backup}: is empty; name a file that `store backup` wrote")
        check_integrity(source, backup)
        with sole_owner(path):
            incoming = path.with_suffix(".restoring")
            _copy(source, incoming, journal_mode="WAL")
            with closing(sqlite3.connect(incoming)) as copy, copy:
                # They were carried out long ago, and must not be again.
                copy.execute(
                    "UPDATE commands SET accepted = 0, message = 'It was in a backup.'"
                    " WHERE accepted IS NULL"
                )
                kept_orders = _carry_orders_over(path, copy)
            displaced = _move_aside(path)
            incoming.replace(path)
    return Restored(displaced, kept_orders)


def _carry_orders_over(path: Path, copy: sqlite3.Connection) -> bool:
    """Going back in time must not lift a grid operator's limit, a stop or a work order."""
    query = "SELECT packed, user_version FROM state, pragma_user_version WHERE name = 'controller'"
    then = now = None
    with (
        suppress(sqlite3.Error, DamagedStateError),
        closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as old,
    ):
        old_row, row = old.execute(query).fetchone(), copy.execute(query).fetchone()
        if old_row and row and old_row[1] == row[1]:
            now, then = unpack(old_row[0]), unpack(row[0])
    if not (now and then):
        return False
    then["dispatcher"]["orders"] = now["dispatcher"]["orders"]
    then |= {part: now[part] for part in ("overrides", "rotation")}
    copy.execute("UPDATE state SET packed = ? WHERE name = 'controller'", (pack(then),))
    return True


def _move_aside(path: Path) -> Path | None:
    aside = path.with_name(f"{path.name}.before-{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}")
    # The log holds the latest commits, and must not be applied to the restored file.
    for ending in ("", "-wal", "-shm"):
        if (part := Path(f"{path}{ending}")).exists():
            part.rename(f"{aside}{ending}")
    return aside if aside.exists() else None


def _copy(source: sqlite3.Connection, destination: Path, journal_mode: str = "DELETE") -> None:
    with (
        explained(destination),
        atomic_output(destination) as temporary,
        closing(sqlite3.connect(temporary)) as copy,
    ):
        source.backup(copy)
        copy.execute(f"PRAGMA journal_mode = {journal_mode}")
