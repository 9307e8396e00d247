"""The planner as the control cycle sees it: it learns, asks for plans and follows them."""

from collections.abc import Mapping
from dataclasses import fields
from functools import partial, reduce
from math import isfinite, nan
from operator import or_

import numpy as np

from config.site import Site
from controller.fleet import NORMAL_MODE, STOP_MODE, Fleet
from controller.handover import Conditions, Exposure, ModeChoice
from controller.journal import Journal
from controller.kernel import kernel
from controller.planning import history
from controller.planning.choice import equalise_idle_ratings, marginal_life_cost_per_mwh, priced
from controller.planning.design import fleet_design
from controller.planning.economics import Economics
from controller.planning.experience import Experience, farm_wind_m_s
from controller.planning.explanation import Grounds, explain_choice
from controller.planning.limits import ModeLimits
from controller.planning.modes_table import ModesTable
from controller.planning.orders import Orders, state_budget_alarms
from controller.planning.plan import Debt, Plan
from controller.planning.quote import Quote, look_ahead, quote_at
from controller.planning.request import PlanRequest
from controller.planning.steering import Offer, Steering
from controller.planning.weather import SlowWeather
from controller.planning.wind_grid import WIND_M_S
from controller.signals import Bools, Floats, Ints, MarketSeries
from controller.state import State
from controller.units import SECONDS_PER_DAY, SECONDS_PER_HOUR, SECONDS_PER_YEAR

STALE_PLAN_S = 3 * SECONDS_PER_DAY


