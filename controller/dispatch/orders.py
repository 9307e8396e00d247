"""The orders in force. One whose tag fails stays in force until a valid value replaces it."""

from collections.abc import Callable
from dataclasses import fields
from math import isfinite, isnan
from operator import attrgetter
from struct import Struct

from config.grid import Grid
from controller.journal import Journal
from controller.signals import GridOrders, ReactiveMode
from controller.state import Remembering

_TAGS = tuple(field.name for field in fields(GridOrders))
_VALUES, _BITS = attrgetter(*_TAGS), Struct(f"{len(_TAGS)}d")
_SWITCH_OF = {
    "operator_limit_w": "operator_limit_on",
    "trader_limit_w": "trader_limit_on",
    "balance_w": "balance_on",
    "delta_w": "delta_on",
    "ramp_limit_w_s": "ramp_limit_on",
    "protection_step": "protection_on",
}
_FIGURE_OF = {switch: figure for figure, switch in _SWITCH_OF.items()}
_NAMES = {
    "operator_limit_on": "the operator's limit",
    "trader_limit_on": "the trader's limit",
    "balance_on": "the balance order",
    "delta_on": "the delta reserve",
    "ramp_limit_on": "the ramp limit",
    "protection_on": "system protection",
    "fsm_on": "FSM",
    "reactive_mode": "the reactive mode",
}


class OrderBook(Remembering):
    KEPT = ("_known", "_held")

    def __init__(self, grid: Grid, journal: Journal) -> None:
        self._journal = journal
        self._known: dict[str, float] = {}
        self._held: list[str] = []
        self._defaults = {
            "fsm_on": float(grid.fsm.on),
            "reactive_mode": float(ReactiveMode[grid.reactive.mode.upper()]),
            "reactive_power_var": grid.reactive.power_kvar * 1e3,
            "power_factor": grid.reactive.power_factor,
            "voltage_pu": grid.reactive.voltage_pu,
        }
        self._last: tuple[bytes, GridOrders] | None = None
        self._is_valid = _validity(len(grid.protection_steps))

    def update(self, received: GridOrders) -> GridOrders:
        """The orders to obey. A function is on only if its switch is 1."""
        # Orders seldom change. As bits, a missing one also equals itself.
        bits = _BITS.pack(*_VALUES(received))
        if self._last is None or self._last[0] != bits:
            self._last = bits, self._take(received)
        return self._last[1]

    def _take(self, received: GridOrders) -> GridOrders:
        before, unusable = self._in_force(), {}
        for tag in _TAGS:
            value = float(getattr(received, tag))
            if isfinite(value) and self._is_valid[tag](value):
                self._known[tag] = value
            else:
                unusable[tag] = value
        orders = self._in_force()
        self._held = [tag for tag in unusable if tag in self._known]
        if orders != before:
            self._record_changes(before, orders)
        self._raise_alarms(unusable, orders)
        return GridOrders(**orders)

    def release(self) -> list[str]:
        """Forget the orders that are held for want of a valid value, and name them."""
        released, self._held, self._last = self._held, [], None
        for tag in released:
            del self._known[tag]
        return released

    def _in_force(self) -> dict[str, float]:
        return self._defaults | self._known

    def _record_changes(self, before: dict[str, float], now: dict[str, float]) -> None:
        """Switches and steps only: a figure may move in every cycle, and is in the recording."""
        for tag, name in _NAMES.items():
            stepped = tag == "protection_on" and now.get(tag) == 1
            stepped &= now.get("protection_step") != before.get("protection_step")
            if stepped or now.get(tag, 0.0) != before.get(tag, 0.0):
                message = f"Grid order: {name} is {_described(tag, now)}."
                self._journal.audit("grid_order", message, order=tag)

    def _raise_alarms(self, unusable: dict[str, float], orders: dict[str, float]) -> None:
        lost, invalid = [], []
        for tag, value in unusable.items():
            switch = _SWITCH_OF.get(tag)
            if switch and orders.get(switch) != 1:
                continue
            if not isnan(value):
                invalid.append(f"{tag} = {_with_unit(tag, value)}")
            elif tag in self._known:
                lost.append(f"{tag} (last {_with_unit(tag, self._known[tag])})")
            elif switch and tag != "ramp_limit_w_s":
                lost.append(f"{tag} (never received)")
            elif (figure := _FIGURE_OF.get(tag)) and figure not in unusable:
                lost.append(f"{tag} (taken as off, though {figure} has a value)")
        self._journal.alarm(
            "order_lost", bool(lost), f"No value for {', '.join(lost)}; the last orders hold."
        )
        self._journal.alarm(
            "order_invalid",
            bool(invalid),
            f"Out of range: {', '.join(invalid)}; the last valid orders hold.",
        )


def _described(tag: str, orders: dict[str, float]) -> str:
    if tag == "reactive_mode":
        return ReactiveMode(int(orders[tag])).name.lower()
    figure = _FIGURE_OF.get(tag, "")
    if orders[tag] and figure in orders:
        return f"on, at {_with_unit(figure, orders[figure])}"
    return "on" if orders[tag] else "off"


def _with_unit(tag: str, value: float) -> str:
    for suffix, unit, factor in (("_w", "MW", 1), ("_w_s", "MW/min", 60), ("_var", "Mvar", 1)):
        if tag.endswith(suffix):
            return f"{value * factor / 1e6:g} {unit}"
    return f"step {value:g}" if tag == "protection_step" else f"{value:g}"


def _validity(protection_steps: int) -> dict[str, Callable[[float], bool]]:
    checks: dict[str, Callable[[float], bool]] = {
        tag: (lambda value: value in (0, 1)) if tag.endswith("_on") else (lambda value: value >= 0)
        for tag in _TAGS
    }
    return checks | {
        "ramp_limit_w_s": lambda value: value > 0,
        "protection_step": lambda value: value % 1 == 0 and 1 <= value <= protection_steps,
        "reactive_mode": lambda value: value in tuple(ReactiveMode),
        "reactive_power_var": lambda value: True,
        "power_factor": lambda value: 0 < abs(value) <= 1,
        "voltage_pu": lambda value: 0.8 <= value <= 1.2,
    }
