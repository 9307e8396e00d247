"""The wind at each turbine: weather, turbulence and wakes, worked out one tick at a time."""

import numpy as np

from config.site import Site
from controller.signals import Floats
from simulators.turbine.machines import Machines
from simulators.turbulence import DIRECTION, KNOT_S, TurbulenceField, carry
from simulators.wakes import Wakes
from simulators.weather import Weather

TICK_S = 10.0

_KNOTS_S = np.arange(0.0, TICK_S + KNOT_S / 2, KNOT_S)


class FarmWind:
    """Ticks lie on a fixed grid from the start, whatever steps the farm is advanced by."""

    def __init__(self, site: Site, start_s: float, weather: Weather, machines: Machines) -> None:
        self._start_s, self._weather, self._machines = start_s, weather, machines
        x_m, y_m = np.array([(turbine.x_m, turbine.y_m) for turbine in site.turbines]).T
        radius_m = machines.design["radius_m"]
        self._field = TurbulenceField(site.simulation.seed, x_m, y_m, radius_m)
        self._wakes = Wakes(x_m, y_m, 2 * radius_m, TICK_S)
        self._carried_m = np.zeros((1, 3))
        self._wake_factor, self._local_factor = np.ones((2, len(x_m)))
        self.tick_start_s = 0.0
        self.inflow: Floats
        self.refresh()

    def settle(self) -> None:
        """Begin with the turbines and their wakes in balance."""
        wind = self.inflow[:, 0].copy()
        wind[:, DIRECTION] = self._mean.direction_deg[0]
        for _ in range(3):
            self._machines.settle(wind)
            self._wakes.settle(self._machines.state["thrust_coefficient"])
            self._cast_wakes()

    def next_tick(self) -> None:
        self.tick_start_s += TICK_S
        self._carried_m = self._carried_m[-1:]
        self.refresh()
        self._cast_wakes()

    def refresh(self) -> None:
        """Work out this tick's inflow from the weather as it now stands."""
        self._mean = self._weather.mean_wind(self._start_s + self.tick_start_s + _KNOTS_S)
        self._carried_m = carry(self._carried_m[0], self._mean)
        self.inflow = self._field.inflow(self._mean, self._carried_m)

    def set_local_factor(self, turbine: int, factor: float) -> None:
        self._local_factor[turbine] = factor
        self._machines.state["wake_factor_target"] = self._wake_factor * self._local_factor

    def _cast_wakes(self) -> None:
        state = self._machines.state
        speed_m_s, direction_deg, sigma_m_s = (float(values[0]) for values in self._mean)
        self._wake_factor, state["wake_turbulence"] = self._wakes.step(
            state["thrust_coefficient"], speed_m_s, direction_deg, sigma_m_s / max(speed_m_s, 0.1)
        )
        state["wake_factor_target"] = self._wake_factor * self._local_factor
