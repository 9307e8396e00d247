"""A simulated wind farm, stepped in-process."""

import math

import numpy as np

from config.scenario import Scenario
from config.site import Site
from controller.signals import (
    Floats,
    GridOrders,
    LoadBlock,
    MarketSeries,
    MeterSignals,
    Setpoints,
    Snapshot,
    TurbineSignals,
    TurbineState,
)
from simulators.faults import ActiveFault, Faults
from simulators.lidar import Lidars
from simulators.market import DayAheadMarket
from simulators.scenario import NO_ORDERS, Timeline, turbine_index
from simulators.turbine.machines import Machines
from simulators.weather import Weather
from simulators.wind import TICK_S, FarmWind

_NS_PER_S = 1_000_000_000
_YEAR_S = 365.25 * 86_400
_MOST_VANE_OFFSET_DEG = 45.0


class Farm:
    """A `controller.signals.Plant`. Turbines are numbered in the order of the site file.

    The same setpoints at the same times give the same run, however it is cut into `advance` calls.
    """

    def __init__(
        self,
        site: Site,
        start_s: float,
        market: MarketSeries | None = None,
        scenario: Scenario | None = None,
    ) -> None:
        settings, scenario = site.simulation, scenario or Scenario()
        count = len(site.turbines)
        self.orders: GridOrders = NO_ORDERS
        self._site, self._start_s = site, start_s
        self._elapsed_ns = 0  # whole, so that a thousand short steps add up to one long one
        self._heartbeat: int | None = None
        self._machines = Machines(
            settings.seed, [(turbine.type, site.type_of(turbine)) for turbine in site.turbines]
        )
        self._state = self._machines.state
        self._faults = Faults(count)
        self._lidars = Lidars(settings.seed, count)
        self._grid: dict[str, float | None] = {}
        self._external: dict[int, tuple[float, float]] = {}
        self._drift_deg_per_year = np.zeros(count)
        self._take_settings()
        self._sends_loads = [
            index
            for index, turbine in enumerate(site.turbines)
            if turbine.load_sensors and index not in self._external
        ]
        self._timeline = Timeline(site, scenario, self)
        self._weather = Weather(site, market)
        self.market = DayAheadMarket(site, start_s, self._weather, market, scenario.price)
        self._wind = FarmWind(site, start_s, self._weather, self._machines)
        self._wind.settle()
        self._act_on_due_events()

    def _take_settings(self) -> None:
        site, settings = self._site, self._site.simulation
        for name, error_deg in settings.yaw_error_deg.items():
            self.set_yaw_error(turbine_index(site, name, "simulation.yaw_error_deg"), error_deg)
        for name, drift in settings.yaw_drift_deg_per_year.items():
            index = turbine_index(site, name, "simulation.yaw_drift_deg_per_year")
            self._drift_deg_per_year[index] = drift
        for name in settings.lidars:
            self.set_lidar(turbine_index(site, name, "simulation.lidars"), True)
        for name in settings.external_turbines:
            self._external[turbine_index(site, name, "simulation.external_turbines")] = (0.0, 0.0)

    @property
    def time_s(self) -> float:
        return self._start_s + self._elapsed_s

    @property
    def _elapsed_s(self) -> float:
        return self._elapsed_ns / _NS_PER_S

    def apply(self, setpoints: Setpoints) -> None:
        """As a turbine would: figures are brought within its limits, and NaNs are ignored."""
        state, design = self._state, self._machines.design
        listening = ~self._faults.turbines_with("silent_turbine", "ignored_writes")
        if setpoints.heartbeat != self._heartbeat:
            self._heartbeat = setpoints.heartbeat
            state["uprate_until_s"][listening] = self._elapsed_s + self._site.simulation.watchdog_s
        written = listening & setpoints.commanded
        np.copyto(state["run"], setpoints.run, where=written)
        cap_w = np.clip(setpoints.power_w, design["minimum_power_w"], design["highest_power_w"])
        np.copyto(state["cap_w"], cap_w, where=written & np.isfinite(setpoints.power_w))
        if setpoints.reactive_commanded:
            asked_var = setpoints.reactive_power_var
            np.copyto(
                state["reactive_setpoint_var"], asked_var, where=written & np.isfinite(asked_var)
            )
        for turbine, offset_deg in setpoints.vane_offsets_deg.items():
            if listening[turbine] and abs(offset_deg) <= _MOST_VANE_OFFSET_DEG:
                state["vane_offset_deg"][turbine] = offset_deg

    def advance(self, duration_s: float) -> Snapshot:
        if not 0 <= duration_s < math.inf:
            raise ValueError(f"a farm cannot advance by {duration_s} s")
        end_ns = self._elapsed_ns + round(duration_s * _NS_PER_S)
        pieces: dict[int, list[tuple[int, Floats]]] = {index: [] for index in self._sends_loads}
        while self._elapsed_ns < end_ns:
            tick_end_ns = round(self._wind.tick_start_s + TICK_S) * _NS_PER_S
            self._run_turbines(min(end_ns, tick_end_ns, self._next_event_ns()), pieces)
            if self._elapsed_ns == tick_end_ns:
                self._wind.next_tick()
                self._state["vane_error_deg"] += self._drift_deg_per_year * (TICK_S / _YEAR_S)
            self._act_on_due_events()

        turbines, meter = self._measure()
        return Snapshot(
            time_s=self.time_s,
            turbines=turbines,
            meter=meter,
            orders=self.orders,
            loads=tuple(self._blocks(pieces)),
            market=None if self._faults.has("late_prices") else self.market.publish(self.time_s),
        )

    def set_wind(self, *, ramp_s: float = 0.0, **targets: float | None) -> None:
        """Hold `wind_speed_m_s`, `wind_direction_deg` or `turbulence_intensity`; None lets it go."""
        self._weather.hold(self.time_s, targets, ramp_s)
        self._wind.refresh()

    def set_grid(self, **targets: float | None) -> None:
        """Hold the grid's `frequency_hz` or `voltage_pu`; None lets it go."""
        self._grid |= targets

    def set_yaw_error(self, turbine: int, error_deg: float) -> None:
        """Make the vane read `error_deg` low. A vane offset of the same figure corrects it."""
        self._state["vane_error_deg"][turbine] = error_deg

    def set_lidar(self, turbine: int, fitted: bool) -> None:
        self._lidars.fitted[turbine] = fitted

    def set_external(self, turbine: int, power_w: float, reactive_power_var: float) -> None:
        """What an outside device says that its turbine gives. The meter counts it."""
        if turbine not in self._external:
            raise ValueError(f"turbine {turbine} is not one of simulation.external_turbines")
        old_w, old_var = self._external[turbine]
        self._external[turbine] = (
            power_w if math.isfinite(power_w) else old_w,
            reactive_power_var if math.isfinite(reactive_power_var) else old_var,
        )

    def begin_fault(self, fault: ActiveFault) -> None:
        self._faults.begin(fault, self._elapsed_s, *self._measure())
        self._hold_turbines()

    def end_fault(self, fault: ActiveFault) -> None:
        self._faults.end(fault)
        self._hold_turbines()

    def _hold_turbines(self) -> None:
        self._state["tripped"] = self._faults.turbines_with("trip")
        self._state["in_maintenance"] = self._faults.turbines_with("maintenance")

    def _next_event_ns(self) -> int:
        next_s = self._timeline.next_s
        return 2**80 if next_s is None else round(next_s * _NS_PER_S)

    def _act_on_due_events(self) -> None:
        while self._next_event_ns() <= self._elapsed_ns:
            self._timeline.act()

    def _run_turbines(self, until_ns: int, pieces: dict[int, list[tuple[int, Floats]]]) -> None:
        machines, wind = self._machines, self._wind
        first = machines.samples_by(self._elapsed_s)
        self._elapsed_ns = until_ns
        counts = machines.samples_by(self._elapsed_s) - first
        loads_nm = machines.load_buffer(counts)
        machines.run(self._elapsed_s, wind.inflow, wind.tick_start_s, loads_nm, first)
        channel_counts = machines.design["channel_count"]
        for turbine, received in pieces.items():
            moments_nm = loads_nm[turbine, : channel_counts[turbine], : counts[turbine]]
            if counts[turbine] and self._faults.spoil_loads(turbine, first[turbine], moments_nm):
                received.append((int(first[turbine]), moments_nm))

    def _blocks(self, pieces: dict[int, list[tuple[int, Floats]]]) -> list[LoadBlock]:
        """One block for each unbroken run of a turbine's samples."""
        blocks = []
        for turbine, received in pieces.items():
            rate_hz = self._site.type_of(self._site.turbines[turbine]).load_sample_rate_hz
            runs: dict[int, list[Floats]] = {}
            expected = run_start = -1
            for first, moments_nm in received:
                run_start = run_start if first == expected else first
                runs.setdefault(run_start, []).append(moments_nm)
                expected = first + moments_nm.shape[1]
            blocks += [
                LoadBlock(
                    turbine, first, self._start_s + first / rate_hz, np.concatenate(parts, axis=1)
                )
                for first, parts in runs.items()
            ]
        return blocks

    def _measure(self) -> tuple[TurbineSignals, MeterSignals]:
        turbines = self._turbine_signals()
        meter = MeterSignals(
            age_s=0.0,
            power_w=float(turbines.power_w.sum()),
            reactive_power_var=float(turbines.reactive_power_var.sum()),
            frequency_hz=self._grid.get("frequency_hz") or 50.0,
            voltage_pu=self._grid.get("voltage_pu") or 1.0,
        )
        self._faults.spoil_signals(turbines, self._elapsed_s)
        return turbines, self._faults.spoil_meter(meter, self._elapsed_s)

    def _turbine_signals(self) -> TurbineSignals:
        state = self._state
        reported = state["phase"].astype(np.float64)
        reported[state["tripped"]] = TurbineState.FAULT
        reported[state["in_maintenance"]] = TurbineState.MAINTENANCE
        vane_deg = state["yaw_error_deg"] - state["vane_error_deg"] + state["vane_offset_deg"]
        lidar_deg, lidar_availability = self._lidars.measure(self.time_s, state["yaw_error_deg"])
        values = {
            "age_s": np.zeros(len(state)),
            "state": reported,
            "power_w": state["power_w"].copy(),
            "available_power_w": state["available_power_w"].copy(),
            "reactive_power_var": state["reactive_power_var"].copy(),
            "wind_speed_m_s": state["anemometer_m_s"].copy(),
            "nacelle_direction_deg": state["nacelle_direction_deg"] % 360,
            "vane_deg": (vane_deg + 180) % 360 - 180,
            "vane_offset_deg": state["vane_offset_deg"].copy(),
            "rotor_speed_rad_s": state["rotor_speed_rad_s"].copy(),
            "pitch_deg": state["pitch_deg"].copy(),
            "lidar_direction_deg": lidar_deg,
            "lidar_availability": lidar_availability,
        }
        for turbine, output in self._external.items():
            for signal in values.values():
                signal[turbine] = np.nan
            values["power_w"][turbine], values["reactive_power_var"][turbine] = output
        return TurbineSignals(**values)
