"""A scenario's orders, as the tags of the grid operator and the trader."""

from collections.abc import Mapping
from dataclasses import replace

from controller.signals import GridOrders, ReactiveMode

# Every function is off, and the farm is asked for no reactive power.
NO_ORDERS = GridOrders(
    operator_limit_on=0.0,
    trader_limit_on=0.0,
    balance_on=0.0,
    delta_on=0.0,
    ramp_limit_on=0.0,
    protection_on=0.0,
    fsm_on=0.0,
    reactive_mode=float(ReactiveMode.REACTIVE_POWER),
    reactive_power_var=0.0,
)

# For each key of an order: the field for its figure, the factor to SI, and what it switches on.
_ORDER_KEYS: dict[str, tuple[str | None, float, dict[str, float]]] = {
    "operator_limit_kw": ("operator_limit_w", 1e3, {"operator_limit_on": 1}),
    "trader_limit_kw": ("trader_limit_w", 1e3, {"trader_limit_on": 1}),
    "balance_kw": ("balance_w", 1e3, {"balance_on": 1}),
    "delta_kw": ("delta_w", 1e3, {"delta_on": 1}),
    "ramp_limit_kw_s": ("ramp_limit_w_s", 1e3, {"ramp_limit_on": 1}),
    "protection_step": ("protection_step", 1, {"protection_on": 1}),
    "fsm": ("fsm_on", 1, {}),
    "reactive_power_kvar": (
        "reactive_power_var",
        1e3,
        {"reactive_mode": ReactiveMode.REACTIVE_POWER},
    ),
    "power_factor": ("power_factor", 1, {"reactive_mode": ReactiveMode.POWER_FACTOR}),
    "q_of_p": (None, 1, {"reactive_mode": ReactiveMode.Q_OF_P}),
    "voltage_pu": ("voltage_pu", 1, {"reactive_mode": ReactiveMode.VOLTAGE_DROOP}),
}


def order_fields(figures: Mapping[str, float]) -> dict[str, float]:
    """The fields of GridOrders that the keys of an `[[order]]` set."""
    values: dict[str, float] = {}
    for key, figure in figures.items():
        field, factor, switches = _ORDER_KEYS[key]
        values |= switches | ({field: figure * factor} if field else {})
    return values


def with_fields(orders: GridOrders, values: Mapping[str, float | None]) -> GridOrders:
    """None withdraws a field."""
    changes = {
        name: getattr(NO_ORDERS, name) if value is None else float(value)
        for name, value in values.items()
    }
    return replace(orders, **changes)
