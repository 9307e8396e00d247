"""One turbine's plan beside HiGHS on the same problem, and the plan of a whole farm."""

import numpy as np
from scipy.optimize import linprog

from benchmarks.closed_loop import plan_request
from benchmarks.errors import require_same
from benchmarks.linear_programme import linear_programme
from benchmarks.timing import seconds, side_by_side
from controller.planning.outlook import make_outlook
from controller.planning.prospects import life_prospects
from controller.planning.solve import make_plan
from controller.planning.turbine_plan import turbine_options


def beside_highs(quick: bool) -> dict[str, float]:
    """Ours is timed for the whole plan, from the price history on; HiGHS for the solving alone."""
    request = plan_request(1)
    time_s, end_s = request.time_s, request.target_s[0]
    outlook = make_outlook(request.history, request.beliefs.climate, time_s, end_s, np.nan)
    prospects = life_prospects(outlook, request.economics, time_s, end_s)
    options = turbine_options(request, 0)
    budget = 1 - request.planning.reserve - request.life_consumed[0]
    programme = linear_programme(prospects, options, budget)

    optima, plans = [], [make_plan(request)]  # the first compiles
    ours_s, theirs_s = side_by_side(
        lambda: plans.append(make_plan(request)),
        lambda: optima.append(-linprog(**programme, method="highs").fun),
        rounds=1 if quick else 7,
    )
    require_same("margin", plans[-1].projection.margin, optima[-1], tolerance=1e-3)
    return {
        "planner_vs_highs": theirs_s / ours_s,
        "plan_ms": 1e3 * ours_s,
        "highs_ms": 1e3 * theirs_s,
    }


def whole_farm(quick: bool) -> dict[str, float]:
    request = plan_request(200)
    make_plan(plan_request(1))  # compiles
    return {"plan_200_s": seconds(lambda: make_plan(request))}
