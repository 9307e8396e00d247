"""Everything between the turbines' terminals and the power system, and the meter on it."""

from math import nan

from config.site import Site
from controller.signals import Floats, MeterSignals
from simulators.grid.collector import Collector, Phasors
from simulators.grid.system import Island, PowerSystem, Ramp, settle_voltage

_TOLERANCE_PU = 1e-6
_MOST_ITERATIONS = 40
_LOWEST_LIVE_PU = 0.5
_HVDC_EFFICIENCY = 0.97


class Network:
    def __init__(self, site: Site) -> None:
        self._settings = site.simulation.grid
        self._nominal_hz = site.grid.nominal_frequency_hz
        self.collector = Collector(site)
        self._system = PowerSystem(self._settings, self.collector.rated_w)
        self._island: Island | None = None
        self._voltage_pu = 1.0
        self.coupled_energy_j = 0.0  # of the rotors that turn with the frequency

    @property
    def live(self) -> bool:
        """Whether there is a voltage to feed. Without one the turbines trip."""
        if self._island:
            return not self._island.dark
        return self._system.source_pu.value >= _LOWEST_LIVE_PU

    @property
    def frequency_pu(self) -> float:
        return (self._island or self._system).frequency_pu

    def set_frequency(self, frequency_hz: float, over_s: float = 0.0) -> None:
        """Force the system's frequency there, as a step or as a ramp."""
        now = self._system.forced_frequency_pu.value
        self._system.forced_frequency_pu = Ramp(now, frequency_hz / self._nominal_hz, over_s)

    def set_voltage(self, voltage_pu: float, over_s: float = 0.0) -> None:
        """Move the voltage behind the grid's impedance."""
        self._system.source_pu = Ramp(self._system.source_pu.value, voltage_pu, over_s)

    def lose_generation(self, power_w: float) -> None:
        """Trip a plant elsewhere, or a load if negative, and let the frequency swing."""
        self._system.imbalance_pu -= power_w / self.collector.rated_w

    def island(self) -> None:
        self._island = self._island or Island(self._settings, self.frequency_pu, self._voltage_pu)

    def reconnect(self) -> None:
        self._island = None

    def advance(self, duration_s: float, power_w: Floats, reactive_var: Floats) -> MeterSignals:
        """The meter after the turbines have given these powers for `duration_s`."""
        rated_w = self.collector.rated_w
        self._system.source_pu.advance(duration_s)
        exported_pu, steady_pu = 0j, 0.0 if self._island else self._system.source_pu.value
        if self.live:
            injected_pu = ((power_w + 1j * reactive_var) / rated_w).astype(complex)
            exported_pu, steady_pu = self._load_flow(injected_pu)
        self._system.advance(duration_s, 0.0 if self._island else exported_pu.real)
        if self._island:
            self._island.advance(duration_s, exported_pu, self.coupled_energy_j / rated_w)
            self._voltage_pu = self._island.voltage_pu
        else:
            self._voltage_pu = settle_voltage(self._voltage_pu, steady_pu, duration_s)
        return MeterSignals(
            age_s=0.0,
            power_w=exported_pu.real * rated_w,
            reactive_power_var=exported_pu.imag * rated_w,
            frequency_hz=self.frequency_pu * self._nominal_hz if self.live else nan,
            voltage_pu=self._voltage_pu,
        )

    def _load_flow(self, injected_pu: Phasors) -> tuple[complex, float]:
        """The exported power and the voltage at the connection point."""
        voltage_pu, last_pu = max(self._voltage_pu, _LOWEST_LIVE_PU), complex(nan)
        for _ in range(_MOST_ITERATIONS):
            if self._settings.plant == "active_stall_hvdc":
                # The farm's own converter holds its voltage; the grid side's gives all the Q.
                collected_pu = self.collector.iterate(injected_pu.real.astype(complex), 1.0).real
                exported_pu = complex(_HVDC_EFFICIENCY * collected_pu, injected_pu.imag.sum())
            else:
                exported_pu = self.collector.iterate(injected_pu, voltage_pu)
            if not self._island:
                voltage_pu = max(self._system.connection_pu(exported_pu), _LOWEST_LIVE_PU)
            if abs(exported_pu - last_pu) < _TOLERANCE_PU:
                return exported_pu, voltage_pu
            last_pu = exported_pu
        # There is no operating point: the voltage has collapsed.
        self.collector.reset()
        return 0j, 0.0
