"""The orders in force. One whose tag fails stays in force until a valid value replaces it."""

from collections.abc import Callable
from dataclasses import fields
from math import isfinite, isnan, nan

from config.grid import Grid
from controller.dispatch.memory import Remembering
from controller.journal import Journal
from controller.signals import GridOrders, ReactiveMode

_TAGS = tuple(field.name for field in fields(GridOrders))
_SWITCH_OF = {
    "operator_limit_w": "operator_limit_on",
    "trader_limit_w": "trader_limit_on",
    "balance_w": "balance_on",
    "delta_w": "delta_on",
    "ramp_limit_w_s": "ramp_limit_on",
    "protection_step": "protection_on",
}
# A limit that comes with no switch is always on.
_UNSWITCHED = {"operator_limit_on": "operator_limit_w", "trader_limit_on": "trader_limit_w"}


class OrderBook(Remembering):
    KEPT = ("_known",)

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
        self._is_valid = _validity(len(grid.protection_steps))

    def update(self, received: GridOrders) -> GridOrders:
        """The orders to obey. A function is on only if its switch is 1."""
        unusable = {}
        for tag in _TAGS:
            value = float(getattr(received, tag))
            if isfinite(value) and self._is_valid[tag](value):
                self._accept(tag, value)
            else:
                unusable[tag] = value
        orders = self._defaults | self._known
        for switch, limit in _UNSWITCHED.items():
            orders.setdefault(switch, float(limit in orders))
        self._held = [tag for tag in unusable if tag in self._known]
        self._raise_alarms(unusable, orders)
        return GridOrders(**orders)

    def release(self) -> list[str]:
        """Forget the orders that are held for want of a valid value, and name them."""
        released, self._held = self._held, []
        for tag in released:
            del self._known[tag]
        return released

    def _accept(self, tag: str, value: float) -> None:
        is_choice = tag.endswith(("_on", "_mode", "_step"))
        if is_choice and value != self._known.get(tag, 0.0):
            self._journal.audit("grid_order", f"The order {tag} is now {value:g}.", order=tag)
        self._known[tag] = value

    def _raise_alarms(self, unusable: dict[str, float], orders: dict[str, float]) -> None:
        lost, invalid = [], []
        for tag, value in unusable.items():
            switch = _SWITCH_OF.get(tag)
            if switch and orders.get(switch) != 1:
                continue
            if not isnan(value):
                invalid.append(f"{tag} = {value:g}")
            elif tag in self._known or (switch and tag != "ramp_limit_w_s"):
                last = self._known.get(tag, nan)
                lost.append(f"{tag} ({'never received' if isnan(last) else f'last {last:g}'})")
        self._journal.alarm(
            "order_lost", bool(lost), f"No value for {', '.join(lost)}; the last orders hold."
        )
        self._journal.alarm(
            "order_invalid",
            bool(invalid),
            f"Out of range: {', '.join(invalid)}; the last valid orders hold.",
        )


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
