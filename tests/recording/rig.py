from adapters.recording.cycles import Cycle
from adapters.recording.recorder import Recorder
from adapters.recording.segment import Start
from config.recording import Recording
from tests.controller.rig import Rig


class RecordingRig(Rig):
    """Records its cycles as the daemon does, on a clock that follows plant time."""

    def __init__(self, directory, recording=None, **changes):
        super().__init__(**changes)
        self.settings = Recording(directory=directory, **recording or {})
        self.recorder = Recorder(self.settings, clock=lambda: self.time_s)

    def step(self, cycles=1, **arrivals):
        for _ in range(cycles):
            supervisor = self.supervisor
            self.recorder.before_cycle(self.time_s + 10, self.start)
            decision, arrivals = super().step(**arrivals), {}
            checksum = supervisor.ledger.checksum()
            self.recorder.add(Cycle(*self.last, decision.setpoints, checksum, decision.events))
            # Plant time races here, so the disk is waited for.
            self.recorder.wait()
        return decision

    def start(self):
        return Start(self.site, {}, self.supervisor.save())

    def restart(self, site=None):
        self.recorder.close()
        super().restart(site)
        self.recorder = Recorder(self.settings, clock=lambda: self.time_s)
