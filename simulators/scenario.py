"""Turns a scenario into things to do to a farm, in the order of their times."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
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
    LocalWindEvent,
    OrderEvent,
    PassingEvent,
    RandomFaults,
    Scenario,
    WindEvent,
)
from config.site import Site
from config.suggestion import suggestion
from controller.signals import GridOrders
from simulators.faults import SENSORS, ActiveFault
from simulators.grid.network import Network
from simulators.noise import stream_key
from simulators.orders import order_fields, with_fields

Action = Callable[[], None]


class Stage(Protocol):
    """The part of a farm that a scenario works."""

    orders: GridOrders
    network: Network

    def set_wind(self, *, ramp_s: float = ..., **targets: float | None) -> None: ...
    def set_local_wind(self, turbine: int, factor: float) -> None: ...
    def set_yaw_error(self, turbine: int, error_deg: float) -> None: ...
    def set_lidar(self, turbine: int, fitted: bool) -> None: ...
    def begin_fault(self, fault: ActiveFault) -> None: ...
    def end_fault(self, fault: ActiveFault) -> None: ...


def turbine_index(site: Site, name: str, key: str) -> int:
    names = [turbine.name for turbine in site.turbines]
    return names.index(_known(name, names, key, "turbine"))


def _known(name: str, known: Sequence[str], key: str, what: str) -> str:
    if name not in known:
        mend = suggestion(name, known)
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
        self._layers: defaultdict[Hashable, _Layers] = defaultdict(_Layers)
        for wind in scenario.wind:
            self._add_wind(wind)
        for number, local in enumerate(scenario.local_wind, start=1):
            self._add_local_wind(local, f"local_wind[{number}]")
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
        subject: Hashable,
        values: dict[str, float],
        put: Callable[..., None],
    ) -> None:
        layers = self._layers[subject]
        self._during(event, lambda: put(**layers.add(values)), lambda: put(**layers.remove(values)))

    def _add_wind(self, event: WindEvent) -> None:
        put = partial(self._farm.set_wind, ramp_s=event.ramp_s)
        self._add_layer(event, "wind", event.figures(), put)

    def _add_local_wind(self, event: LocalWindEvent, key: str) -> None:
        turbine = turbine_index(self._site, event.turbine, f"{key}.turbine")

        def put(factor: float | None) -> None:
            self._farm.set_local_wind(turbine, 1.0 if factor is None else factor)

        self._add_layer(event, ("local wind", turbine), {"factor": event.factor}, put)

    def _add_grid(self, event: GridEvent) -> None:
        network, nominal_hz = self._farm.network, self._site.grid.nominal_frequency_hz

        def put(**values: float | None) -> None:
            if "frequency_hz" in values:
                network.set_frequency(values["frequency_hz"] or nominal_hz, event.ramp_s)
            if "voltage_pu" in values:
                voltage_pu = values["voltage_pu"]
                network.set_voltage(1.0 if voltage_pu is None else voltage_pu, event.ramp_s)
            if "island" in values:
                (network.island if values["island"] else network.reconnect)()

        self._add_layer(event, "grid", event.figures(), put)
        if event.lost_generation_kw is not None:
            lose, lost_w = network.lose_generation, event.lost_generation_kw * 1e3
            self._during(event, partial(lose, lost_w), partial(lose, -lost_w))

    def _add_order(self, event: OrderEvent) -> None:
        def put(**values: float | None) -> None:
            self._farm.orders = with_fields(self._farm.orders, values)

        self._add_layer(event, "orders", order_fields(event.figures()), put)

    def _add_lidar(self, event: LidarEvent, key: str) -> None:
        turbine = turbine_index(self._site, event.turbine, f"{key}.turbine")
        at_first = event.turbine in self._site.simulation.lidars

        def put(fitted: float | None) -> None:
            self._farm.set_lidar(turbine, at_first if fitted is None else bool(fitted))

        self._add_layer(event, ("lidar", turbine), {"fitted": event.fitted}, put)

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
