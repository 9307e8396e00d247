"""One cycle of the dispatch.

    snapshot ─▶ orders in force, what can be believed, available power
    allowance ─▶ each turbine's ramped ceiling
    orders and frequency ─▶ the farm's reference ─▶ PI trim ─▶ a share for each turbine
    orders and voltage ─▶ the reactive reference ─▶ PI trim ─▶ a share for each turbine

After any break in control (a start, a change of authority, a lost link, a jump in time) the
ramps and loops start again from what the plant is giving, so that nothing steps.
"""

from collections import Counter
from math import isnan, nan

import numpy as np

from config.errors import InputError
from config.site import Site
from controller.commands import Command
from controller.dispatch.active import ActiveSharing, Resources
from controller.dispatch.available import AvailablePower
from controller.dispatch.blame import Grounds, blame
from controller.dispatch.causes import Cause
from controller.dispatch.ceilings import Ceilings
from controller.dispatch.frequency import FrequencyResponse
from controller.dispatch.loop import TrimLoop
from controller.dispatch.merit import Merit
from controller.dispatch.obedience import Obedience
from controller.dispatch.observer import Observation, Observer
from controller.dispatch.orders import OrderBook
from controller.dispatch.reactive import ReactiveControl
from controller.dispatch.reasons import Dispatch, explain
from controller.dispatch.reference import ActiveReference, Reference
from controller.fleet import Fleet
from controller.handover import Allowance
from controller.journal import Journal
from controller.signals import Bools, GridOrders, ReactiveMode, Setpoints, Snapshot
from controller.state import Remembering, State
from controller.wind.upstream import UpstreamPredictor

__all__ = ["Dispatch", "Dispatcher"]

_LAST_HEARTBEAT = 32_767  # fits every integer type that a PLC may give the tag


