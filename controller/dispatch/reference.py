"""The farm's active power reference at the connection point.

1. The lowest of the export, operator, trader and balance limits is approached at the ramp rate.
2. The delta reserve, whose size is ramped, is kept under the power that is possible.
   The lower of 1 and 2 is the schedule.
3. The frequency response is added, unramped. In LFSM the schedule cannot move against it.
4. System protection and the export limit cap the sum at once.
"""

from dataclasses import dataclass
from math import isnan, nan

from config.site import Site
from controller.dispatch.blocks import approach, clamp
from controller.dispatch.causes import Cause
from controller.dispatch.frequency import FrequencyResponse
from controller.fleet import Fleet
from controller.signals import GridOrders
from controller.state import Remembering

# How far a ramp limit may stand above the output, beside the turbines' lag; of rated power.
_RAMP_LEAD = 0.005
# While the limit holds the farm, dips of this size are ripple and must not drag it down.
_RIPPLE = 0.03


@dataclass(frozen=True, slots=True)
class Reference:
    possible_w: float  # what the wind and the turbines' ceilings allow
    limit_w: float  # what the farm may give, which can be more than the wind offers
    cause: Cause
    scheduled_w: float  # the limit if there were no frequency response
    scheduled_cause: Cause
    hard_limit_w: float  # to be kept even if turbines must stop for it
    lift_w: float  # what the frequency response asks for beyond the turbines' ceilings
    may_start: bool  # False in LFSM-O, which a turbine's minimum power would work against


class ActiveReference(Remembering):
    KEPT = ("_ramped_w", "_delta_w", "_binding", "base_w")

    def __init__(self, site: Site, fleet: Fleet) -> None:
        self._grid = grid = site.grid
        self._rated_w = float(fleet.rated_power_w.sum())
        highest_w = float(fleet.highest_power_w.sum())
        self._export_w = min(highest_w, (grid.export_limit_kw or highest_w) * 1e3)
        self._lag_s = 2 * grid.active_loop.response_s + site.control.cycle_s
        self._ramped_w = nan
        self._delta_w = 0.0
        self._binding = False
        self.base_w = 0.0  # what the farm would give now with no frequency response

    def restart(self) -> None:
        """Ramp to the orders afresh, from the farm's output."""
        self._ramped_w, self._delta_w, self._binding = nan, 0.0, False

    def ramp_w_s(self, orders: GridOrders) -> float:
        site_w_s = self._grid.ramp_w_s(self._rated_w)
        ordered = orders.ramp_limit_on == 1 and orders.ramp_limit_w_s < site_w_s
        return orders.ramp_limit_w_s if ordered else site_w_s

    def update(
        self,
        orders: GridOrders,
        response: FrequencyResponse,
        output_w: float,
        possible_w: float,
        dependable_w: float,
        step_s: float,
    ) -> Reference:
        """`dependable_w` is the part of `possible_w` that the coming wind will still bear."""
        hard_w, hard_cause = self._hard_limit(orders)
        target_w, target_cause = min(
            [(hard_w, hard_cause), *_ordered_limits(orders)], key=lambda limit: limit[0]
        )
        self._ramp(orders, target_w, max(output_w, 0.0), response, step_s)
        self._ramp_delta(orders, dependable_w, response, step_s)
        self._ramped_w = scheduled_w = min(self._ramped_w, hard_w)
        # What LFSM-O holds back is its own loss, but what the orders would take anyway is theirs.
        ordered_w = target_w if response.excursion > 0 else scheduled_w
        cause = Cause.RAMP if ordered_w < target_w else target_cause
        if self._delta_w > 0 and dependable_w - self._delta_w < ordered_w:
            ordered_w, cause = max(dependable_w - self._delta_w, 0.0), Cause.DELTA
        scheduled_w = min(scheduled_w, ordered_w)
        self._binding = self._ramped_w < possible_w
        self.base_w = min(scheduled_w, possible_w)

        change_w = response.change_w
        start_w = self.base_w if change_w < 0 and not response.excursion else scheduled_w
        limit_w = clamp(start_w + change_w, 0.0, hard_w)
        responding = hard_cause if limit_w == hard_w else Cause.FREQUENCY
        return Reference(
            possible_w=possible_w,
            limit_w=limit_w,
            cause=responding if change_w or scheduled_w < ordered_w else cause,
            scheduled_w=ordered_w,
            scheduled_cause=cause,
            hard_limit_w=max(self._ramped_w, target_w),
            lift_w=max(min(self.base_w + change_w, hard_w) - possible_w, 0.0),
            may_start=response.excursion <= 0,
        )

    def _hard_limit(self, orders: GridOrders) -> tuple[float, Cause]:
        if orders.protection_on == 1 and not isnan(orders.protection_step):
            step_w = self._grid.protection_steps[int(orders.protection_step) - 1] * self._rated_w
            if step_w <= self._export_w:
                return step_w, Cause.PROTECTION
        return self._export_w, Cause.EXPORT_LIMIT

    def _ramp(
        self,
        orders: GridOrders,
        target_w: float,
        output_w: float,
        response: FrequencyResponse,
        step_s: float,
    ) -> None:
        rate_w_s = self.ramp_w_s(orders)
        now_w = self._export_w if isnan(self._ramped_w) else self._ramped_w
        # A rise that the wind could not give is no part of the output.
        unresponsive_w = max(output_w - response.change_w, min(output_w, self.base_w))
        if target_w < now_w and not self._binding:
            now_w = clamp(unresponsive_w, target_w, now_w)
        if orders.ramp_limit_on == 1 and not response.change_w:
            # Staying just above the output, the limit also holds back a rise of the wind.
            lead_w = (_RIPPLE if self._binding else _RAMP_LEAD) * self._rated_w
            now_w = min(now_w, output_w + rate_w_s * self._lag_s + lead_w)
        next_w = approach(now_w, target_w, rate_w_s * step_s)
        if response.excursion > 0:
            next_w = min(next_w, response.start_w)
        elif response.excursion < 0:
            next_w = max(next_w, min(now_w, response.start_w))
        self._ramped_w = next_w

    def _ramp_delta(
        self, orders: GridOrders, dependable_w: float, response: FrequencyResponse, step_s: float
    ) -> None:
        ordered_w = orders.delta_w if orders.delta_on == 1 and orders.delta_w > 0 else 0.0
        most_w = self.ramp_w_s(orders) * step_s
        self._delta_w = approach(self._delta_w, min(ordered_w, self._rated_w), most_w)
        if response.excursion < 0:
            self._delta_w = clamp(dependable_w - response.start_w, 0.0, self._delta_w)


def _ordered_limits(orders: GridOrders) -> list[tuple[float, Cause]]:
    """In order of rank, which settles a tie."""
    limits = (
        (orders.operator_limit_on, orders.operator_limit_w, Cause.OPERATOR_LIMIT),
        (orders.trader_limit_on, orders.trader_limit_w, Cause.TRADER_LIMIT),
        (orders.balance_on, orders.balance_w, Cause.BALANCE),
    )
    return [(power_w, cause) for on, power_w, cause in limits if on == 1 and not isnan(power_w)]
