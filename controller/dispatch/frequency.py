"""The frequency response: FSM near the nominal frequency, and LFSM on top beyond its thresholds."""

from math import isnan

from config.grid import Grid
from controller.dispatch.blocks import approach, beyond, clamp
from controller.journal import Journal
from controller.state import Remembering

# An excursion ends this far inside its threshold, so that noise does not start it over and over.
_RELEASE_HZ = 0.01


class FrequencyResponse(Remembering):
    KEPT = ("change_w", "excursion", "start_w")

    def __init__(self, grid: Grid, rated_w: float, journal: Journal) -> None:
        self._grid = grid
        self._rated_w = rated_w
        self._journal = journal
        self.change_w = 0.0  # to add to the scheduled power
        self.excursion = 0  # 1 in LFSM-O, -1 in LFSM-U
        self.start_w = 0.0  # the farm's power when the excursion began, without FSM's part

    def update(
        self, frequency_hz: float, fsm_on: bool, output_w: float, scheduled_w: float, ramp_w: float
    ) -> None:
        if isnan(frequency_hz):
            self.change_w = approach(self.change_w, 0.0, ramp_w)
            self.excursion = self.excursion if self.change_w else 0
        else:
            deviation_hz = frequency_hz - self._grid.nominal_frequency_hz
            excursion = self._excursion_at(deviation_hz)
            if excursion and excursion != self.excursion:
                self.start_w = max(scheduled_w if self.change_w else output_w, 0.0)
            self.excursion = excursion
            fsm_w = self._fsm_w(deviation_hz) if fsm_on else 0.0
            self.change_w = fsm_w + self._lfsm_w(deviation_hz)
        self._journal.alarm(
            "frequency_excursion",
            bool(self.excursion),
            f"The frequency is {frequency_hz:.3f} Hz; LFSM-{'O' if self.excursion > 0 else 'U'} "
            f"acts from {self.start_w / 1e6:.2f} MW.",
        )

    def _excursion_at(self, deviation_hz: float) -> int:
        if deviation_hz > self._grid.lfsm_over_by_hz - _RELEASE_HZ * (self.excursion > 0):
            return 1
        if -deviation_hz > self._grid.lfsm_under_by_hz - _RELEASE_HZ * (self.excursion < 0):
            return -1
        return 0

    def _fsm_w(self, deviation_hz: float) -> float:
        fsm = self._grid.fsm
        share = -beyond(deviation_hz, fsm.deadband_hz) / self._grid.nominal_frequency_hz / fsm.droop
        return clamp(share, -fsm.limit, fsm.limit) * self._rated_w

    def _lfsm_w(self, deviation_hz: float) -> float:
        grid = self._grid
        threshold_hz = grid.lfsm_over_by_hz if deviation_hz > 0 else grid.lfsm_under_by_hz
        base_w = self._rated_w if grid.lfsm.droop_base == "rated" else self.start_w
        excess_hz = beyond(deviation_hz, threshold_hz)
        return -base_w * excess_hz / (grid.nominal_frequency_hz * grid.lfsm_droop)
