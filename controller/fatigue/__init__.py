"""Rainflow counting, Miner damage and the ledger of life consumed."""
