"""Running totals of energy and money, with the plan and without it.

Energy is taken at the turbines' terminals. Of "planned" and "plain" operation one is what really
happened, and the other is estimated from the available power: in shadow the farm runs plainly,
and otherwise it follows the plan.
"""

from math import isfinite

import numpy as np

from config.site import Site
from controller.dispatch.causes import Cause
from controller.dispatch.dispatcher import Dispatch
from controller.fleet import NORMAL_MODE, Fleet
from controller.handover import ModeChoice
from controller.kernel import kernel
from controller.signals import Bools, Floats, Ints
from controller.state import State, restore_by_name
from controller.units import JOULES_PER_MWH, SECONDS_PER_HOUR

TOTALS = (
    "energy_mwh",
    "planned_energy_mwh",
    "plain_energy_mwh",
    "revenue",
    "planned_revenue",
    "plain_revenue",
    "unpriced_energy_mwh",
    "life_value_saved",  # the life that the plan spares, at its own prices
)

_OWN_CAUSES = frozenset({Cause.WIND, Cause.RATING, Cause.PLAN, Cause.OVERRIDE, Cause.RAMP})
# One reading of power says nothing about a longer time than this.
_LONGEST_STEP_S = 600.0


class Accounts:
    def __init__(self, site: Site, fleet: Fleet) -> None:
        self._fleet = fleet
        self._nothing = np.zeros(fleet.count)
        self._is_shadow = site.authority == "shadow"
        self._opex_per_mwh = site.finance.opex_per_mwh
        self._totals = np.zeros((len(TOTALS), fleet.count))
        self._mode_hours = np.zeros((fleet.count, len(fleet.mode_names)))
        # Kept apart from the turbines', so that it survives a turbine leaving the site file.
        self._farm_totals = np.zeros(len(TOTALS))
        self._lost_mwh: dict[str, float] = {}

    @property
    def margin_earned(self) -> float:
        """Revenue less the running cost of the energy that earned it."""
        farm = self.farm_totals()
        priced_mwh = farm["energy_mwh"] - farm["unpriced_energy_mwh"]
        return float(farm["revenue"] - self._opex_per_mwh * priced_mwh)

    def update(
        self,
        elapsed_s: float,
        power_w: Floats,
        mode: Ints,
        choice: ModeChoice,
        dispatch: Dispatch,
        income_per_mwh: float,
    ) -> None:
        """Book the time since the last cycle, in which the turbines were in `mode`."""
        if elapsed_s > _LONGEST_STEP_S:
            return
        mwh_per_w = elapsed_s / JOULES_PER_MWH
        effect_w = saved_per_h = self._nothing
        # A limit of the grid's would have held a plain farm to the same. With no price the revenue
        # forgone is unknown, and the plan's savings alone would flatter.
        if dispatch.limit in _OWN_CAUSES and isfinite(income_per_mwh):
            effect_w, saved_per_h = self._plan_effect(power_w, mode, choice, dispatch)
        _book(
            (self._totals, self._farm_totals, self._mode_hours),
            (power_w, effect_w, saved_per_h),
            mode,
            elapsed_s,
            income_per_mwh,
            self._is_shadow,
        )
        for cause, lost_w in dispatch.lost_w.items():
            self._lost_mwh[cause.value] = self._lost_mwh.get(cause.value, 0.0) + lost_w * mwh_per_w

    def _plan_effect(
        self, power_w: Floats, mode: Ints, choice: ModeChoice, dispatch: Dispatch
    ) -> tuple[Floats, Floats]:
        """The power that the plan adds to plain operation, and the priced life that it saves."""
        available_w, cap_w = dispatch.available_w, self._fleet.cap_w(mode)
        planned_w = np.minimum(available_w, cap_w) if self._is_shadow else power_w
        is_ours = np.array([cause in _OWN_CAUSES for cause in dispatch.bound_by])
        return _against_plain(
            (planned_w, available_w, cap_w, self._fleet.rated_power_w),
            is_ours & np.isfinite(power_w),
            mode,
            choice.life_cost_per_h,
            float(dispatch.allowed_w),
        )

    def farm_totals(self) -> State:
        totals = dict(zip(TOTALS, self._farm_totals.tolist(), strict=True))
        return totals | {"lost_mwh": dict(self._lost_mwh)}

    def farm_mode_hours(self) -> dict[str, float]:
        return dict(zip(self._fleet.mode_names, self._mode_hours.sum(axis=0).tolist(), strict=True))

    def turbine_totals(self) -> dict[str, State]:
        fleet = self._fleet
        return {
            name: dict(zip(TOTALS, totals, strict=True))
            | {"mode_hours": dict(zip(fleet.mode_names, hours, strict=True))}
            for name, totals, hours in zip(
                fleet.names, self._totals.T.tolist(), self._mode_hours.tolist(), strict=True
            )
        }

    def save(self) -> State:
        return {
            "turbines": list(self._fleet.names),
            "modes": list(self._fleet.mode_names),
            "totals": dict(zip(TOTALS, self._totals.copy(), strict=True)),
            "mode_hours": self._mode_hours.copy(),
            "farm": self.farm_totals(),
        }

    def restore(self, state: State) -> None:
        turbines = (self._fleet.names, state["turbines"])
        for name, totals in zip(TOTALS, self._totals, strict=True):
            restore_by_name(totals, state["totals"][name], turbines)
        modes = (self._fleet.mode_names, state["modes"])
        restore_by_name(self._mode_hours, state["mode_hours"], turbines, modes)
        self._farm_totals = np.array([state["farm"][name] for name in TOTALS])
        self._lost_mwh = dict(state["farm"]["lost_mwh"])


