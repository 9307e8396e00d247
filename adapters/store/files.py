"""The store as a file: opening, checking, migrating, locking and copying."""

import fcntl
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from adapters.files.output import atomic_output
from adapters.packing import DamagedStateError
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
            version = version_of(connection, path)
            # Any less, and a power cut could take back damage that was already reported.
            connection.execute("PRAGMA synchronous = FULL")
            if version < schema.VERSION:
                _migrate(connection, path, version)
        except BaseException:
            connection.close()
            raise
    return connection


def version_of(connection: sqlite3.Connection, path: Path) -> int:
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
        copy_to(connection, path.with_name(f"{path.name}.version-{version}"))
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
        if version_of(connection, path) != schema.VERSION:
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


def copy_to(source: sqlite3.Connection, destination: Path, journal_mode: str = "DELETE") -> None:
    with (
        explained(destination),
        atomic_output(destination) as temporary,
        closing(sqlite3.connect(temporary)) as copy,
    ):
        source.backup(copy)
        copy.execute(f"PRAGMA journal_mode = {journal_mode}")
