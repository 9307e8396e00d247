"""Making the farm's plan. It is pure, and its kernels release the GIL."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from controller.planning.economics import Economics
from controller.planning.outlook import Outlook, make_outlook
from controller.planning.plan import PLACEHOLDER_MARGIN_PER_MWH, Plan, Projection
from controller.planning.projection import expected_earnings, project
from controller.planning.prospects import life_prospects
from controller.planning.request import PlanRequest
from controller.planning.turbine_plan import TurbinePlan, plan_turbine, price_thresholds
from controller.signals import Floats
from controller.units import SECONDS_PER_DAY, SECONDS_PER_YEAR

# Past its target, a turbine spreads what life it has left over a year that moves with it.
OVERTIME_S = SECONDS_PER_YEAR


@dataclass(frozen=True, slots=True)
class _Round:
    turbines: list[TurbinePlan]
    projection: Projection


def make_plan(request: PlanRequest) -> Plan:
    """Raises SolverError if some turbine's prices of life cannot be found."""
    time_s, economics = request.time_s, request.economics
    end_s = np.where(
        request.target_s > time_s,
        np.maximum(request.target_s, time_s + SECONDS_PER_DAY),
        time_s + OVERTIME_S,
    )
    placeholder = economics.finance.opex_per_mwh + PLACEHOLDER_MARGIN_PER_MWH
    outlooks = {
        end: make_outlook(request.history, request.beliefs.climate, time_s, end, placeholder)
        for end in np.unique(end_s).tolist()
    }
    result = _plan_round(request, economics, outlooks, end_s)
    if request.debt.owed > 0 and economics.finance.interest_rate > 0:
        # Front-loading moves the payback by months, which barely changes what money is worth.
        economics = replace(economics, payback_s=result.projection.payback_s)
        result = _plan_round(request, economics, outlooks, end_s)
    return _assemble(request, result, outlooks[max(outlooks)], end_s)


def _plan_round(
    request: PlanRequest, economics: Economics, outlooks: Mapping[float, Outlook], end_s: Floats
) -> _Round:
    plans: dict[int, TurbinePlan] = {}
    earnings = []
    for end, outlook in outlooks.items():
        prospects = life_prospects(outlook, economics, request.time_s, end)
        members = np.flatnonzero(end_s == end).tolist()
        plans |= {turbine: plan_turbine(request, turbine, prospects) for turbine in members}
        policies = [(plans[turbine].options, plans[turbine].steering_price) for turbine in members]
        earnings.append(expected_earnings(outlook, economics, policies, request.time_s, end))
    projection = project(earnings, request.debt.owed, economics.finance.interest_rate)
    return _Round([plans[turbine] for turbine in sorted(plans)], projection)


def _assemble(request: PlanRequest, result: _Round, outlook: Outlook, end_s: Floats) -> Plan:
    time_s, economics, turbines = request.time_s, request.economics, result.turbines
    budget = 1 - request.planning.reserve
    left = np.maximum(budget - request.life_consumed, 0.0)
    damage = np.array([plan.damage for plan in turbines])

    def end_of_life_s(over_horizon: Floats) -> Floats:
        horizons = np.divide(
            left, over_horizon, out=np.full(left.shape, np.inf), where=over_horizon > 0
        )
        lasts_s: Floats = horizons.min(axis=1) * (end_s - time_s)
        return time_s + lasts_s

    own_view = float(economics.long_range_per_mwh(np.array([time_s]))[0])
    has_history = not np.isnan(outlook.persistence)
    return Plan(
        made_at_s=time_s,
        turbine_names=request.turbine_names,
        mode_names=request.mode_names,
        channel_names=request.channel_names,
        blind=not (has_history or own_view > 0 or economics.pays("fixed", end_s.max())),
        expected_price_per_mwh=own_view if own_view > 0 else outlook.mean_price_per_mwh,
        persistence=outlook.persistence,
        debt=request.debt,
        projection=result.projection,
        price_of_life=np.array([plan.price_of_life for plan in turbines]),
        life_consumed=request.life_consumed,
        life_at_target=request.life_consumed + damage,
        unmeetable=np.array([plan.unmeetable for plan in turbines]),
        permitted=np.array([plan.permitted for plan in turbines]),
        from_price_per_mwh=np.array(
            [price_thresholds(request, i, plan, economics) for i, plan in enumerate(turbines)]
        ),
        budget=np.full(len(turbines), budget),
        target_s=request.target_s,
        end_of_life_s=end_of_life_s(damage),
        unmanaged_end_of_life_s=end_of_life_s(np.array([p.unmanaged_damage for p in turbines])),
    )
