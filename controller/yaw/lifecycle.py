"""Each LIDAR's life, and people's answers to its work orders.

    in_store ─▶ move_ordered ─▶ fitted ─▶ measuring ─▶ correction_ready ─▶ applied ─▶ verified
       ▲             ▲                                                                  │
       └─ service ◀──┴───────────────────────── removal ◀───────────────────────────────┘

Only people move a LIDAR, so its place changes only when an order is confirmed. A refused order
leaves it where it is. A failed LIDAR overtakes its orders, and goes to removal and service.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from config.errors import InputError
from config.site import Site
from controller.commands import Command, Handler
from controller.fleet import Fleet
from controller.journal import Journal
from controller.signals import Bools
from controller.state import State
from controller.units import SECONDS_PER_DAY, SECONDS_PER_YEAR, iso_utc, midnight_utc_s
from controller.yaw.orders import Order, OrderBook
from controller.yaw.survey import Survey

_LEFT_ALONE_S = 14 * SECONDS_PER_DAY
_VISITS_KEPT = 100
_MOST_POSTPONED_DAYS = 365
_LONGEST_REASON = 500


@dataclass
class Unit:
    name: str
    turbine: str | None
    since_s: float  # in this place
    serviced_s: float
    has_measured: bool = False  # an estimate has converged on this visit
    failure: str | None = None
    left_alone_until_s: float = 0.0
    stage: str = "in_store"  # as last announced


class Lifecycle:
    def __init__(
        self, site: Site, fleet: Fleet, journal: Journal, book: OrderBook, survey: Survey
    ) -> None:
        self._settings, self._fleet, self._journal = site.lidar, fleet, journal
        self._book, self._survey = book, survey
        self.units: dict[str, Unit] = {}
        self.past_visits: list[dict[str, Any]] = []
        self._barred_until_s: dict[str, float] = {}
        for unit in site.lidar.units:
            if unit.on_turbine and unit.on_turbine not in fleet.names:
                raise InputError(
                    f"lidar.units: {unit.name} is on '{unit.on_turbine}', which is not one of "
                    "the site's turbines; mend on_turbine"
                )

    @property
    def handlers(self) -> dict[str, Handler]:
        return {
            "lidar_start": self._start,
            "lidar_confirm": self._confirm,
            "lidar_postpone": self._postpone,
            "lidar_refuse": self._refuse,
            "lidar_fail": self._fail,
            "lidar_move": self._move,
        }

    def follow_site(self, time_s: float) -> None:
        """Bring the restored units, if any, into line with the site file."""
        known, names = self.units, self._fleet.names
        self.units = {it.name: known[it.name] for it in self._settings.units if it.name in known}
        for unit in self.units.values():
            if unit.turbine not in (None, *names):
                self._place(unit, None, time_s)
        for order in self._book.open():
            if order.lidar not in self.units or order.turbine not in (None, *names):
                why = "its LIDAR or turbine has left the site file"
                self._book.cancel(self._book.open(order.lidar), why, time_s)
        for new in self._settings.units:
            if new.name not in self.units:
                serviced_s = midnight_utc_s(new.serviced) if new.serviced else time_s
                place = None if new.on_turbine in self._claimed() else new.on_turbine
                self.units[new.name] = Unit(new.name, place, time_s, serviced_s)

    def _claimed(self) -> set[str | None]:
        ordered = {order.turbine for order in self._book.open()}
        return ordered | {unit.turbine for unit in self.units.values()}

    def _mask(self, turbines: set[str | None]) -> Bools:
        return np.array([name in turbines for name in self._fleet.names])

    def held(self) -> Bools:
        return self._mask({it.turbine for it in self._book.open() if it.status == "started"})

    def carrying(self) -> Bools:
        """The turbines with a LIDAR that can be believed."""
        return self._mask({unit.turbine for unit in self.units.values() if not unit.failure})

    def taken(self, time_s: float) -> Bools:
        barred = {name for name, until_s in self._barred_until_s.items() if time_s < until_s}
        return self._mask(self._claimed() | barred)

    def service_due_s(self, unit: Unit) -> float:
        return unit.serviced_s + self._settings.service_years * SECONDS_PER_YEAR

    def idle(self, time_s: float) -> list[Unit]:
        """Those that could be given an order."""
        return [
            unit
            for unit in self.units.values()
            if not self._book.open(unit.name) and time_s >= unit.left_alone_until_s
        ]

    def send(self, unit: Unit, turbine: str | None, reason: str, time_s: float) -> list[Order]:
        """Order it to a turbine, or with None to service."""
        issue = self._book.issue
        orders = [issue("remove", unit.name, unit.turbine, reason, time_s)] if unit.turbine else []
        return [*orders, issue("fit" if turbine else "service", unit.name, turbine, reason, time_s)]

    def _place(self, unit: Unit, turbine: str | None, time_s: float) -> None:
        if unit.turbine:
            visit = {"lidar": unit.name, "turbine": unit.turbine, "from_s": unit.since_s}
            self.past_visits = [*self.past_visits, visit | {"until_s": time_s}][-_VISITS_KEPT:]
            if not unit.has_measured and not unit.failure:
                # Nothing was learned, so it would be first in line again.
                self._barred_until_s[unit.turbine] = time_s + 2 * max(time_s - unit.since_s, 0.0)
        for name in {unit.turbine, turbine}.intersection(self._fleet.names):
            self._survey.campaigns.restart(self._fleet.names.index(name))
        unit.turbine, unit.since_s, unit.has_measured = turbine, time_s, False

    def _start(self, command: Command, time_s: float) -> str:
        order = self._book.named_in(command)
        if order.status == "started":
            raise InputError(f"{order.who} has already started order {order.id}")
        # Out of turn too, for the crew may already be on the turbine.
        self._book.set_status(order, "started", time_s, command.who)
        if order.turbine is None:
            return f"{order.lidar} is being serviced."
        return (
            f"{order.turbine} is out of the dispatch, and Windsteward will not start it. Stop it "
            f"and lock it out on site. Confirm order {order.id} when everyone is down."
        )

    def _confirm(self, command: Command, time_s: float) -> str:
        order = self._book.named_in(command)
        self._book.require_next(order)
        unit = self.units.get(order.lidar)
        if unit and order.job == "service":
            unit.serviced_s, unit.failure = time_s, None
        elif unit:
            is_fitted = order.job == "fit" and order.turbine in self._fleet.names
            self._place(unit, order.turbine if is_fitted else None, time_s)
        self._book.set_status(order, "done", time_s, command.who)
        return f"Order {order.id} is done: {order.title}."

    def _postpone(self, command: Command, time_s: float) -> str:
        order, days = self._book.named_in(command), command.number("days")
        if days != int(days) or not 1 <= days <= _MOST_POSTPONED_DAYS:
            raise InputError(f"give whole days, from 1 to {_MOST_POSTPONED_DAYS}")
        self._book.postpone(order, int(days), command.who, time_s)
        unit = self.units.get(order.lidar)
        if unit and unit.failure and order.job == "fit":
            # The failure could not cancel it while its crew was up.
            self._book.cancel([order], f"{unit.name} has failed", time_s)
            return f"Order {order.id}, {order.title}, is cancelled, for {unit.name} has failed."
        return f"Order {order.id}, {order.title}, is put off to {iso_utc(order.planned_s)}."

    def _refuse(self, command: Command, time_s: float) -> str:
        order, reason = self._book.named_in(command), _reason(command)
        later = [it for it in self._book.open(order.lidar) if it.id > order.id]
        earlier = [it for it in self._book.open(order.lidar) if it.id < order.id]
        self._book.set_status(order, "refused", time_s, command.who, reason)
        # Without its fit, a removal would only leave the LIDAR idle.
        self._book.cancel(later + earlier, f"order {order.id} was refused", time_s)
        until_s = time_s + _LEFT_ALONE_S
        if order.job == "fit" and order.turbine:
            self._barred_until_s[order.turbine] = until_s
        elif unit := self.units.get(order.lidar):
            unit.left_alone_until_s = until_s
        return f"Order {order.id}, {order.title}, is not asked for again before {iso_utc(until_s)}."

    def _unit_named_in(self, command: Command) -> Unit:
        name = command.text("lidar")
        if name not in self.units:
            known = ", ".join(self.units) or "none; list them under lidar.units"
            raise InputError(f"there is no LIDAR '{name}'; the site has {known}")
        if failure := self.units[name].failure:
            raise InputError(f"{name} has failed ({failure}); confirm its service first")
        return self.units[name]

    def _fail(self, command: Command, time_s: float) -> str:
        unit, reason = self._unit_named_in(command), _reason(command)
        unit.failure, unit.left_alone_until_s = reason, 0.0
        fits = [order for order in self._book.open(unit.name) if order.job == "fit"]
        self._book.cancel(fits, f"{unit.name} has failed", time_s)
        if unit.turbine:
            self._survey.campaigns.restart(self._fleet.names.index(unit.turbine))
            self._survey.corrections.withdraw(unit.turbine, f"{unit.name} has failed", time_s)
        return f"{unit.name} is no longer believed, and will be ordered to service."

    def _move(self, command: Command, time_s: float) -> str:
        unit = self._unit_named_in(command)
        turbine = self._fleet.names[self._fleet.turbine_index(command.text("turbine"))]
        own = self._book.open(unit.name)
        if started := [order for order in own if order.status == "started"]:
            raise InputError(f"order {started[0].id} is under way; confirm or postpone it first")
        if turbine in self._claimed() - {order.turbine for order in own if order.job == "fit"}:
            raise InputError(f"{turbine} already has a LIDAR, or one is ordered to it")
        self._book.cancel(own, f"{command.who} sent {unit.name} to {turbine}", time_s)
        orders = self.send(unit, turbine, f"{command.who} asked for it.", time_s)
        return " ".join(f"Order {order.id}: {order.title}." for order in orders)

    def save(self) -> State:
        return {
            "units": [dict(vars(unit)) for unit in self.units.values()],
            "past_visits": [dict(visit) for visit in self.past_visits],
            "barred_until_s": dict(self._barred_until_s),
        }

    def restore(self, state: State) -> None:
        self.units = {saved["name"]: Unit(**saved) for saved in state["units"]}
        self.past_visits = [dict(visit) for visit in state["past_visits"]]
        self._barred_until_s = dict(state["barred_until_s"])


def _reason(command: Command) -> str:
    reason = " ".join(command.text("reason").split())
    if not 0 < len(reason) <= _LONGEST_REASON:
        raise InputError(f"give a reason of 1 to {_LONGEST_REASON} characters")
    return reason
