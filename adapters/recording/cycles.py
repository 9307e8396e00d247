"""One cycle as one row of a Parquet table, and back, bit for bit."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, fields
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from adapters.packing import pack, unpack
from adapters.plain_json import to_json
from controller.arrivals import NOTHING, Arrivals
from controller.commands import Command
from controller.journal import Event
from controller.planning.plan import Plan
from controller.signals import (
    GridOrders,
    LinkHealth,
    LoadBlock,
    MarketSeries,
    MeterSignals,
    Setpoints,
    Snapshot,
    TurbineSignals,
)

_SETPOINT_ARRAYS = ("commanded", "run", "power_w", "reactive_power_var")


@dataclass(frozen=True, slots=True)
class Cycle:
    snapshot: Snapshot
    arrivals: Arrivals
    setpoints: Setpoints
    damage_checksum: float
    events: tuple[Event, ...] = ()  # written for people; a replay makes its own


def to_table(cycles: Sequence[Cycle]) -> pa.Table:
    snapshots = [cycle.snapshot for cycle in cycles]
    setpoints = [cycle.setpoints for cycle in cycles]
    time_s = np.array([snapshot.time_s for snapshot in snapshots])
    columns = {
        "time": pa.array(np.rint(time_s * 1e6).astype(np.int64), pa.timestamp("us", "UTC")),
        "time_s": time_s,
    }
    for field in fields(TurbineSignals):
        rows = [getattr(snapshot.turbines, field.name) for snapshot in snapshots]
        columns[f"turbines_{field.name}"] = _lists(rows)
    for part, kind in (("meter", MeterSignals), ("orders", GridOrders)):
        for field in fields(kind):
            values = [getattr(getattr(snapshot, part), field.name) for snapshot in snapshots]
            columns[f"{part}_{field.name}"] = np.array(values, dtype=np.float64)
    for name in _SETPOINT_ARRAYS:
        columns[f"setpoints_{name}"] = _lists([getattr(sent, name) for sent in setpoints])
    return pa.table(
        columns
        | {
            "setpoints_heartbeat": np.array([sent.heartbeat for sent in setpoints], np.int64),
            "setpoints_reactive_commanded": [bool(sent.reactive_commanded) for sent in setpoints],
            "setpoints_vane_offsets_deg": _texts([dict(it.vane_offsets_deg) for it in setpoints]),
            "loads": _loads_column(snapshots),
            "market": _packed([it.market and asdict(it.market) for it in snapshots]),
            "link": _texts([it.link != LinkHealth() and asdict(it.link) for it in snapshots]),
            "commands": _texts([[asdict(c) for c in it.arrivals.commands] for it in cycles]),
            "arrivals": _packed([_arrivals_state(cycle.arrivals) for cycle in cycles]),
            "events": _texts([[asdict(event) for event in cycle.events] for cycle in cycles]),
            "damage_checksum": np.array([cycle.damage_checksum for cycle in cycles]),
        }
    )


def from_table(table: pa.Table) -> Iterator[Cycle]:
    """A signal that was added after the table was written reads as missing."""
    sent = {name: _matrix(table[f"setpoints_{name}"]) for name in _SETPOINT_ARRAYS}
    turbines = {
        field.name: _matrix(table[f"turbines_{field.name}"])
        if f"turbines_{field.name}" in table.column_names
        else np.full(sent["power_w"].shape, np.nan)
        for field in fields(TurbineSignals)
    }
    meters, orders = _records(table, "meter_"), _records(table, "orders_")
    loads = _load_blocks(table["loads"].combine_chunks())
    plain = table.select(
        ["time_s", "market", "link", "commands", "arrivals", "damage_checksum"]
        + [f"setpoints_{n}" for n in ("heartbeat", "reactive_commanded", "vane_offsets_deg")]
    ).to_pylist()
    for index, row in enumerate(plain):
        offsets_deg = json.loads(row["setpoints_vane_offsets_deg"] or "{}")
        yield Cycle(
            Snapshot(
                time_s=row["time_s"],
                turbines=TurbineSignals(**{name: it[index] for name, it in turbines.items()}),
                meter=MeterSignals(**meters[index]),
                orders=GridOrders(**orders[index]),
                loads=loads[index],
                market=MarketSeries(**unpack(row["market"])) if row["market"] else None,
                link=_link_health(row["link"]),
            ),
            _arrivals(row["arrivals"], row["commands"]),
            Setpoints(
                heartbeat=row["setpoints_heartbeat"],
                reactive_commanded=row["setpoints_reactive_commanded"],
                vane_offsets_deg={int(turbine): deg for turbine, deg in offsets_deg.items()},
                **{name: matrix[index] for name, matrix in sent.items()},
            ),
            row["damage_checksum"],
        )


def _nested(values: pa.Array, lengths: Sequence[int]) -> pa.Array:
    offsets = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
    return pa.ListArray.from_arrays(offsets, values)


def _lists(rows: Sequence[NDArray[Any]]) -> pa.Array:
    return _nested(pa.array(np.concatenate(rows)), [len(row) for row in rows])


def _matrix(column: pa.ChunkedArray) -> NDArray[Any]:
    values = column.combine_chunks().flatten().to_numpy(zero_copy_only=False)
    return np.array(values).reshape(len(column), -1)


def _texts(values: Sequence[Any]) -> pa.Array:
    return pa.array([to_json(value) if value else None for value in values], pa.string())


def _packed(states: Sequence[Any]) -> pa.Array:
    return pa.array([pack(state) if state else None for state in states], pa.binary())


def _records(table: pa.Table, prefix: str) -> list[dict[str, float]]:
    names = [name for name in table.column_names if name.startswith(prefix)]
    renamed = table.select(names).rename_columns([name.removeprefix(prefix) for name in names])
    records: list[dict[str, float]] = renamed.to_pylist()
    return records


def _loads_column(snapshots: Sequence[Snapshot]) -> pa.Array:
    blocks = [block for snapshot in snapshots for block in snapshot.loads]
    samples = np.concatenate([np.empty(0), *(block.moments_nm.ravel() for block in blocks)])
    shapes = np.array([block.moments_nm.shape for block in blocks], np.int64).reshape(-1, 2)
    channels = _nested(pa.array(samples), np.repeat(shapes[:, 1], shapes[:, 0]).tolist())
    entries = pa.StructArray.from_arrays(
        [
            pa.array([block.turbine for block in blocks], pa.int32()),
            pa.array([block.first_sample for block in blocks], pa.int64()),
            pa.array([block.start_s for block in blocks], pa.float64()),
            _nested(channels, shapes[:, 0].tolist()),
        ],
        names=["turbine", "first_sample", "start_s", "moments_nm"],
    )
    return _nested(entries, [len(snapshot.loads) for snapshot in snapshots])


def _load_blocks(column: pa.Array) -> list[tuple[LoadBlock, ...]]:
    entries = column.values
    moments = entries.field("moments_nm")
    samples = moments.values.values.to_numpy()
    channel_edges = moments.offsets.to_numpy()
    sample_edges = moments.values.offsets.to_numpy()[channel_edges].tolist()
    blocks = [
        LoadBlock(turbine, first_sample, start_s, samples[first:last].reshape(channels, -1))
        for turbine, first_sample, start_s, channels, (first, last) in zip(
            entries.field("turbine").to_pylist(),
            entries.field("first_sample").to_pylist(),
            entries.field("start_s").to_pylist(),
            np.diff(channel_edges).tolist(),
            pairwise(sample_edges),
            strict=True,
        )
    ]
    return [tuple(blocks[first:last]) for first, last in pairwise(column.offsets.to_pylist())]


def _link_health(text: str | None) -> LinkHealth:
    if not text:
        return LinkHealth()
    saved = json.loads(text).items()
    plain: dict[str, Any] = {name: tuple(it) if isinstance(it, list) else it for name, it in saved}
    return LinkHealth(**plain)


def _arrivals_state(arrivals: Arrivals) -> dict[str, Any]:
    state = {
        "plan": arrivals.plan and arrivals.plan.to_state(),
        "plan_failure": arrivals.plan_failure,
        "prices": [asdict(series) for series in arrivals.prices],
        "clock_step_s": arrivals.clock_step_s,
        "host_alarms": dict(arrivals.host_alarms),
    }
    return {name: value for name, value in state.items() if value}


def _arrivals(packed: bytes | None, commands: str | None) -> Arrivals:
    if not (packed or commands):
        return NOTHING
    state = unpack(packed) if packed else {}
    return Arrivals(
        plan=Plan.from_state(state["plan"]) if "plan" in state else None,
        plan_failure=state.get("plan_failure"),
        commands=tuple(Command(**command) for command in json.loads(commands or "[]")),
        prices=tuple(MarketSeries(**series) for series in state.get("prices", ())),
        clock_step_s=state.get("clock_step_s", 0.0),
        host_alarms=state.get("host_alarms", {}),
    )
