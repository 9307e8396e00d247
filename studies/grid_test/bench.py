"""The dispatch that the daemon runs, closed around a plant that a test can disturb."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from math import ceil, nan
from typing import Any, Protocol

import numpy as np
from pydantic import BaseModel

from config.site import Site
from controller.dispatch.dispatcher import Dispatcher
from controller.fleet import Fleet
from controller.handover import Allowance
from controller.journal import Journal
from controller.signals import GridOrders, Plant, Setpoints, Snapshot
from studies.grid_test.results import Case, Check, Panel
from studies.grid_test.rules import Rules
from studies.grid_test.trace import MINUTE_S, Trace

HOLD_S = 15.0 + MINUTE_S  # time to settle, and the minute over which accuracy is judged

_LONGEST_SAMPLE_S = 0.1
_LEAD_IN_S = 30.0


class BenchPlant(Plant, Protocol):
    orders: GridOrders

    def set_frequency(self, frequency_hz: float) -> None: ...
    def set_voltage(self, voltage_pu: float) -> None: ...
    def set_wind_speed(self, wind_speed_m_s: float, ramp_s: float) -> None: ...
    def set_local_wind(self, turbine: int, factor: float) -> None: ...
    def island(self) -> None: ...
    def capacitor_switchings(self) -> int: ...
    def captured_and_ideal_w(self) -> tuple[float, float]: ...


PlantFactory = Callable[[Site], BenchPlant]


@dataclass(frozen=True, slots=True)
class Setup:
    site: Site
    make_plant: PlantFactory

    def changed(self, **changes: Any) -> "Setup":
        """With these keys of the site file replaced; a dict reaches into a table."""
        return replace(self, site=_changed(self.site, changes))

    def wind_for_m_s(self, share: float) -> float:
        """The wind at which every turbine gives at least this share of its rated power."""
        speeds_m_s = []
        for kind in map(self.site.type_of, self.site.turbines):
            curve = kind.power_curve
            peak = int(np.argmax(curve.power_kw)) + 1
            wanted_kw = share * min(kind.rated_power_kw, max(curve.power_kw))
            speeds_m_s.append(
                np.interp(wanted_kw, curve.power_kw[:peak], curve.wind_speed_m_s[:peak])
            )
        return float(max(speeds_m_s))

    @property
    def ample_wind_m_s(self) -> float:
        """Enough for rated power in a wake and in a lull."""
        return 1.5 * self.wind_for_m_s(0.98)


def _changed(model: Any, changes: Mapping[str, Any]) -> Any:
    update = {
        key: _changed(getattr(model, key), value)
        if isinstance(getattr(model, key), BaseModel)
        else value
        for key, value in changes.items()
    }
    return model.model_copy(update=update)


class Bench:
    """Powers are per unit of the farm's rated power.

    Each `run` ends just after a control cycle, so whatever a test does next is seen as late as it
    can be: the delays that it measures are the worst case.
    """

    def __init__(
        self,
        setup: Setup,
        limit: float | None = None,
        wind_speed_m_s: float | None = None,
        turbulence_intensity: float = 0.06,
    ) -> None:
        weather = {
            "wind_speed_m_s": wind_speed_m_s or setup.ample_wind_m_s,
            "wind_direction_deg": setup.site.simulation.wind_direction_deg or 0.0,
            "turbulence_intensity": turbulence_intensity,
            "external_turbines": (),
        }
        self.site = setup.changed(authority="full", simulation=weather).site
        self.rules = Rules.of(self.site)
        self.plant = setup.make_plant(self.site)
        self._fleet = fleet = Fleet(self.site)
        self.rated_w = float(fleet.rated_power_w.sum())
        self._dispatcher = Dispatcher(self.site, fleet, Journal(fleet.names))
        everyone = np.ones(fleet.count, dtype=np.bool_)
        self._allowance = Allowance(
            everyone, fleet.rated_power_w, ~everyone, ~everyone, np.zeros(fleet.count)
        )
        self._stretches: list[Trace] = []
        self._time_s = 0.0

        # The plant is brought to the starting point directly, and the dispatch takes over there.
        start_w = fleet.rated_power_w * (1.0 if limit is None else limit)
        self.plant.apply(Setpoints(0, everyone, everyone, start_w, np.zeros(fleet.count)))
        if limit is not None:
            self.limit(limit)
        self._control(self.plant.advance(_LEAD_IN_S))
        self.run(_LEAD_IN_S)
        self._stretches, self._time_s = [], 0.0

    def order(self, **orders: float) -> None:
        self.plant.orders = replace(self.plant.orders, **orders)

    def limit(self, power: float) -> None:
        self.order(operator_limit_on=1, operator_limit_w=power * self.rated_w)

    def run(self, duration_s: float, power: float = nan, reactive: float = nan) -> Trace:
        """Run for whole cycles, and at least this long, expecting these powers."""
        cycle_s = self.site.control.cycle_s
        samples_a_cycle = ceil(cycle_s / _LONGEST_SAMPLE_S - 1e-9)
        step_s = cycle_s / samples_a_cycle
        rows, turbines_w = [], []
        for _ in range(max(ceil(duration_s / cycle_s - 1e-9), 1)):
            for _ in range(samples_a_cycle):
                snapshot = self.plant.advance(step_s)
                self._time_s += step_s
                rows.append(self._row(snapshot, power, reactive))
                turbines_w.append(snapshot.turbines.power_w)
            self._control(snapshot)
        columns = [*np.array(rows).T, np.array(turbines_w) / self.rated_w]
        self._stretches.append(Trace(*columns))
        return self._stretches[-1]

    def restart(self, down_s: float) -> None:
        """Stop the controller, and start a new one from its saved state."""
        saved = self._dispatcher.save()
        self._dispatcher = Dispatcher(self.site, self._fleet, Journal(self._fleet.names))
        self._dispatcher.restore(saved)
        self._time_s += down_s
        self._control(self.plant.advance(down_s))

    def case(self, title: str, description: str, checks: list[Check], *panels: Panel) -> Case:
        trace = Trace.join(self._stretches)
        return Case(title, description, trace, panels or (Panel.POWER,), checks)

    def _control(self, snapshot: Snapshot) -> None:
        self.dispatch = self._dispatcher.step(snapshot, self._allowance)
        self.plant.apply(self.dispatch.setpoints)

    def _row(self, snapshot: Snapshot, power: float, reactive: float) -> tuple[float, ...]:
        meter, turbines = snapshot.meter, snapshot.turbines
        available_w = np.minimum(turbines.available_power_w, self._fleet.rated_power_w).sum()
        return (
            self._time_s,
            meter.power_w / self.rated_w,
            meter.reactive_power_var / self.rated_w,
            meter.frequency_hz,
            meter.voltage_pu,
            available_w / self.rated_w,
            (available_w - turbines.power_w.sum()) / self.rated_w,
            power,
            reactive,
        )
