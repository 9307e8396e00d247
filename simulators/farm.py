"""A simulated wind farm, stepped in-process."""

import math
from dataclasses import fields

import numpy as np

from config.scenario import Scenario
from config.site import Site
from controller.signals import (
    Floats,
    GridOrders,
    MarketSeries,
    MeterSignals,
    Setpoints,
    Snapshot,
    TurbineSignals,
)
from simulators.faults import ActiveFault, Faults
from simulators.grid.delay import Delay
from simulators.grid.network import Network
from simulators.grid.plants import build_machines
from simulators.lidar import Lidars
from simulators.load_stream import LoadStream
from simulators.market import DayAheadMarket
from simulators.orders import NO_ORDERS
from simulators.scenario import Timeline, turbine_index
from simulators.turbine.terminals import read_signals, take_setpoints
from simulators.weather import Weather
from simulators.wind import TICK_S, FarmWind

_NS_PER_S = 1_000_000_000
_NEVER_NS = 2**80
_YEAR_S = 365.25 * 86_400


class Farm:
    """A `controller.signals.Plant`. Turbines are numbered in the order of the site file.

    With the same setpoints at the same times, the turbines do the same bit for bit, however the
    run is cut into `advance` calls. The network is solved at the end of each call, and every tick.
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
        self.network = Network(site)
        self._start_s, self._watchdog_s = start_s, settings.watchdog_s
        self._elapsed_ns = 0  # whole, so that a thousand short steps add up to one long one
        self._heartbeat: int | None = None
        self._delay = Delay(settings.grid.delay_s)
        self.machines = build_machines(site, self.network)
        self._state = self.machines.state
        self._faults = Faults(count)
        self._lidars = Lidars(settings.seed, count)
        self._external: dict[int, complex] = {}  # active and reactive power
        self._drift_deg_per_year = np.zeros(count)
        self._take_settings(site)
        self._loads = LoadStream(site, start_s, self._faults, leave_out=self._external)
        self._timeline = Timeline(site, scenario, self)
        self._weather = Weather(site, market)
        self.market = DayAheadMarket(site, start_s, self._weather, market, scenario.price)
        self._wind = FarmWind(site, start_s, self._weather, self.machines)
        self._wind.settle()
        self._meter = self.network.advance(1.0, *self._terminal_powers())
        self._act_on_due_events()

    def _take_settings(self, site: Site) -> None:
        settings = site.simulation
        for name, error_deg in settings.yaw_error_deg.items():
            self.set_yaw_error(turbine_index(site, name, "simulation.yaw_error_deg"), error_deg)
        for name, drift in settings.yaw_drift_deg_per_year.items():
            index = turbine_index(site, name, "simulation.yaw_drift_deg_per_year")
            self._drift_deg_per_year[index] = drift
        for name in settings.lidars:
            self.set_lidar(turbine_index(site, name, "simulation.lidars"), True)
        for name in settings.external_turbines:
            self._external[turbine_index(site, name, "simulation.external_turbines")] = 0j

    @property
    def time_s(self) -> float:
        return self._start_s + self._elapsed_s

    @property
    def _elapsed_s(self) -> float:
        return self._elapsed_ns / _NS_PER_S

    def apply(self, setpoints: Setpoints) -> None:
        self._delay.send(self._elapsed_s, setpoints)

    def advance(self, duration_s: float) -> Snapshot:
        if not 0 <= duration_s < math.inf:
            raise ValueError(f"a farm cannot advance by {duration_s} s")
        end_ns = self._elapsed_ns + round(duration_s * _NS_PER_S)
        while self._elapsed_ns < end_ns:
            tick_end_ns = round(self._wind.tick_start_s + TICK_S) * _NS_PER_S
            self._run(min(end_ns, tick_end_ns, self._next_event_ns()))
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
            loads=self._loads.drain(),
            market=None if self._faults.has("late_prices") else self.market.publish(self.time_s),
        )

    def set_wind(self, *, ramp_s: float = 0.0, **targets: float | None) -> None:
        """Hold `wind_speed_m_s`, `wind_direction_deg` or `turbulence_intensity`; None lets go."""
        self._weather.hold(self.time_s, targets, ramp_s)
        self._wind.refresh()

    def set_local_wind(self, turbine: int, factor: float) -> None:
        """Give one turbine a lull or a gust, which builds over some twenty seconds."""
        self._wind.set_local_factor(turbine, factor)

    def set_yaw_error(self, turbine: int, error_deg: float) -> None:
        """Make the vane read `error_deg` low. A vane offset of the same figure corrects it."""
        self._state["vane_error_deg"][turbine] = error_deg

    def set_lidar(self, turbine: int, fitted: bool) -> None:
        self._lidars.fitted[turbine] = fitted

    def set_external(self, turbine: int, power_w: float, reactive_power_var: float) -> None:
        """What an outside device says that its turbine gives. NaN and the absurd are ignored."""
        last, most = self._external[turbine], 2 * self.machines.design["highest_power_w"][turbine]
        self._external[turbine] = complex(
            power_w if abs(power_w) <= most else last.real,
            reactive_power_var if abs(reactive_power_var) <= most else last.imag,
        )

    def begin_fault(self, fault: ActiveFault) -> None:
        self._faults.begin(fault, self._elapsed_s, *self._measure())
        self._hold_turbines()

    def end_fault(self, fault: ActiveFault) -> None:
        self._faults.end(fault)
        self._hold_turbines()

    def _hold_turbines(self) -> None:
        self._state["tripped"] = self._faults.turbines_with("trip") | (not self.network.live)
        self._state["in_maintenance"] = self._faults.turbines_with("maintenance")

    def _next_event_ns(self) -> int:
        next_s = self._timeline.next_s
        return _NEVER_NS if next_s is None else round(next_s * _NS_PER_S)

    def _act_on_due_events(self) -> None:
        while self._next_event_ns() <= self._elapsed_ns:
            self._timeline.act()

    def _run(self, until_ns: int) -> None:
        """Run to a time that lies within this tick, and no later than the next event."""
        machines, wind = self.machines, self._wind
        from_s, until_s = self._elapsed_s, until_ns / _NS_PER_S
        first = machines.samples_by(from_s)
        counts = machines.samples_by(until_s) - first
        loads_nm = machines.load_buffer(counts)
        for arrival_s, setpoints in self._delay.arrivals(until_s):
            machines.run(arrival_s, wind.inflow, wind.tick_start_s, loads_nm, first)
            self._receive(arrival_s, setpoints)
        machines.run(until_s, wind.inflow, wind.tick_start_s, loads_nm, first)
        self._elapsed_ns = until_ns
        self._loads.add(loads_nm, first, counts)
        self._meter = self.network.advance(until_s - from_s, *self._terminal_powers())
        self._hold_turbines()

    def _receive(self, arrival_s: float, setpoints: Setpoints) -> None:
        listening = ~self._faults.turbines_with("silent_turbine", "ignored_writes")
        if setpoints.heartbeat != self._heartbeat:
            self._heartbeat = setpoints.heartbeat
            self._state["uprate_until_s"][listening] = arrival_s + self._watchdog_s
        take_setpoints(self.machines, setpoints, listening)

    def _terminal_powers(self) -> tuple[Floats, Floats]:
        power_w = self._state["power_w"].copy()
        reactive_var = self._state["reactive_power_var"].copy()
        for turbine, output in self._external.items():
            power_w[turbine], reactive_var[turbine] = output.real, output.imag
        return power_w, reactive_var

    def _measure(self) -> tuple[TurbineSignals, MeterSignals]:
        lidar = self._lidars.measure(self.time_s, self._state["yaw_error_deg"])
        turbines = read_signals(self.machines, *lidar)
        for turbine, output in self._external.items():
            for signal in fields(turbines):
                getattr(turbines, signal.name)[turbine] = np.nan
            turbines.power_w[turbine] = output.real
            turbines.reactive_power_var[turbine] = output.imag
        self._faults.spoil_signals(turbines, self._elapsed_s)
        return turbines, self._faults.spoil_meter(self._meter, self._elapsed_s)