class Dispatcher:
    def __init__(self, site: Site, fleet: Fleet, journal: Journal) -> None:
        grid = site.grid
        self._site, self._fleet, self._journal = site, fleet, journal
        self._orders = OrderBook(grid, journal)
        self._observer = Observer(site, fleet, journal)
        self._predictor = UpstreamPredictor(fleet.x_m, fleet.y_m)
        self._available = AvailablePower(site, fleet, self._predictor)
        self._obedience = Obedience(site, fleet, journal)
        self._ceilings = Ceilings(fleet)
        self._response = FrequencyResponse(grid, float(fleet.rated_power_w.sum()), journal)
        self._reference = ActiveReference(site, fleet)
        self._active_loop = TrimLoop(grid.active_loop, grid.power_filter_s)
        self._reactive_loop = TrimLoop(grid.reactive_loop, filter_s=0.0)
        self._merit = Merit(site, fleet)
        self._active = ActiveSharing(fleet, self._active_loop, self._merit, site.control.cycle_s)
        self._reactive = ReactiveControl(site, fleet, self._reactive_loop)
        self._time_s = nan
        self._heartbeat = 0
        self._interrupted = True
        self._last: Dispatch | None = None

    def step(self, snapshot: Snapshot, allowance: Allowance) -> Dispatch:
        step_s = self._advance_clock(snapshot.time_s)
        in_control = self._watch_link(snapshot)
        orders = self._orders.update(snapshot.orders)
        if self._interrupted:
            self._observer.restart()
        seen = self._observer.update(snapshot, step_s)
        if self._interrupted and snapshot.link.connected:
            self._take_over(snapshot, seen)
        reached = snapshot.link.connected and np.count_nonzero(seen.fresh) > 0
        self._interrupted = not reached or snapshot.link.rival_heartbeat

        if self._response.excursion < 0:
            producing = seen.running & (self._active.setpoint_w > 0)
            allowance = self._ceilings.postponing_cuts(allowance, producing)
        commanded = ~(allowance.held | seen.in_maintenance)
        resources = self._resources(
            snapshot, seen, allowance, orders, commanded, in_control, step_s
        )
        reference = self._farm_reference(orders, seen, resources, step_s)
        closed_loop = in_control and self._site.authority == "full"
        self._active.update(reference, resources, allowance, seen, closed_loop, step_s)
        power_w, run = self._active.setpoint_w, resources.wanted & ~self._active.paused
        capability_var = self._reactive.capability_var(power_w, resources.available_w)
        reactive_var = self._reactive.update(
            orders, seen, capability_var, resources.steered & run, closed_loop, step_s
        )

        self._heartbeat = self._heartbeat % _LAST_HEARTBEAT + 1
        reactive_commanded = self._site.authority != "limits"
        setpoints = Setpoints(
            self._heartbeat,
            commanded,
            run,
            power_w,
            reactive_var * reactive_commanded,
            reactive_commanded,
        )
        self._last = self._account_for(setpoints, allowance, orders, seen, resources, reference)
        return self._last

    def explain(self, turbine: int) -> str:
        """The reason for the turbine's last setpoint, as a clause with its numbers."""
        return explain(self._last, turbine) if self._last else "no setpoint has been made yet"

    def release_held_orders(self, command: Command, time_s: float) -> str:
        """Drop the orders that stand only because their tags have failed or been removed."""
        released = self._orders.release()
        if not released:
            raise InputError("no grid order is being held; each comes from a working tag")
        return f"Released the held grid orders {', '.join(released)}."

    def save(self) -> State:
        return {
            "turbines": list(self._fleet.names),
            "authority": self._site.authority,
            "time_s": self._time_s,
            "heartbeat": self._heartbeat,
            "interrupted": self._interrupted,
        } | {name: part.save() for name, part in self._parts().items()}

    def restore(self, state: State) -> None:
        for name, part in self._parts().items():
            part.restore(state[name], (self._fleet.names, state["turbines"]))
        self._time_s, self._heartbeat = state["time_s"], state["heartbeat"]
        self._interrupted = state["interrupted"] or state["authority"] != self._site.authority
        if state["authority"] == "shadow" != self._site.authority:
            self._reference.restart()  # the plant never followed the ramps that were computed

    def _parts(self) -> dict[str, Remembering]:
        return {
            "predictor": self._predictor,
            "orders": self._orders,
            "observer": self._observer,
            "available": self._available,
            "obedience": self._obedience,
            "ceilings": self._ceilings,
            "response": self._response,
            "reference": self._reference,
            "active_loop": self._active_loop,
            "reactive_loop": self._reactive_loop,
            "merit": self._merit,
            "active": self._active,
            "reactive": self._reactive,
        }

    def _advance_clock(self, time_s: float) -> float:
        """The time to let pass in this cycle. A jump counts as one cycle."""
        control = self._site.control
        passed_s, self._time_s = time_s - self._time_s, time_s
        jumped = passed_s < 0 or passed_s > max(3 * control.cycle_s, control.stale_after_s)
        self._journal.alarm(
            "time_jump",
            jumped,
            f"Time moved by {passed_s:+.1f} s between two cycles; control resumes from the "
            "plant's present output.",
        )
        self._interrupted |= jumped
        return control.cycle_s if jumped or isnan(passed_s) else passed_s

    def _watch_link(self, snapshot: Snapshot) -> bool:
        """Whether this cycle's setpoints will reach the plant."""
        link = snapshot.link
        self._journal.alarm(
            "link_lost",
            not link.connected,
            "The link to the plant is down; the turbines' watchdogs decide until it returns.",
        )
        return link.connected and not link.rival_heartbeat and self._site.authority != "shadow"

    def _take_over(self, snapshot: Snapshot, seen: Observation) -> None:
        self._ceilings.restart(np.ones(self._fleet.count, dtype=np.bool_))
        self._active_loop.restart()
        self._reactive.restart(seen.reactive_power_var, snapshot.turbines.reactive_power_var)

    def _resources(
        self,
        snapshot: Snapshot,
        seen: Observation,
        allowance: Allowance,
        orders: GridOrders,
        commanded: Bools,
        in_control: bool,
        step_s: float,
    ) -> Resources:
        last_w = self._active.setpoint_w
        available_w = self._available.update(snapshot, seen, last_w, step_s)
        refused = np.zeros(self._fleet.count, dtype=np.bool_)
        for turbine in snapshot.link.refused_turbines:
            refused[turbine] = in_control
        # The loop has been making up for such a turbine's excess, which is now fed forward.
        self._active_loop.integral += self._obedience.update(
            seen, last_w, commanded & seen.running & in_control, refused, step_s
        )
        self._ceilings.restart(~commanded)
        ramp_w = self._reference.ramp_w_s(orders) * step_s
        wanted = commanded & self._ceilings.update(allowance, seen, available_w, ramp_w)
        steered = wanted & seen.running & ~refused & ~self._obedience.ignoring
        return Resources(wanted, steered, available_w, self._ceilings.power_w)

    def _farm_reference(
        self, orders: GridOrders, seen: Observation, resources: Resources, step_s: float
    ) -> Reference:
        possible_w = resources.possible_w(seen, resources.available_w)
        coming_w = resources.possible_w(seen, resources.available_w - self._available.coming_fall_w)
        dependable_w = min(possible_w, coming_w)
        # Under another plant controller, the frequency response is that controller's.
        frequency_hz = nan if self._site.authority == "limits" else seen.frequency_hz
        ramp_w = self._reference.ramp_w_s(orders) * step_s
        self._response.update(
            frequency_hz, orders.fsm_on == 1, seen.smooth_power_w, self._reference.base_w, ramp_w
        )
        return self._reference.update(
            orders, self._response, seen.smooth_power_w, possible_w, dependable_w, step_s
        )

    def _account_for(
        self,
        setpoints: Setpoints,
        allowance: Allowance,
        orders: GridOrders,
        seen: Observation,
        resources: Resources,
        reference: Reference,
    ) -> Dispatch:
        grounds = Grounds(
            allowed_to_run=allowance.run,
            overridden=allowance.overridden,
            held=allowance.held,
            fresh=seen.fresh,
            running=seen.running,
            out_of_service=seen.faulted | seen.in_maintenance,
            wanted=resources.wanted,
            steered=resources.steered,
            paused=self._active.paused,
            rated_w=self._fleet.rated_power_w,
            available_w=resources.available_w,
            output_w=seen.output_w,
            ceiling_w=resources.ceiling_w,
            target_w=self._ceilings.target_w,
            setpoint_w=setpoints.power_w,
        )
        bound_by, lost_w = blame(grounds, reference, seen.efficiency)
        possible_w, mode = reference.possible_w, ReactiveMode(int(orders.reactive_mode))
        reachable_w = possible_w + reference.lift_w
        if (
            reference.limit_w < possible_w
            or reference.lift_w
            or np.count_nonzero(self._active.paused)
        ):
            limit = reference.cause
        elif lost_w:
            limit = max(lost_w, key=lambda cause: lost_w[cause])
        else:
            limit = Cause.WIND if Cause.WIND in bound_by else Counter(bound_by).most_common(1)[0][0]
        return Dispatch(
            setpoints=setpoints,
            bound_by=bound_by,
            available_w=resources.available_w,
            lost_w=lost_w,
            possible_w=possible_w,
            reference_w=min(reference.limit_w, reachable_w),
            allowed_w=reference.hard_limit_w,
            limit=limit,
            reactive_reference_var=self._reactive.reference_var,
            reactive_mode=mode,
            voltage_reference_pu=orders.voltage_pu if mode == ReactiveMode.VOLTAGE_DROOP else nan,
        )
