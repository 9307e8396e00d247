"""The store's tables, as the steps that lead from an empty file to today's version.

A released step never changes. A new version is a new step, with a kept store of the old version
in the tests.
"""

APPLICATION_ID = 0x57535457  # "WSTW"

MIGRATIONS = (
    """
    -- A channel's damage, residue and sample position share a row, so they cannot disagree.
    -- Arrays are little-endian, eight bytes an entry. NULL is unknown.
    CREATE TABLE ledger (
        turbine TEXT NOT NULL,
        channel TEXT NOT NULL,
        wohler_exponent REAL NOT NULL,
        design_load_nm REAL NOT NULL,
        design_cycles REAL NOT NULL,
        initial REAL,
        replaced_s REAL,
        measured REAL NOT NULL,
        estimated REAL NOT NULL,
        measured_s REAL NOT NULL,
        estimated_s REAL NOT NULL,
        closed REAL NOT NULL,
        residue_nm BLOB NOT NULL,
        spectrum BLOB NOT NULL,
        screen BLOB NOT NULL,
        next_sample REAL,
        next_sample_s REAL,
        silent_s REAL NOT NULL,
        unbooked_s REAL NOT NULL,
        pending REAL NOT NULL,
        trusted_in_s REAL NOT NULL,
        PRIMARY KEY (turbine, channel)
    );
    CREATE TABLE state (name TEXT PRIMARY KEY, packed BLOB NOT NULL);
    CREATE TABLE status (id INTEGER PRIMARY KEY CHECK (id = 1), document TEXT NOT NULL);
    CREATE TABLE plans (id INTEGER PRIMARY KEY, made_at_s REAL NOT NULL, packed BLOB NOT NULL);
    CREATE TABLE events (
        id INTEGER PRIMARY KEY,
        time_s REAL NOT NULL,
        severity TEXT NOT NULL,
        kind TEXT NOT NULL,
        message TEXT NOT NULL,
        turbine TEXT,
        details TEXT NOT NULL
    );
    CREATE INDEX events_by_time ON events (time_s);
    CREATE TABLE commands (
        id INTEGER PRIMARY KEY,
        kind TEXT NOT NULL,
        who TEXT NOT NULL,
        arguments TEXT NOT NULL,
        accepted INTEGER,  -- NULL until the daemon answers
        message TEXT
    );
    CREATE INDEX waiting_commands ON commands (id) WHERE accepted IS NULL;
    -- Running totals, like meter readings: a period is the difference between two.
    CREATE TABLE readings (
        scope TEXT NOT NULL,
        time_s REAL NOT NULL,
        packed BLOB NOT NULL,
        PRIMARY KEY (scope, time_s)
    );
    """,
)

VERSION = len(MIGRATIONS)
