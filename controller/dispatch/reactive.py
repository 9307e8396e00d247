"""Reactive power: the farm's reference in each mode, its loop, and each turbine's share."""

from math import copysign, isnan, nan, sqrt

import numpy as np

from config.site import Site
from controller.dispatch.blocks import approach, beyond, clamp, smoothing
from controller.dispatch.loop import TrimLoop
from controller.dispatch.observer import Observation
from controller.fleet import Fleet
from controller.signals import Bools, Floats, GridOrders, ReactiveMode
from controller.state import Remembering

# The step that a change of mode would make is spread out at this share of rated power a second.
_TRANSFER_PER_S = 0.02
# Capability is worked out with this much room for a gust, as a share of rated power.
_GUST_MARGIN = 0.1
_VOLTAGE_FILTER_S = 0.2
# The most of a voltage correction that one cycle makes, in case the grid is weaker than stated.
_MOST_PER_CYCLE = 0.5


class ReactiveControl(Remembering):
    KEPT = ("reference_var", "mode", "_demand_var", "_transfer_var", "_command_var")

    def __init__(self, site: Site, fleet: Fleet, loop: TrimLoop) -> None:
        self._settings = settings = site.grid.reactive
        self._loop = loop
        self._rated_w = float(fleet.rated_power_w.sum())
        self._limit_var = settings.limit * self._rated_w
        self._curve = np.array(settings.q_of_p).T * self._rated_w
        self._gust_w = _GUST_MARGIN * fleet.rated_power_w
        self._turbine_limit_var = fleet.per_turbine(lambda kind: kind.reactive_limit_kvar * 1e3)
        self._apparent_va = fleet.per_turbine(lambda kind: (kind.apparent_power_kva or nan) * 1e3)
        self.reference_var = 0.0
        self.mode = 0  # a ReactiveMode, or 0 before the first cycle
        self._demand_var = 0.0
        self._transfer_var = 0.0
        self._command_var = 0.0

    def restart(self, metered_var: float, turbines_var: Floats) -> None:
        """Carry on from what the farm is giving now."""
        if (np.abs(turbines_var) <= self._rated_w).all():
            self._command_var = float(turbines_var.sum())
        elif self.mode == 0 and not isnan(metered_var):
            self._command_var = metered_var
        self.reference_var = self._command_var if isnan(metered_var) else metered_var
        self._demand_var, self.mode = self.reference_var, 0
        self._loop.restart(self._command_var - self.reference_var)

    def capability_var(self, setpoint_w: Floats, available_w: Floats) -> Floats:
        power_w = np.minimum(setpoint_w, available_w + self._gust_w)
        circle_var = np.sqrt(np.maximum(self._apparent_va**2 - power_w**2, 0.0))
        capability_var: Floats = np.fmin(self._turbine_limit_var, circle_var)
        return capability_var

    def update(
        self,
        orders: GridOrders,
        seen: Observation,
        capability_var: Floats,
        steered: Bools,
        closed_loop: bool,
        step_s: float,
    ) -> Floats:
        """Each turbine's setpoint, in proportion to its capability."""
        if seen.grid_live:
            self._update_reference(orders, seen, step_s)
        each_var = capability_var * steered
        farm_var = float(each_var.sum())
        command_var = self.reference_var
        if closed_loop:
            reachable_var = clamp(command_var + self._loop.integral, -farm_var, farm_var)
            # Out of reach, the integral keeps what it had learnt of the collector grid's needs.
            command_var += self._loop.update(
                aim=reachable_var - self._loop.integral,
                measured=seen.reactive_power_var,
                lowest=min(-farm_var - command_var, self._loop.integral),
                highest=max(farm_var - command_var, self._loop.integral),
                step_s=step_s,
            )
        else:
            self._loop.restart()
        # Hysteresis, not a filter, keeps the 3p ripple out: a large step still passes at once.
        play_var = self._settings.hysteresis * self._rated_w
        self._command_var = approach(command_var, self._command_var, play_var)
        return each_var * (clamp(self._command_var / farm_var, -1.0, 1.0) if farm_var else 0.0)

    def _update_reference(self, orders: GridOrders, seen: Observation, step_s: float) -> None:
        mode = int(orders.reactive_mode)
        demand_var = clamp(self._demand(mode, orders, seen), -self._limit_var, self._limit_var)
        if mode != self.mode:
            self._transfer_var = self.reference_var - demand_var
        elif mode == ReactiveMode.VOLTAGE_DROOP:
            share = min(smoothing(step_s, _VOLTAGE_FILTER_S), _MOST_PER_CYCLE)
            demand_var = self._demand_var + (demand_var - self._demand_var) * share
        most_var = _TRANSFER_PER_S * self._rated_w * step_s
        self._transfer_var = approach(self._transfer_var, 0.0, most_var)
        self.mode, self._demand_var = mode, demand_var
        self.reference_var = clamp(
            demand_var + self._transfer_var, -self._limit_var, self._limit_var
        )

    def _demand(self, mode: int, orders: GridOrders, seen: Observation) -> float:
        if mode == ReactiveMode.POWER_FACTOR:
            factor = max(abs(orders.power_factor), 1e-3)
            size_var = max(seen.smooth_power_w, 0.0) * sqrt(1 - factor**2) / factor
            return copysign(size_var, orders.power_factor)
        if mode == ReactiveMode.Q_OF_P:
            return float(np.interp(seen.smooth_power_w, *self._curve))
        if mode == ReactiveMode.VOLTAGE_DROOP:
            return self._droop_var(orders.voltage_pu, seen)
        return orders.reactive_power_var

    def _droop_var(self, wanted_pu: float, seen: Observation) -> float:
        """Where the droop line meets the grid's own line, on which Q raises the voltage.

        Following the droop line alone would close a loop with a gain well above one. A wrong
        short-circuit ratio changes how fast this settles, not where.
        """
        if isnan(seen.voltage_pu + seen.reactive_power_var):
            return self._demand_var
        pu_per_var = 1 / (self._settings.short_circuit_ratio * self._rated_w)
        var_per_pu = self._limit_var / self._settings.droop
        unaided_pu = seen.voltage_pu - pu_per_var * seen.reactive_power_var
        error_pu = beyond(wanted_pu - unaided_pu, self._settings.deadband_pu)
        return var_per_pu * error_pu / (1 + var_per_pu * pu_per_var)
