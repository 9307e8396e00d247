"""From the farm's active power reference to a setpoint for each turbine."""

from dataclasses import dataclass
from math import inf, nan

import numpy as np

from controller.dispatch.allocation import allocate, pause
from controller.dispatch.loop import TrimLoop
from controller.dispatch.merit import Merit
from controller.dispatch.observer import Observation
from controller.dispatch.reference import Reference
from controller.fleet import Fleet
from controller.handover import Allowance
from controller.kernel import kernel
from controller.signals import Bools, Floats
from controller.state import Remembering

# How far the loop may ask beyond the available power, as a share of rated power.
_WINDUP_MARGIN = 0.005
# The loop makes up for lulls by raising caps, and takes that back when the wind returns. On a
# longer cycle than this it would do so too late, so there it may not raise them above a limit.
_LONGEST_CYCLE_TO_OVERASK_S = 5.0


@dataclass(frozen=True, slots=True)
class Resources:
    """What the turbines can be asked for in this cycle."""

    wanted: Bools  # the plan and the operator let it run
    steered: Bools  # it is wanted, runs, and follows its setpoint
    available_w: Floats
    ceiling_w: Floats

    def possible_w(self, seen: Observation, available_w: Floats) -> float:
        """The farm's power at the connection point if no grid function held it back."""
        return _farm_w(self.steered, available_w, self.ceiling_w, seen.output_w) * seen.efficiency


class ActiveSharing(Remembering):
    KEPT = ("paused", "setpoint_w")

    def __init__(self, fleet: Fleet, loop: TrimLoop, merit: Merit, cycle_s: float) -> None:
        self._may_overask = cycle_s <= _LONGEST_CYCLE_TO_OVERASK_S
        self._fleet = fleet
        self._loop = loop
        self._merit = merit
        self._rated_w = float(fleet.rated_power_w.sum())
        self._nothing_w = np.zeros(fleet.count)
        self.paused = np.zeros(fleet.count, dtype=np.bool_)  # stopped to keep a limit
        self.setpoint_w = np.full(fleet.count, nan)

    def update(
        self,
        reference: Reference,
        resources: Resources,
        allowance: Allowance,
        seen: Observation,
        closed_loop: bool,
        step_s: float,
    ) -> None:
        fleet = self._fleet
        firm_w, cost = self._merit.update(
            resources.available_w, resources.ceiling_w, allowance.life_cost_per_mwh, step_s
        )
        self._pause(reference, resources, seen, cost)
        steered = resources.steered & ~self.paused
        ceiling_w = self._lifted_w(reference.lift_w / seen.efficiency, resources, allowance)
        minimum_w, available_w = fleet.minimum_power_w[steered], resources.available_w[steered]

        others_w = float(seen.output_w[~steered].sum())
        total_w = reference.limit_w / seen.efficiency - others_w
        if closed_loop:
            usable_w, least_w = (
                _farm_w(steered, resources.available_w, cap_w, self._nothing_w)
                for cap_w in (ceiling_w, fleet.minimum_power_w)
            )
            reach_w = max((usable_w + others_w) * seen.efficiency, seen.power_w)
            most_w = inf
            if not self._may_overask:
                most_w = max(reference.hard_limit_w - reference.limit_w, 0.0) / seen.efficiency
            trim_w = self._loop.update(
                aim=min(max(reference.limit_w, (least_w + others_w) * seen.efficiency), reach_w),
                measured=seen.power_w if seen.grid_live else nan,
                lowest=min(least_w - total_w, 0.0),
                highest=min(max(usable_w - total_w, 0.0) + _WINDUP_MARGIN * self._rated_w, most_w),
                step_s=step_s,
            )
            total_w += min(trim_w, most_w)
        else:
            self._loop.restart()

        # A turbine that is not steered may yet be listening: it gets its share by rating.
        by_rating_w = reference.limit_w * fleet.rated_power_w / self._rated_w
        setpoint_w = by_rating_w.clip(fleet.minimum_power_w, resources.ceiling_w)
        setpoint_w[steered] = allocate(
            total_w, minimum_w, firm_w[steered], available_w, ceiling_w[steered], cost[steered]
        )
        self.setpoint_w = np.where(resources.wanted & ~self.paused, setpoint_w, 0.0)

    def _pause(
        self, reference: Reference, resources: Resources, seen: Observation, cost: Floats
    ) -> None:
        minimum_w, room_w = self._fleet.minimum_power_w, reference.hard_limit_w / seen.efficiency
        wanted = resources.wanted & ~seen.faulted
        beyond_us = ~seen.fresh | (seen.running & ~resources.steered)
        left_w = room_w - float(seen.output_w[beyond_us].sum())
        paused = pause(left_w, minimum_w, wanted & ~beyond_us, self.paused & ~beyond_us, cost)
        if room_w < minimum_w[wanted].sum():
            paused = paused | (wanted & beyond_us)  # it may yet be listening
        if not reference.may_start:
            paused = paused | (wanted & seen.fresh & ~seen.running & (self.setpoint_w == 0))
        self.paused = paused

    def _lifted_w(self, lift_w: float, resources: Resources, allowance: Allowance) -> Floats:
        """Under-frequency lifts the plan's caps first and then an operator's, up to rated power."""
        ceiling_w = resources.ceiling_w
        if lift_w <= 0:
            return ceiling_w
        top_w = np.minimum(resources.available_w, self._fleet.rated_power_w)
        room_w = np.maximum(top_w - ceiling_w, 0.0) * (resources.steered & allowance.run)
        for tier_w in (room_w * ~allowance.overridden, room_w * allowance.overridden):
            taken_w = min(lift_w, float(tier_w.sum()))
            if taken_w > 0:
                ceiling_w = ceiling_w + tier_w * (taken_w / tier_w.sum())
                lift_w -= taken_w
        return np.minimum(ceiling_w, self._fleet.highest_power_w)


@kernel
def _farm_w(steered: Bools, available_w: Floats, cap_w: Floats, otherwise_w: Floats) -> float:
    """What the steered turbines can give under a cap, and `otherwise_w` for the rest."""
    total_w = 0.0
    for turbine, is_steered in enumerate(steered):
        total_w += min(available_w[turbine], cap_w[turbine]) if is_steered else otherwise_w[turbine]
    return total_w