class Planner:
    def __init__(
        self, site: Site, fleet: Fleet, journal: Journal, tables: Mapping[str, ModesTable]
    ) -> None:
        self._fleet = fleet
        self._journal = journal
        self._planning = site.planning
        self._economics = Economics(site.market, site.finance)
        self._limits = ModeLimits.of(fleet)
        design = fleet_design(fleet, tables)
        self._experience = Experience(fleet, design, site.planning.restart_damage_hours)
        self._steering = Steering(fleet, site.planning)
        self._weather = SlowWeather(fleet.names)
        self._history = history.NO_HISTORY
        self._orders = Orders(fleet, self._limits, None)
        self._grounds: Grounds | None = None
        self._quote: Quote | None = None
        self._mean_damage_per_s: Floats | None = None
        self.plan: Plan | None = None
        self.knowledge_revision = 0

        self._turbines = np.arange(fleet.count)
        self._everyone, self._nobody = (np.full(fleet.count, it) for it in (True, False))
        self._design_wind_m_s = fleet.per_turbine(lambda kind: kind.design_mean_wind_m_s)
        self._apparent_va = fleet.per_turbine(lambda k: (k.apparent_power_kva or np.inf) * 1e3)
        producing = design.power_w[design.type_of, :, NORMAL_MODE] > 0
        self._cut_in_m_s = WIND_M_S[producing.argmax(axis=1)]
        self._cut_out_m_s = WIND_M_S[::-1][producing[:, ::-1].argmax(axis=1)]

    def observe_market(self, series: MarketSeries) -> None:
        self._history, self._quote = history.merged(self._history, series), None
        self.knowledge_revision += 1

    def learn(self, exposure: Exposure) -> None:
        self._experience.learn(exposure)
        if isfinite(wind_m_s := farm_wind_m_s(exposure)):
            middle_s = exposure.end_s - exposure.duration_s / 2
            self._history = history.with_measured_wind(self._history, middle_s, wind_m_s)
        self._mean_damage_per_s = None
        self.knowledge_revision += 1

    def price_per_mwh(self, time_s: float) -> float:
        return history.price_at(self._history, time_s)

    def income_per_mwh(self, time_s: float) -> float:
        return float(self._economics.income_per_mwh(np.array(self.price_per_mwh(time_s)), time_s))

    def mean_damage_per_s(self) -> Floats:
        if self._mean_damage_per_s is None:
            self._mean_damage_per_s = self._experience.beliefs.mean_damage_per_s()
        return self._mean_damage_per_s.copy()

    def expected_damage_per_s(self, conditions: Conditions) -> Floats:
        mode = _charged_mode(
            self._fleet.has_mode, conditions.mode, conditions.running, conditions.fresh
        )
        wind_m_s = self._or_design_wind(conditions.wind_speed_m_s)
        rates = self._damage_per_s(
            wind_m_s, conditions.turbulence_intensity, conditions.wake_degree
        )
        rate: Floats = rates[self._turbines, mode]
        if np.count_nonzero(unknown := ~np.isfinite(conditions.wind_speed_m_s)):
            unknown &= conditions.running | ~conditions.fresh
            rate[unknown] = self.mean_damage_per_s()[unknown]
        return rate

    def choose(self, time_s: float, conditions: Conditions) -> ModeChoice:
        orders, beliefs, quote = self._orders, self._experience.beliefs, self._quote_at(time_s)
        self._state_alarms(time_s, quote.is_known)
        within = self._limits.allow(
            self._turbines, conditions.wind_speed_m_s, conditions.turbulence_intensity
        )
        bars = self._uprating_bars(time_s, quote.is_known, conditions, within)
        barred = reduce(or_, bars.values())
        slow_m_s, turbulence = self._weather.update(time_s, conditions)
        # Outside its range a turbine is told what it should do when the wind comes back.
        wind_m_s = self._or_design_wind(slow_m_s).clip(self._cut_in_m_s, self._cut_out_m_s)
        damage_per_h = self._damage_per_s(wind_m_s, turbulence, conditions.wake_degree)
        damage_per_h *= SECONDS_PER_HOUR
        power_w = beliefs.rates.power_w(self._turbines, wind_m_s)
        power_mw = _deliverable_mw(power_w, self._apparent_va, conditions.reactive_demand_var)
        equalise_idle_ratings(power_mw, damage_per_h)
        offer = Offer(
            quote,
            partial(look_ahead, self._history, self._economics, quote, time_s),
            power_mw,
            priced(damage_per_h, orders.steering_price),
            orders.permitted & within & ~(self._limits.uprated & barred[:, None]),
            priced(beliefs.restart_damage[:, None], orders.steering_price)[:, 0],
            conditions.fresh,
        )
        decision = self._steering.step(time_s, offer)
        self._grounds = Grounds(time_s, wind_m_s, orders, offer, decision, bars)
        full_cost_per_h = priced(damage_per_h, orders.price_of_life)
        return ModeChoice(
            decision.mode.copy(),
            marginal_life_cost_per_mwh(offer.power_mw, full_cost_per_h, decision.mode),
            orders.price_of_life,
            full_cost_per_h,
        )

    def _quote_at(self, time_s: float) -> Quote:
        if self._quote is None or not self._quote.since_s <= time_s < self._quote.until_s:
            self._quote = quote_at(self._history, self._economics, self.plan, time_s)
        return self._quote

    def explain(self, turbine: int) -> str:
        if self._grounds is None:
            return f"mode {self._fleet.mode_names[self._steering.mode[turbine]]}, as at the start"
        return explain_choice(self._fleet, self._economics, self._grounds, turbine)

    def _or_design_wind(self, measured_m_s: Floats) -> Floats:
        return np.where(np.isfinite(measured_m_s), measured_m_s, self._design_wind_m_s)

    def _damage_per_s(self, wind_m_s: Floats, turbulence: Floats, wake_degree: Ints) -> Floats:
        rates = self._experience.beliefs.rates
        air = rates.air(wind_m_s, turbulence, wake_degree)
        return rates.damage_per_s(self._turbines, wind_m_s, air)

    def _plan_is_stale(self, time_s: float) -> bool:
        return self.plan is not None and time_s - self.plan.made_at_s > STALE_PLAN_S

    def _uprating_bars(
        self, time_s: float, has_price: bool, conditions: Conditions, within_limits: Bools
    ) -> dict[str, Bools]:
        unplanned = self.plan is None or self.plan.blind or self._plan_is_stale(time_s)
        return {
            "the price is missing": self._nobody if has_price else self._everyone,
            "there is no fresh plan": self._everyone if unplanned else self._nobody,
            "its data is stale": ~conditions.fresh | ~np.isfinite(conditions.wind_speed_m_s),
            "its loads are not being counted": (
                self._fleet.has_load_sensors & ~conditions.loads_fresh
            ),
            "the wind or turbulence is not within the mode's limits": (
                ~(within_limits & self._limits.uprated).any(axis=1)
            ),
        }

    def _state_alarms(self, time_s: float, has_price: bool) -> None:
        self._journal.alarm(
            "price_missing",
            not has_price,
            "There is no price for this interval. Modes follow the expected price, and nothing "
            "is up-rated. Check the price feed.",
        )
        self._journal.alarm(
            "plan_stale",
            self._plan_is_stale(time_s),
            "The plan is over three days old, so nothing is up-rated. See why plans fail.",
        )

    def request(self, time_s: float, life_consumed: Floats, margin_earned: float) -> PlanRequest:
        fleet = self._fleet
        # A figure that is missing must not pass for a new part, so it is taken from the age.
        by_age = fleet.life_by_age(time_s)
        consumed = np.where(np.isnan(life_consumed), by_age[:, None], life_consumed)
        return PlanRequest(
            time_s,
            fleet.names,
            fleet.mode_names,
            fleet.channel_names,
            np.where(fleet.has_channel, consumed, nan),
            fleet.target_s,
            self._planning,
            self._economics,
            self._debt(time_s, margin_earned),
            self._limits,
            self._experience.beliefs,
            self._history,
        )

    def _debt(self, time_s: float, margin_earned: float) -> Debt:
        finance, plan = self._economics.finance, self.plan
        if plan is None or plan.debt.declared != finance.debt:
            return Debt(finance.debt, finance.debt, margin_earned)
        growth = (1 + finance.interest_rate) ** ((time_s - plan.made_at_s) / SECONDS_PER_YEAR)
        repaid = margin_earned - plan.debt.margin_earned
        owed = plan.debt.owed * growth - (repaid if isfinite(repaid) else 0.0)
        return Debt(finance.debt, max(owed, 0.0) if plan.debt.owed else 0.0, margin_earned)

    def adopt(self, plan: Plan) -> None:
        self._take(plan)
        self._steering.reconsider()
        self.knowledge_revision += 1
        self._journal.alarm("plan_failed", False, "")
        state_budget_alarms(self._journal, plan, self._planning.when_spent)

    def plan_failed(self, reason: str) -> None:
        standing = "The last plan stays in force" if self.plan else "Turbines run in normal mode"
        self._journal.alarm("plan_failed", True, f"Planning failed: {reason}. {standing}.")

    def _take(self, plan: Plan | None) -> None:
        self.plan, self._quote = plan, None
        self._orders = Orders(self._fleet, self._limits, plan)

    def save(self) -> State:
        return {"steering": self._steering.save(), "weather": self._weather.save()}

    def restore(self, state: State) -> None:
        self._steering.restore(state["steering"])
        self._weather.restore(state["weather"])

    def save_knowledge(self) -> State:
        names = (field.name for field in fields(MarketSeries))
        return {
            "revision": self.knowledge_revision,
            "history": {name: getattr(self._history, name).copy() for name in names},
            "experience": self._experience.save(),
            "plan": self.plan.to_state() if self.plan else None,
        }

    def restore_knowledge(self, state: State) -> None:
        self.knowledge_revision = state["revision"]
        self._history = MarketSeries(
            **{name: np.array(column, np.float64) for name, column in state["history"].items()}
        )
        self._experience.restore(state["experience"])
        self._mean_damage_per_s = None
        self._take(Plan.from_state(state["plan"]) if state["plan"] else None)


@kernel
def _charged_mode(has_mode: Bools, mode: Ints, running: Bools, fresh: Bools) -> Ints:
    charged = np.empty_like(mode)
    for turbine, own in enumerate(mode):
        if running[turbine]:
            charged[turbine] = own if has_mode[turbine, own] else NORMAL_MODE
        else:
            # A turbine that has gone silent may well be running.
            charged[turbine] = STOP_MODE if fresh[turbine] else NORMAL_MODE
    return charged


@kernel
def _deliverable_mw(power_w: Floats, apparent_va: Floats, reactive_var: Floats) -> Floats:
    """[turbine, mode], within the room that the reactive demand leaves."""
    power_mw = np.empty_like(power_w)
    for turbine, demand_var in enumerate(reactive_var):
        taken = demand_var**2 if np.isfinite(demand_var) else 0.0
        room_w = np.sqrt(max(apparent_va[turbine] ** 2 - taken, 0.0))
        for mode in range(power_w.shape[1]):
            power_mw[turbine, mode] = np.minimum(power_w[turbine, mode], room_w) / 1e6
    return power_mw
