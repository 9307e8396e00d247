"""One cycle of the whole controller. Live running, simulation and replay all drive `step`.

    arrivals ─▶ prices, a new plan, people's commands
    snapshot ─▶ conditions ─▶ ledger ─▶ evidence on damage rates
    the plan's modes ─▶ an operator's overrides ─▶ dispatch within the grid's rules ─▶ setpoints

Each stage can only narrow or replace what the one before it wanted, which is the order of who wins.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from config.site import Site
from controller.accounts import Accounts
from controller.arrivals import NOTHING, Arrivals
from controller.commands import Outcome
from controller.conditions import ConditionTracker
from controller.desk import CommandDesk
from controller.dispatch.dispatcher import Dispatch, Dispatcher
from controller.exposure import ExposureWindow
from controller.fatigue.ledger import Ledger
from controller.fleet import NORMAL_MODE, STOP_MODE, Fleet
from controller.handover import Allowance, Conditions, Exposure
from controller.journal import Event, Journal
from controller.overrides import Overrides
from controller.planning.modes_table import ModesTable
from controller.planning.planner import Planner
from controller.planning.request import PlanRequest
from controller.settings import settings_digest
from controller.signals import Ints, Setpoints, Snapshot
from controller.state import State, Stateful, restore_by_name
from controller.yaw.rotation import Rotation

# After a longer break, the conditions of now say nothing of those in between.
_LONGEST_KNOWN_BREAK_S = 1800.0


@dataclass(frozen=True, slots=True)
class Decision:
    dispatch: Dispatch
    conditions: Conditions
    exposure: Exposure | None  # the evidence on damage rates that this cycle completed
    mode: Ints
    events: tuple[Event, ...]
    outcomes: tuple[Outcome, ...]
    plan_wanted: bool

    @property
    def setpoints(self) -> Setpoints:
        return self.dispatch.setpoints


class Supervisor:
    def __init__(self, site: Site, tables: Mapping[str, ModesTable]) -> None:
        self.site, self.tables = site, tables
        self.fleet = fleet = Fleet(site)
        self.journal = journal = Journal(fleet.names)
        self.ledger = Ledger(site, fleet, journal)
        self.planner = Planner(site, fleet, journal, tables)
        self.overrides = Overrides(fleet, journal)
        self.rotation = Rotation(site, fleet, journal)
        self.accounts = Accounts(site, fleet)
        self._dispatcher = Dispatcher(site, fleet, journal)
        self._conditions = ConditionTracker(site, fleet)
        self._window = ExposureWindow(fleet, self.ledger)
        self._desk = CommandDesk(fleet, journal, self.ledger, self._window)
        self._desk.handlers |= self.overrides.handlers | self.rotation.handlers
        self._desk.handlers["release_orders"] = self._dispatcher.release_held_orders
        self.time_s: float | None = None
        self._mode = np.full(fleet.count, NORMAL_MODE)
        self._reactive_demand_var = np.zeros(fleet.count)
        self._curtailed = np.zeros(fleet.count, dtype=np.bool_)
        self._is_open = False
        self._settings_digest = settings_digest(site, tables)

    @classmethod
    def restored(cls, site: Site, tables: Mapping[str, ModesTable], state: State) -> Self:
        """One that carries on from a saved state. An empty state is a first start."""
        supervisor = cls(site, tables)
        if state:
            supervisor.restore(state)
        return supervisor

    def step(self, snapshot: Snapshot, arrivals: Arrivals = NOTHING) -> Decision:
        time_s = self.journal.time_s = snapshot.time_s
        last_s = time_s if self.time_s is None else self.time_s + arrivals.clock_step_s
        elapsed_s, self.time_s = max(float(time_s - last_s), 0.0), time_s
        if not self._is_open:
            self.ledger.open(time_s)
            self._is_open = True
        self._take_in(snapshot, arrivals)
        outcomes = tuple(self._desk.carry_out(command, time_s) for command in arrivals.commands)

        conditions = self._count_fatigue(snapshot, elapsed_s)
        exposure = self._window.update(time_s, elapsed_s, snapshot.turbines, conditions)
        if exposure is not None:
            self.planner.learn(exposure)
        choice = self.planner.choose(time_s, conditions)
        mode, overridden = self.overrides.apply(time_s, choice.mode, conditions)
        yaw = self.rotation.step(snapshot, conditions, self._curtailed, elapsed_s)
        allowance = Allowance(
            run=mode != STOP_MODE,
            cap_w=self.fleet.cap_w(mode),
            overridden=overridden,
            held=yaw.held,
            life_cost_per_mwh=choice.life_cost_per_mwh,
        )
        dispatch = self._dispatcher.step(snapshot, allowance)
        if yaw.vane_offsets_deg:
            setpoints = replace(dispatch.setpoints, vane_offsets_deg=yaw.vane_offsets_deg)
            dispatch = replace(dispatch, setpoints=setpoints)

        power_w = np.where(conditions.fresh, snapshot.turbines.power_w, np.nan)
        income_per_mwh = self.planner.income_per_mwh(time_s - elapsed_s / 2)
        self.accounts.update(elapsed_s, power_w, self._mode, choice, dispatch, income_per_mwh)
        self._change_modes(mode)
        self._remember(dispatch)
        plan_wanted, self._desk.plan_wanted = self._desk.plan_wanted, False
        events = self.journal.drain()
        return Decision(dispatch, conditions, exposure, mode, events, outcomes, plan_wanted)

    def plan_request(self, time_s: float) -> PlanRequest:
        consumed = self.ledger.life_consumed()
        return self.planner.request(time_s, consumed, self.accounts.margin_earned)

    def reason(self, turbine: int) -> str:
        """Why the turbine has its setpoint, in one sentence."""
        why_mode = self.overrides.explain(turbine) or self.planner.explain(turbine)
        why_power = self._dispatcher.explain(turbine)
        return f"{why_power[0].upper()}{why_power[1:]}; {why_mode}."

    def _take_in(self, snapshot: Snapshot, arrivals: Arrivals) -> None:
        # The plant's prices come last, and so win over a file's.
        for series in (*arrivals.prices, snapshot.market):
            if series is not None:
                self.planner.observe_market(series)
        for series in arrivals.prices:
            self.rotation.observe_market(series)
        if arrivals.plan is not None:
            self.planner.adopt(arrivals.plan)
            self.journal.note("plan_adopted", "A new plan is in force.")
        if arrivals.plan_failure is not None:
            self.planner.plan_failed(arrivals.plan_failure)
        for kind, message in arrivals.host_alarms.items():
            self.journal.alarm(kind, message is not None, message or "", restate=True)
        self.journal.alarm(
            "rival_controller",
            snapshot.link.rival_heartbeat,
            "Another controller's heartbeat is on the farm, so nothing is written. Stop one.",
        )

    def _count_fatigue(self, snapshot: Snapshot, elapsed_s: float) -> Conditions:
        # In shadow the modes are only advice, and a turbine that is told to stop takes a while to.
        in_force = (self._mode != STOP_MODE) & (self.site.authority != "shadow")
        conditions = self._conditions.update(
            snapshot.turbines,
            elapsed_s,
            rating=np.where(in_force, self._mode, NORMAL_MODE),
            loads_fresh=self.ledger.loads_fresh(),
            reactive_demand_var=self._reactive_demand_var,
        )
        if elapsed_s > _LONGEST_KNOWN_BREAK_S or not np.count_nonzero(conditions.fresh):
            expected_per_s = self.planner.mean_damage_per_s()
        else:
            expected_per_s = self.planner.expected_damage_per_s(conditions)
        producing = conditions.fresh & (snapshot.turbines.power_w > 0)
        self.ledger.update(snapshot.loads, elapsed_s, expected_per_s, producing)
        return conditions

    def _remember(self, dispatch: Dispatch) -> None:
        setpoints = dispatch.setpoints
        self._reactive_demand_var = setpoints.reactive_power_var
        if self.site.authority != "shadow":
            plain_w = np.minimum(dispatch.available_w, self.fleet.rated_power_w)
            self._curtailed = setpoints.commanded & (setpoints.power_w < plain_w)

    def _change_modes(self, mode: Ints) -> None:
        names = self.fleet.mode_names
        for turbine in (mode != self._mode).nonzero()[0].tolist():
            why = self.overrides.explain(turbine) or self.planner.explain(turbine)
            before, now = names[self._mode[turbine]], names[mode[turbine]]
            self.journal.note(
                "mode_changed",
                f"Was {before}; {why}.",
                self.fleet.names[turbine],
                before=before,
                now=now,
            )
        self._mode = mode

    def _parts(self) -> dict[str, Stateful]:
        return {
            "journal": self.journal,
            "planner": self.planner,
            "overrides": self.overrides,
            "rotation": self.rotation,
            "accounts": self.accounts,
            "dispatcher": self._dispatcher,
            "conditions": self._conditions,
            "window": self._window,
        }

    def save(self, *, with_knowledge: bool = True) -> State:
        """The planner's knowledge is bulky, and only changes with its `knowledge_revision`."""
        own = {
            "time_s": self.time_s,
            "settings_digest": self._settings_digest,
            "turbines": list(self.fleet.names),
            "modes": [self.fleet.mode_names[mode] for mode in self._mode.tolist()],
            "reactive_demand_var": self._reactive_demand_var.copy(),
            "curtailed": self._curtailed.copy(),
        }
        state = {
            "ledger": self.ledger.save(),
            "controller": own | {name: part.save() for name, part in self._parts().items()},
        }
        return state | {"knowledge": self.planner.save_knowledge()} if with_knowledge else state

    def restore(self, state: State) -> None:
        own = state["controller"]
        self.time_s = own["time_s"]
        self.journal.time_s = self.time_s or 0.0
        self._desk.plan_wanted = own["settings_digest"] != self._settings_digest
        self.planner.restore_knowledge(state["knowledge"])
        for name, part in self._parts().items():
            part.restore(own[name])
        self.ledger.restore(state["ledger"])
        turbines = (self.fleet.names, own["turbines"])
        restore_by_name(self._reactive_demand_var, own["reactive_demand_var"], turbines)
        restore_by_name(self._curtailed, own["curtailed"], turbines)
        mode_of = dict(zip(own["turbines"], own["modes"], strict=True))
        for turbine, name in enumerate(self.fleet.names):
            if mode_of.get(name) in (
                self.fleet.mode_names[STOP_MODE],
                *self.fleet.types[turbine].modes,
            ):
                self._mode[turbine] = self.fleet.mode_names.index(mode_of[name])
