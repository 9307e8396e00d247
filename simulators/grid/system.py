"""What the farm feeds: a power system, or a local load once it is islanded.

Powers are per unit of the farm's rated power, and frequencies of the nominal one.
"""

from dataclasses import dataclass
from math import ceil, exp, hypot, sqrt

from config.simulated_grid import SimulatedGrid

X_OVER_R = 10.0
_VOLTAGE_SETTLING_S = 0.1

_SYSTEM_INERTIA_S = 5.0
_GOVERNOR_DROOP = 0.1  # of the whole system, half of whose plant responds
_GOVERNOR_S = 4.0
_RESTORATION_S = 120.0
_LOAD_DAMPING = 1.5
_SYSTEM_STEP_S = 0.25

_MOTOR_INERTIA_S = 3.0  # with what the motors drive
_MOTOR_FLUX_S = 1.0
_MOTOR_FREQUENCY_EXPONENT = 2.0
_LOAD_Q_OVER_P = 0.33
# Dividing by no inertia at all would be meaningless; this is less than one period's worth.
_LEAST_INERTIA_S = 0.01
_ISLAND_STEP_S = 0.005
# Beyond these the turbines' own protection trips, and the island goes dark.
_ISLAND_FREQUENCY_PU = (0.94, 1.06)
_ISLAND_VOLTAGE_PU = (0.8, 1.2)


@dataclass(slots=True)
class Ramp:
    """A value that moves to a target in a straight line."""

    value: float
    target: float
    left_s: float = 0.0

    def advance(self, duration_s: float) -> float:
        share = duration_s / self.left_s if duration_s < self.left_s else 1.0
        self.value += (self.target - self.value) * share
        self.left_s = max(self.left_s - duration_s, 0.0)
        return self.value


class PowerSystem:
    """A voltage behind an impedance, and one rotating mass with governors and restoration."""

    def __init__(self, settings: SimulatedGrid, rated_w: float) -> None:
        self._size = settings.system_power_mw * 1e6 / rated_w if settings.system_power_mw else 1e3
        self.impedance_pu = complex(1, X_OVER_R) / hypot(1, X_OVER_R) / settings.short_circuit_ratio
        self.source_pu = Ramp(1.0, 1.0)
        self.forced_frequency_pu = Ramp(1.0, 1.0)
        self.imbalance_pu = 0.0  # generation gained elsewhere
        self.frequency_pu = 1.0
        self._scheduled_pu: float | None = None
        self._swing = self._governors = 0.0

    def connection_pu(self, exported_pu: complex) -> float:
        """The upper root of the two-bus load flow, or the nose of its curve if there is none."""
        drop = self.impedance_pu * exported_pu.conjugate()
        half = self.source_pu.value**2 / 2 + drop.real
        return sqrt(max(half + sqrt(max(half**2 - abs(drop) ** 2, 0.0)), 0.0))

    def advance(self, duration_s: float, exported_pu: float) -> None:
        if self._scheduled_pu is None:
            self._scheduled_pu = exported_pu
        steps = max(ceil(duration_s / _SYSTEM_STEP_S), 1)
        step_s = duration_s / steps
        for _ in range(steps):
            surplus_pu = exported_pu + self.imbalance_pu - self._scheduled_pu
            self._scheduled_pu += surplus_pu * step_s / _RESTORATION_S
            net = surplus_pu / self._size + self._governors - _LOAD_DAMPING * self._swing
            self._swing += net * step_s / (2 * _SYSTEM_INERTIA_S)
            wanted = -self._swing / _GOVERNOR_DROOP
            self._governors += (wanted - self._governors) * step_s / _GOVERNOR_S
        self.frequency_pu = self.forced_frequency_pu.advance(duration_s) + self._swing


class Island:
    """Motors, whose inertia and flux carry the frequency and the voltage, and a static load."""

    def __init__(self, settings: SimulatedGrid, frequency_pu: float, voltage_pu: float) -> None:
        self._motor_pu = settings.island_load * settings.island_motor_share
        self._static_pu = settings.island_load - self._motor_pu
        self._load_var_pu = _LOAD_Q_OVER_P * settings.island_load
        self._voltage_s = max(_MOTOR_FLUX_S * settings.island_motor_share, _VOLTAGE_SETTLING_S)
        self.frequency_pu, self.voltage_pu = frequency_pu, voltage_pu
        self.dark = False

    def advance(self, duration_s: float, fed_pu: complex, turbine_inertia_s: float) -> None:
        inertia_s = max(_MOTOR_INERTIA_S * self._motor_pu + turbine_inertia_s, _LEAST_INERTIA_S)
        balanced_pu = sqrt(max(fed_pu.imag, 0.0) / self._load_var_pu)
        steps = max(ceil(duration_s / _ISLAND_STEP_S), 1)
        step_s = duration_s / steps
        settled = 1 - exp(-step_s / self._voltage_s)
        for _ in range(0 if self.dark else steps):
            load_pu = self._motor_pu * self.frequency_pu**_MOTOR_FREQUENCY_EXPONENT
            load_pu += self._static_pu * self.voltage_pu**2
            self.frequency_pu += (fed_pu.real - load_pu) * step_s / (2 * inertia_s)
            self.voltage_pu += (balanced_pu - self.voltage_pu) * settled
            if not (
                _ISLAND_FREQUENCY_PU[0] < self.frequency_pu < _ISLAND_FREQUENCY_PU[1]
                and _ISLAND_VOLTAGE_PU[0] < self.voltage_pu < _ISLAND_VOLTAGE_PU[1]
            ):
                self.dark, self.voltage_pu = True, 0.0
                return


def settle_voltage(last_pu: float, steady_pu: float, duration_s: float) -> float:
    return steady_pu + (last_pu - steady_pu) * exp(-duration_s / _VOLTAGE_SETTLING_S)