@kernel
def _against_plain(
    powers_w: tuple[Floats, Floats, Floats, Floats],
    counts: Bools,
    mode: Ints,
    life_cost_per_h: Floats,
    allowed_w: float,
) -> tuple[Floats, Floats]:
    planned_w, available_w, cap_w, rated_w = powers_w
    effect_w, saved_per_h = np.zeros(len(mode)), np.zeros(len(mode))
    forgone_w, room_w = 0.0, allowed_w
    for turbine, own in enumerate(mode):
        room_w -= 0.0 if np.isnan(planned_w[turbine]) else planned_w[turbine]
        # Under both ratings the mode changes nothing, and the difference would only be noise.
        matters = available_w[turbine] > min(cap_w[turbine], rated_w[turbine])
        if counts[turbine] and own != NORMAL_MODE and matters:
            effect_w[turbine] = planned_w[turbine] - min(available_w[turbine], rated_w[turbine])
            forgone_w -= effect_w[turbine]
        if effect_w[turbine]:
            costs_per_h = life_cost_per_h[turbine]
            saved_per_h[turbine] = costs_per_h[NORMAL_MODE] - costs_per_h[own]
    # A limit that the planned farm stays under may still have held a plain one.
    room_w = max(room_w, 0.0)
    if forgone_w > room_w:
        for turbine in range(len(mode)):
            effect_w[turbine] *= room_w / forgone_w
            saved_per_h[turbine] *= room_w / forgone_w
    return effect_w, saved_per_h


@kernel
def _book(
    books: tuple[Floats, Floats, Floats],
    rates: tuple[Floats, Floats, Floats],
    mode: Ints,
    elapsed_s: float,
    income_per_mwh: float,
    is_shadow: bool,
) -> None:
    (totals, farm_totals, mode_hours), (power_w, effect_w, saved_per_h) = books, rates
    mwh_per_w, hours = elapsed_s / JOULES_PER_MWH, elapsed_s / SECONDS_PER_HOUR
    is_priced = np.isfinite(income_per_mwh)
    income = income_per_mwh if is_priced else 0.0
    for turbine, own in enumerate(mode):
        actual_mwh = power_w[turbine] * mwh_per_w if np.isfinite(power_w[turbine]) else 0.0
        effect_mwh = effect_w[turbine] * mwh_per_w
        planned_mwh = actual_mwh + effect_mwh if is_shadow else actual_mwh
        plain_mwh = actual_mwh if is_shadow else actual_mwh - effect_mwh
        added = (  # in the order of TOTALS
            actual_mwh,
            planned_mwh,
            plain_mwh,
            actual_mwh * income,
            planned_mwh * income,
            plain_mwh * income,
            0.0 if is_priced else actual_mwh,
            saved_per_h[turbine] * hours,
        )
        for total, amount in enumerate(added):
            totals[total, turbine] += amount
            farm_totals[total] += amount
        mode_hours[turbine, own] += hours
