"""Backs the store up, and puts a backup in its place."""

import sqlite3
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from adapters.packing import DamagedStateError, pack, unpack
from adapters.store.files import (
    check_integrity,
    connect,
    copy_to,
    explained,
    sole_owner,
    version_of,
)
from config.errors import InputError
from controller.standing_orders import with_standing_orders


def back_up(path: Path, destination: Path) -> None:
    """Copy the store as of one instant. The daemon may keep running."""
    if destination.exists():
        raise InputError(f"{destination}: already exists; give the backup a new name")
    with closing(connect(path)) as connection:
        check_integrity(connection, path)
        copy_to(connection, destination)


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
        if not version_of(source, backup):
            raise InputError(f"{backup}: is empty; name a file that `store backup` wrote")
        check_integrity(source, backup)
        with sole_owner(path):
            incoming = path.with_suffix(".restoring")
            copy_to(source, incoming, journal_mode="WAL")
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
    kept = with_standing_orders(then, now)
    copy.execute("UPDATE state SET packed = ? WHERE name = 'controller'", (pack(kept),))
    return True


def _move_aside(path: Path) -> Path | None:
    aside = path.with_name(f"{path.name}.before-{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}")
    # The log holds the latest commits, and must not be applied to the restored file.
    for ending in ("", "-wal", "-shm"):
        if (part := Path(f"{path}{ending}")).exists():
            part.rename(f"{aside}{ending}")
    return aside if aside.exists() else None
