import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from adapters.packing import pack
from adapters.store import files, schema
from adapters.store.backup import back_up, restore
from adapters.store.store import Changes, Store
from config.errors import InputError
from controller.commands import Outcome
from controller.journal import Event
from controller.signals import GridOrders
from controller.supervisor import Supervisor
from tests.controller.rig import Rig
from tests.support import make_site


@pytest.fixture
def path(tmp_path):
    return tmp_path / "store.sqlite"


@pytest.fixture
def rig(path):
    """A farm that has run for a minute, and whose state is stored at `path`."""
    running = Rig()
    running.step(6)
    with Store(path, create=True) as store:
        store.commit(Changes(state=running.supervisor.save()))
    return running


def stored_damage(path):
    with Store(path) as store:
        return [row["measured"] for row in store.ledger()]


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def test_a_supervisor_restored_from_the_store_is_the_one_that_was_saved(path, rig):
    restored = Supervisor(rig.site, {})
    with Store(path) as store:
        restored.restore(store.load_state())
    assert pack(restored.save()) == pack(rig.supervisor.save())
    assert sql(path, "PRAGMA journal_mode") == [("wal",)]
    assert sql(path, "PRAGMA user_version") == [(1,)]


def test_a_turbine_that_leaves_the_site_file_keeps_its_record(path, rig):
    before = stored_damage(path)[-1]
    rig.restart(make_site(2, control={"cycle_s": 10}))
    with Store(path) as store:
        store.commit(Changes(state=rig.supervisor.save()))
        whole_again = Supervisor(make_site(3), {})
        whole_again.restore(store.load_state())
    assert whole_again.ledger.measured()[2, 1] == before > 0


def test_a_commit_that_fails_part_way_leaves_nothing_of_itself(path, rig):
    before = stored_damage(path)
    rig.step(6)
    unstorable = Event(0.0, "info", None, "has no kind")
    with Store(path) as store, pytest.raises(sqlite3.IntegrityError):
        store.commit(Changes(state=rig.supervisor.save(), events=[unstorable]))
    assert stored_damage(path) == before


def test_a_command_waits_until_it_is_answered(path, rig):
    with Store(path) as sender, Store(path) as daemon:
        number = sender.post_command("pause", "operator", {"why": "a test"})
        assert sender.outcome(number) is None
        assert [it.arguments for it in daemon.waiting_commands()] == [{"why": "a test"}]
        daemon.commit(Changes(outcomes=[Outcome(number, True, "Done.")]))
        assert sender.outcome(number) == Outcome(number, True, "Done.")
        assert daemon.waiting_commands() == []


def test_a_store_from_a_newer_release_is_refused_and_left_alone(path, rig):
    sql(path, "PRAGMA user_version = 99")
    before = path.read_bytes()
    with pytest.raises(InputError, match=r"version 99.*newer release"):
        Store(path, create=True)
    assert path.read_bytes() == before


def test_another_programs_database_is_refused_and_left_alone(path):
    sql(path, "CREATE TABLE recipes (name)")
    with pytest.raises(InputError, match="not a Windsteward store"):
        Store(path, create=True)
    assert sql(path, "SELECT name FROM sqlite_master") == [("recipes",)]


@pytest.mark.parametrize("offset", [0, 4096, 3 * 4096])
def test_a_damaged_store_is_noticed_and_the_way_back_is_named(path, rig, offset):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(b"\xff" * 2000)
    with pytest.raises(InputError, match="store restore"), Store(path, create=True) as store:
        store.check_integrity()


def test_a_migration_keeps_the_ledger_and_a_copy_of_the_old_version(path, rig, monkeypatch):
    before = stored_damage(path)
    monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, "CREATE TABLE later (x)"))
    monkeypatch.setattr(schema, "VERSION", 2)
    assert stored_damage(path) == before
    assert sql(path, "SELECT * FROM later, pragma_user_version") == []
    assert sql(path, "PRAGMA user_version") == [(2,)]
    assert sql(f"{path}.version-1", "PRAGMA user_version") == [(1,)]


def test_a_migration_that_fails_leaves_the_old_version_whole(path, rig, monkeypatch):
    monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, "DELETE FROM ledger; NONSENSE"))
    monkeypatch.setattr(schema, "VERSION", 2)
    with pytest.raises(InputError):
        Store(path)
    assert sql(path, "SELECT count(*), user_version FROM ledger, pragma_user_version") == [(6, 1)]


def test_only_one_daemon_holds_a_store(path):
    with files.sole_owner(path):
        assert files.is_owned(path)
        with pytest.raises(InputError, match="already running"), files.sole_owner(path):
            pass
    assert not files.is_owned(path)


def test_a_backup_taken_while_open_restores_and_the_displaced_store_is_kept(path, rig, tmp_path):
    backup = tmp_path / "my backup #1.sqlite"
    with Store(path) as store:
        rig.step(6)
        store.commit(Changes(state=rig.supervisor.save()))
        back_up(path, backup)
        at_backup = stored_damage(path)
        rig.step(6)
        store.commit(Changes(state=rig.supervisor.save()))
    latest = stored_damage(path)
    displaced = restore(path, backup).displaced
    assert stored_damage(path) == at_backup != latest
    assert stored_damage(displaced) == latest


def test_a_restore_lifts_no_limit_or_stop_and_repeats_no_command(path, rig, tmp_path):
    with Store(path) as store:
        store.post_command("resume", "operator", {})
        back_up(path, tmp_path / "backup")
        rig.command("override", turbine="T2", mode="stop", until_s=rig.time_s + 9000)
        rig.supervisor.step(replace(rig.snapshot(), orders=GridOrders(1, 12e6)))
        store.commit(Changes(state=rig.supervisor.save()))
    assert restore(path, tmp_path / "backup").kept_orders
    rig.supervisor = Supervisor(rig.site, {})
    with Store(path) as store:
        rig.supervisor.restore(store.load_state())
        assert store.waiting_commands() == []
    assert rig.modes(rig.step(60))[1] == "stop"
    assert rig.power_w.sum() == pytest.approx(12e6, rel=0.05)


@pytest.mark.parametrize("content", [None, b"not a database" * 100])
def test_a_restore_over_a_lost_store_says_that_its_orders_are_lost(path, rig, tmp_path, content):
    before = stored_damage(path)
    back_up(path, tmp_path / "backup")
    path.write_bytes(content) if content else path.unlink()
    assert not restore(path, tmp_path / "backup").kept_orders
    assert stored_damage(path) == before


def test_damage_that_only_a_query_meets_is_explained_too(path, rig):
    with path.open("r+b") as file:
        file.seek(4096)
        file.write(b"\xff" * 2000)
    with pytest.raises(InputError, match="store restore"):
        stored_damage(path)


def test_a_backup_overwrites_nothing(path, rig):
    with pytest.raises(InputError, match="already exists"):
        back_up(path, path)


@pytest.mark.parametrize("content", [b"", b"not a database" * 100])
def test_restoring_from_what_is_no_backup_changes_nothing(path, rig, tmp_path, content):
    before, backup = stored_damage(path), tmp_path / "backup"
    backup.write_bytes(content)
    with pytest.raises(InputError):
        restore(path, backup)
    assert stored_damage(path) == before


def test_restoring_under_a_running_daemon_is_refused(path, rig, tmp_path):
    back_up(path, tmp_path / "backup")
    with files.sole_owner(path), pytest.raises(InputError, match="stop it first"):
        restore(path, tmp_path / "backup")
