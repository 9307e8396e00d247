"""Running totals of energy and money, with the plan and without it.

Energy is taken at the turbines' terminals. Of "planned" and "plain" operation one is what really
happened, and the other is estimated from the available power: in shadow the farm runs plainly,
and otherwise it follows the plan.
"""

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

_OWN_CAUSES = frozenset({Cause.WIND, Cause.RATING, Cause.PLAN, Cause.OVERRIDE, Cause.RAMP})
# One reading of power says nothing about a longer time than this.
_LONGEST_STEP_S = 600.0


class Accounts:
    def __init__(self, site: Site, fleet: Fleet) -> None:
        self._fleet = fleet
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
        is_known = np.isfinite(power_w)
        actual_mwh = np.where(is_known, power_w, 0.0) * mwh_per_w
        effect_w, share = self._plan_effect_w(power_w, mode, dispatch)
        if not np.isfinite(income_per_mwh):
            share = 0.0  # the revenue forgone is unknown, and the savings alone would flatter
        effect_mwh = share * effect_w * mwh_per_w
        added = np.zeros_like(self._totals)
        added[:3] = actual_mwh
        if self._is_shadow:
            added[1] += effect_mwh
        else:
            added[2] -= effect_mwh
        if np.isfinite(income_per_mwh):
            added[3:6] = added[:3] * income_per_mwh
        else:
            added[6] = actual_mwh
        cost_per_h = choice.life_cost_per_h
        saved_per_h = share * (cost_per_h[:, NORMAL_MODE] - cost_per_h[np.arange(mode.size), mode])
        added[7] = np.where(effect_w != 0, saved_per_h, 0.0) * elapsed_s / SECONDS_PER_HOUR
        self._totals += added
        self._farm_totals += added.sum(axis=1)
        self._mode_hours[np.arange(mode.size), mode] += elapsed_s / SECONDS_PER_HOUR
        for cause, lost_w in dispatch.lost_w.items():
            self._lost_mwh[cause.value] = self._lost_mwh.get(cause.value, 0.0) + lost_w * mwh_per_w

    def _plan_effect_w(
        self, power_w: Floats, mode: Ints, dispatch: Dispatch
    ) -> tuple[Floats, float]:
        """The power that the plan adds to plain operation, and the share that the grid allows."""
        if dispatch.limit not in _OWN_CAUSES:
            return np.zeros_like(power_w), 0.0  # the grid would have held a plain farm to the same
        rated_w, available_w = self._fleet.rated_power_w, dispatch.available_w
        cap_w = self._fleet.mode_power_w[np.arange(mode.size), mode]
        plain_w = np.minimum(available_w, rated_w)
        planned_w = np.minimum(available_w, cap_w) if self._is_shadow else power_w
        is_ours = np.array([cause in _OWN_CAUSES for cause in dispatch.bound_by])
        # Under both ratings the mode changes nothing, and the difference would only be noise.
        matters = (mode != NORMAL_MODE) & (available_w > np.minimum(cap_w, rated_w))
        effect_w = np.where(is_ours & matters & np.isfinite(power_w), planned_w - plain_w, 0.0)
        # A limit that the planned farm stays under may still have held a plain one.
        forgone_w = -float(effect_w.sum())
        room_w = max(dispatch.allowed_w - float(np.nansum(planned_w)), 0.0)
        return effect_w, room_w / forgone_w if forgone_w > room_w else 1.0

    def farm_totals(self) -> State:
        totals = dict(zip(TOTALS, self._farm_totals.tolist(), strict=True))
        return totals | {"lost_mwh": dict(self._lost_mwh)}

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
