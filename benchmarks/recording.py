"""Records a supervisor on a plant as the daemon would, in plant time."""

from pathlib import Path

from adapters.recording.cycles import Cycle
from adapters.recording.recorder import Recorder
from adapters.recording.segment import Start
from benchmarks.errors import BenchmarkError
from config.recording import Recording
from controller.arrivals import NOTHING
from controller.signals import Plant
from controller.supervisor import Supervisor


def record(supervisor: Supervisor, plant: Plant, seconds: float, folder: Path) -> None:
    recorder, cycle_s = Recorder(Recording(directory=folder)), supervisor.site.control.cycle_s
    for _ in range(round(seconds / cycle_s)):
        snapshot = plant.advance(cycle_s)
        recorder.before_cycle(
            snapshot.time_s, lambda: Start(supervisor.site, supervisor.tables, supervisor.save())
        )
        decision = supervisor.step(snapshot)
        plant.apply(decision.setpoints)
        checksum = supervisor.ledger.checksum()
        recorder.add(Cycle(snapshot, NOTHING, decision.setpoints, checksum, decision.events))
        # Plant time runs faster than any disk.
        recorder.wait()
    recorder.close()
    if recorder.fault:
        raise BenchmarkError(recorder.fault)
