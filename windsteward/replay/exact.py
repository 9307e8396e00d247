"""Replays a recording under its own settings, and compares each cycle with what was recorded."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from adapters.recording.cycles import Cycle
from adapters.recording.segment import read_cycles, read_start
from controller.signals import Setpoints
from controller.supervisor import Decision, Supervisor


@dataclass(frozen=True, slots=True)
class Replayed:
    cycle: Cycle
    supervisor: Supervisor
    decision: Decision


def same_setpoints(ours: Setpoints, recorded: Setpoints) -> bool:
    return (
        ours.heartbeat == recorded.heartbeat
        and ours.reactive_commanded == recorded.reactive_commanded
        and dict(ours.vane_offsets_deg) == dict(recorded.vane_offsets_deg)
        and ours.power_w.tolist() == recorded.power_w.tolist()
        and ours.reactive_power_var.tolist() == recorded.reactive_power_var.tolist()
        and ours.run.tolist() == recorded.run.tolist()
        and ours.commanded.tolist() == recorded.commanded.tolist()
    )


class ExactReplay:
    def __init__(self, segments: Sequence[Path]) -> None:
        self._segments = segments
        self.cycles = self.setpoint_mismatches = self.damage_mismatches = 0
        self.first_mismatch_s: float | None = None
        self.energy_mwh = self.revenue = 0.0
        self.damage: dict[str, dict[str, float]] = {}
        self.opening_damage: dict[str, dict[str, float]] = {}

    def run(self) -> Iterator[Replayed]:
        for segment in self._segments:
            start = read_start(segment)
            supervisor = Supervisor.restored(start.site, start.tables, start.state)
            opening = supervisor.accounts.farm_totals()
            if segment == self._segments[0]:
                self.opening_damage = supervisor.fleet.by_name(supervisor.ledger.damage())
            for cycle in read_cycles(segment):
                decision = supervisor.step(cycle.snapshot, cycle.arrivals)
                self._compare(cycle, decision, supervisor)
                yield Replayed(cycle, supervisor, decision)
            closing = supervisor.accounts.farm_totals()
            self.energy_mwh += closing["energy_mwh"] - opening["energy_mwh"]
            self.revenue += closing["revenue"] - opening["revenue"]
            self.damage = supervisor.fleet.by_name(supervisor.ledger.damage())

    def _compare(self, cycle: Cycle, decision: Decision, supervisor: Supervisor) -> None:
        setpoints_differ = not same_setpoints(decision.setpoints, cycle.setpoints)
        damage_differs = supervisor.ledger.checksum() != cycle.damage_checksum
        self.cycles += 1
        self.setpoint_mismatches += setpoints_differ
        self.damage_mismatches += damage_differs
        if self.first_mismatch_s is None and (setpoints_differ or damage_differs):
            self.first_mismatch_s = cycle.snapshot.time_s
