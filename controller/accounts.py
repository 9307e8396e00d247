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
from controller.signals import Floats, Ints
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
_ENERGY, _PLANNED_ENERGY, _PLAIN_ENERGY, _REVENUE, _, _, _UNPRICED, _LIFE_SAVED = range(len(TOTALS))

_OWN_CAUSES = frozenset({Cause.WIND, Cause.RATING, Cause.PLAN, Cause.OVERRIDE, Cause.RAMP})
# One reading of power says nothing about a longer time than this.
_LONGEST_STEP_S = 600.0


class Accounts:
    def __init__(self, site: Site, fleet: Fleet) -> None:
        self._fleet = fleet
        self._turbines = np.arange(fleet.count)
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
        added = np.zeros(self._totals.shape)
        added[:_REVENUE] = np.where(np.isfinite(power_w), power_w * mwh_per_w, 0.0)
        if not isfinite(income_per_mwh):
            # The revenue forgone is unknown too, and the plan's savings alone would flatter.
            added[_UNPRICED] = added[_ENERGY]
        else:
            # A limit of the grid's would have held a plain farm to the same.
            if dispatch.limit in _OWN_CAUSES and np.count_nonzero(mode != NORMAL_MODE):
                self._add_plan_effect(added, elapsed_s, power_w, mode, choice, dispatch)
            added[_REVENUE:_UNPRICED] = added[:_REVENUE] * income_per_mwh
        self._totals += added
        self._farm_totals += added.sum(axis=1)
        self._mode_hours[self._turbines, mode] += elapsed_s / SECONDS_PER_HOUR
        for cause, lost_w in dispatch.lost_w.items():
            self._lost_mwh[cause.value] = self._lost_mwh.get(cause.value, 0.0) + lost_w * mwh_per_w

    def _add_plan_effect(
        self,
        added: Floats,
        elapsed_s: float,
        power_w: Floats,
        mode: Ints,
        choice: ModeChoice,
        dispatch: Dispatch,
    ) -> None:
        effect_w, share = self._plan_effect_w(power_w, mode, dispatch)
        effect_mwh = effect_w * (share * elapsed_s / JOULES_PER_MWH)
        if self._is_shadow:
            added[_PLANNED_ENERGY] += effect_mwh
        else:
            added[_PLAIN_ENERGY] -= effect_mwh
        cost_per_h = choice.life_cost_per_h
        saved_per_h = cost_per_h[:, NORMAL_MODE] - cost_per_h[self._turbines, mode]
        hours = share * elapsed_s / SECONDS_PER_HOUR
        added[_LIFE_SAVED] = np.where(effect_w != 0, saved_per_h * hours, 0.0)

    def _plan_effect_w(
        self, power_w: Floats, mode: Ints, dispatch: Dispatch
    ) -> tuple[Floats, float]:
        """The power that the plan adds to plain operation, and the share that the grid allows."""
        rated_w, available_w = self._fleet.rated_power_w, dispatch.available_w
        cap_w = self._fleet.cap_w(mode)
        plain_w = np.minimum(available_w, rated_w)
        planned_w = np.minimum(available_w, cap_w) if self._is_shadow else power_w
        is_ours = np.array([cause in _OWN_CAUSES for cause in dispatch.bound_by])
        # Under both ratings the mode changes nothing, and the difference would only be noise.
        matters = (mode != NORMAL_MODE) & (available_w > np.minimum(cap_w, rated_w))
        effect_w = np.where(is_ours & matters & np.isfinite(power_w), planned_w - plain_w, 0.0)
        # A limit that the planned farm stays under may still have held a plain one.
        forgone_w = -float(effect_w.sum())
        room_w = max(dispatch.allowed_w - float(planned_w[~np.isnan(planned_w)].sum()), 0.0)
        return effect_w, room_w / forgone_w if forgone_w > room_w else 1.0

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
