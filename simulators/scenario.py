"""Turns a scenario into things to do to a farm, in the order of their times."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from itertools import count
from typing import Protocol, get_args

import numpy as np

from config.errors import InputError
from config.scenario import (
    FARM_FAULTS,
    SENSOR_FAULTS,
    Fault,
    FaultKind,
    GridEvent,
    LidarEvent,
    OrderEvent,
    PassingEvent,
    RandomFaults,
    Scenario,
    WindEvent,
)
from config.site import Site
from controller.signals import GridOrders, ReactiveMode
from simulators.faults import SENSORS, ActiveFault
from simulators.noise import stream_key

Action = Callable[[], None]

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


class Stage(Protocol):
    """The part of a farm that a scenario works."""

    orders: GridOrders

    def set_wind(self, *, ramp_s: float = ..., **targets: float | None) -> None: ...
    def set_grid(self, **targets: float | None) -> None: ...
    def set_yaw_error(self, turbine: int, error_deg: float) -> None: ...
    def set_lidar(self, turbine: int, fitted: bool) -> None: ...
    def begin_fault(self, fault: ActiveFault) -> None: ...
    def end_fault(self, fault: ActiveFault) -> None: ...


def turbine_index(site: Site, name: str, key: str) -> int:
    names = [turbine.name for turbine in site.turbines]
    return names.index(_known(name, names, key, "turbine"))


def _known(name: str, known: Sequence[str], key: str, what: str) -> str:
    if name not in known:
        close = get_close_matches(name, known, n=1)
        mend = f"did you mean '{close[0]}'?" if close else f"use one of {', '.join(known[:25])}"
        raise InputError(f"{key}: there is no {what} '{name}'; {mend}")
    return name


def random_faults(site: Site, settings: RandomFaults) -> Iterator[Fault]:
    """An endless Poisson stream of faults, the same for the same seed."""
    random = np.random.default_rng(stream_key(site.simulation.seed, "faults"))
    kinds: tuple[FaultKind, ...] = settings.kinds or get_args(FaultKind)
    at_s = 0.0
    while True:
        at_s += random.exponential(86_400 / settings.per_day)
        kind = kinds[random.integers(len(kinds))]
        turbine = site.turbines[random.integers(len(site.turbines))]
        signals = tuple(site.type_of(turbine).channels) if random.random() < 0.5 else SENSORS
        yield Fault.model_construct(
            at_s=at_s,
            for_s=random.exponential(settings.mean_duration_s),
            kind=kind,
            turbine=None if kind in FARM_FAULTS else turbine.name,
            signal=signals[random.integers(len(signals))] if kind in SENSOR_FAULTS else None,
        )


class _Layers:
    """Events that set the same quantities. Of those in force, the one that began last wins."""

    def __init__(self) -> None:
        self._in_force: list[dict[str, float]] = []

    def add(self, values: dict[str, float]) -> dict[str, float | None]:
        self._in_force.append(values)
        return dict(values)

    def remove(self, values: dict[str, float]) -> dict[str, float | None]:
        """What each of the quantities goes back to: None where no other event sets it."""
        self._in_force = [each for each in self._in_force if each is not values]
        left = {name: value for each in self._in_force for name, value in each.items()}
        return {name: left.get(name) for name in values}


class Timeline:
    """Times count from the start of the simulation."""

    def __init__(self, site: Site, scenario: Scenario, farm: Stage) -> None:
        self._site, self._farm = site, farm
        self._queue: list[tuple[float, int, int, Action]] = []
        self._serial = count()
        self._wind, self._grid, self._orders = _Layers(), _Layers(), _Layers()
        for wind in scenario.wind:
            self._add_wind(wind)
        for grid in scenario.grid:
            self._add_grid(grid)
        for order in scenario.order:
            self._add_order(order)
        for number, lidar in enumerate(scenario.lidar, start=1):
            self._add_lidar(lidar, f"lidar[{number}]")
        for number, yaw in enumerate(scenario.yaw, start=1):
            turbine = turbine_index(site, yaw.turbine, f"yaw[{number}].turbine")
            self._at(yaw.at_s, partial(farm.set_yaw_error, turbine, yaw.error_deg))
        for number, fault in enumerate(scenario.fault, start=1):
            self._add_fault(fault, f"fault[{number}]")
        if scenario.random_faults:
            self._draw_fault(random_faults(site, scenario.random_faults))

    @property
    def next_s(self) -> float | None:
        return self._queue[0][0] if self._queue else None

    def act(self) -> None:
        """Do the next thing."""
        heapq.heappop(self._queue)[-1]()

    def _at(self, time_s: float, action: Action, *, is_end: bool = False) -> None:
        # What ends at a moment ends before anything begins at it.
        heapq.heappush(self._queue, (time_s, not is_end, next(self._serial), action))

    def _during(self, event: PassingEvent, begin: Action, end: Action) -> None:
        def begin_and_await_end() -> None:
            begin()
            if event.for_s is not None:
                self._at(event.at_s + event.for_s, end, is_end=True)

        self._at(event.at_s, begin_and_await_end)

    def _add_layer(
        self,
        event: PassingEvent,
        layers: _Layers,
        values: dict[str, float],
        put: Callable[..., None],
    ) -> None:
        self._during(event, lambda: put(**layers.add(values)), lambda: put(**layers.remove(values)))

    def _add_wind(self, event: WindEvent) -> None:
        put = partial(self._farm.set_wind, ramp_s=event.ramp_s)
        self._add_layer(event, self._wind, _figures(event), put)

    def _add_grid(self, event: GridEvent) -> None:
        self._add_layer(event, self._grid, _figures(event), self._farm.set_grid)

    def _add_order(self, event: OrderEvent) -> None:
        values: dict[str, float] = {}
        for key, figure in _figures(event).items():
            field, factor, switches = _ORDER_KEYS[key]
            values |= switches | ({field: figure * factor} if field else {})
        self._add_layer(event, self._orders, values, self._put_orders)

    def _put_orders(self, **values: float | None) -> None:
        changes = {
            name: getattr(NO_ORDERS, name) if value is None else float(value)
            for name, value in values.items()
        }
        self._farm.orders = replace(self._farm.orders, **changes)

    def _add_lidar(self, event: LidarEvent, key: str) -> None:
        fit = partial(
            self._farm.set_lidar, turbine_index(self._site, event.turbine, f"{key}.turbine")
        )
        self._during(event, partial(fit, True), partial(fit, False))

    def _add_fault(self, event: Fault, key: str) -> None:
        fault = ActiveFault(event.kind)
        if event.turbine is not None:
            fault = replace(
                fault, turbine=turbine_index(self._site, event.turbine, f"{key}.turbine")
            )
        if event.signal is not None:
            channels = list(self._site.type_of(self._site.turbines[fault.turbine]).channels)
            name = _known(event.signal, [*channels, *SENSORS], f"{key}.signal", "signal")
            fault = replace(fault, signal=channels.index(name) if name in channels else name)
        self._during(
            event, partial(self._farm.begin_fault, fault), partial(self._farm.end_fault, fault)
        )

    def _draw_fault(self, stream: Iterator[Fault]) -> None:
        fault = next(stream)
        self._add_fault(fault, "random_faults")
        self._at(fault.at_s, partial(self._draw_fault, stream))


def _figures(event: PassingEvent) -> dict[str, float]:
    return event.model_dump(exclude_none=True, exclude={"at_s", "for_s", "ramp_s"})
