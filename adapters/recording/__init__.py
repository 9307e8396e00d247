"""Recordings: every cycle's inputs and outputs as Parquet, with the state that they start from."""
