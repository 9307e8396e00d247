"""What the faults that are in force do to a plant's signals."""

from collections import Counter
from dataclasses import dataclass, fields, replace

import numpy as np

from config.scenario import FaultKind
from controller.signals import Bools, Floats, MeterSignals, TurbineSignals

SENSORS = tuple(
    field.name for field in fields(TurbineSignals) if field.name not in ("age_s", "state")
)

_SPIKE_EVERY_S = 30
_SPIKE_FACTOR = 50.0
_SPIKE_EVERY_SAMPLES = 601
_LOAD_SPIKE_NM = 5e9


@dataclass(frozen=True, slots=True)
class ActiveFault:
    kind: FaultKind
    turbine: int = -1
    signal: str | int = ""  # a name in SENSORS, or the index of a load channel


@dataclass(slots=True)
class _Onset:
    time_s: float
    turbines: TurbineSignals
    meter: MeterSignals
    load_nm: float | None = None


class Faults:
    """Faults may overlap: one that is begun twice lasts until it is ended twice."""

    def __init__(self, turbine_count: int) -> None:
        self._turbine_count = turbine_count
        self._depth: Counter[ActiveFault] = Counter()
        self._onsets: dict[ActiveFault, _Onset] = {}

    def begin(
        self, fault: ActiveFault, time_s: float, turbines: TurbineSignals, meter: MeterSignals
    ) -> None:
        self._depth[fault] += 1
        self._onsets.setdefault(fault, _Onset(time_s, turbines, meter))

    def end(self, fault: ActiveFault) -> None:
        self._depth[fault] -= 1
        if self._depth[fault] <= 0:
            del self._depth[fault], self._onsets[fault]

    def has(self, kind: FaultKind) -> bool:
        return ActiveFault(kind) in self._onsets

    def turbines_with(self, *kinds: FaultKind) -> Bools:
        found = np.zeros(self._turbine_count, dtype=np.bool_)
        found[[fault.turbine for fault in self._onsets if fault.kind in kinds]] = True
        return found

    def spoil_meter(self, meter: MeterSignals, time_s: float) -> MeterSignals:
        onset = self._onsets.get(ActiveFault("lost_meter"))
        return replace(onset.meter, age_s=time_s - onset.time_s) if onset else meter

    def spoil_signals(self, signals: TurbineSignals, time_s: float) -> None:
        """`time_s` counts from the start of the simulation."""
        for fault, onset in self._onsets.items():
            if fault.signal in SENSORS and isinstance(fault.signal, str):
                values = getattr(signals, fault.signal)
                if fault.kind == "frozen_sensor":
                    values[fault.turbine] = getattr(onset.turbines, fault.signal)[fault.turbine]
                elif fault.kind == "missing_sensor":
                    values[fault.turbine] = np.nan
                elif time_s % _SPIKE_EVERY_S < 1:
                    values[fault.turbine] = _SPIKE_FACTOR * (abs(values[fault.turbine]) + 1)
        for fault, onset in self._onsets.items():
            if fault.kind == "silent_turbine":
                for name in ("state", *SENSORS):
                    getattr(signals, name)[fault.turbine] = getattr(onset.turbines, name)[
                        fault.turbine
                    ]
                signals.age_s[fault.turbine] = time_s - onset.time_s

    def spoil_loads(self, turbine: int, first_sample: int, moments_nm: Floats) -> bool:
        """Spoil a turbine's samples in place, and say whether they arrive at all."""
        for fault, onset in self._onsets.items():
            if fault.turbine != turbine:
                continue
            if fault.kind in ("silent_turbine", "lost_loads"):
                return False
            if isinstance(fault.signal, int):
                samples_nm = moments_nm[fault.signal]
                if fault.kind == "frozen_sensor":
                    onset.load_nm = samples_nm[0] if onset.load_nm is None else onset.load_nm
                    samples_nm[:] = onset.load_nm
                elif fault.kind == "missing_sensor":
                    samples_nm[:] = np.nan
                else:
                    first_spike = -first_sample % _SPIKE_EVERY_SAMPLES
                    samples_nm[first_spike::_SPIKE_EVERY_SAMPLES] = _LOAD_SPIKE_NM
        return True
