"""The SQLite store: the fatigue ledger, saved state, plans, events and commands."""
