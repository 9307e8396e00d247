"""What passes between a plant and the controller in one cycle.

Times are seconds since 1970 in UTC, and units are SI, but for angles in degrees and prices per
MWh. Arrays run over the turbines in the order of the site file. A value that is missing or of bad
quality is NaN, never zero. Power is positive towards the grid.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import IntEnum
from math import nan
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


class TurbineState(IntEnum):
    STOPPED = 1  # by command or for want of wind, and free to start
    STARTING = 2
    RUNNING = 3
    STOPPING = 4
    FAULT = 5
    MAINTENANCE = 6


class ReactiveMode(IntEnum):
    REACTIVE_POWER = 1
    POWER_FACTOR = 2
    Q_OF_P = 3
    VOLTAGE_DROOP = 4


@dataclass(frozen=True, slots=True)
class TurbineSignals:
    """The latest value of each turbine's tags."""

    age_s: Floats  # since the turbine last sent anything new
    state: Floats  # a TurbineState
    power_w: Floats
    available_power_w: Floats  # what the wind offers at the highest permitted rating
    reactive_power_var: Floats
    wind_speed_m_s: Floats
    nacelle_direction_deg: Floats  # clockwise from north
    vane_deg: Floats  # wind direction less nacelle direction, by the corrected vane
    vane_offset_deg: Floats  # the correction that the turbine adds to its vane
    rotor_speed_rad_s: Floats
    pitch_deg: Floats
    lidar_direction_deg: Floats  # wind direction less nacelle direction, by the LIDAR
    lidar_availability: Floats  # share of valid returns, 0 to 1

    @property
    def runs_or_untold(self) -> Bools:
        """A turbine with no state tag is taken to run."""
        runs: Bools = (self.state == TurbineState.RUNNING.value) | np.isnan(self.state)
        return runs

    @classmethod
    def missing(cls, turbine_count: int) -> Self:
        return cls(*(np.full(turbine_count, nan) for _ in fields(cls)))


@dataclass(frozen=True, slots=True)
class MeterSignals:
    """The meter at the connection point."""

    age_s: float = nan
    power_w: float = nan
    reactive_power_var: float = nan
    frequency_hz: float = nan
    voltage_pu: float = nan


@dataclass(frozen=True, slots=True)
class GridOrders:
    """What the grid operator and the trader ask for. A switch is 1 or 0, or NaN when unknown."""

    operator_limit_on: float = nan
    operator_limit_w: float = nan
    trader_limit_on: float = nan
    trader_limit_w: float = nan
    balance_on: float = nan
    balance_w: float = nan
    delta_on: float = nan
    delta_w: float = nan
    ramp_limit_on: float = nan
    ramp_limit_w_s: float = nan
    protection_on: float = nan
    protection_step: float = nan  # counted from 1
    fsm_on: float = nan
    reactive_mode: float = nan  # a ReactiveMode
    reactive_power_var: float = nan
    power_factor: float = nan  # negative absorbs reactive power
    voltage_pu: float = nan


@dataclass(frozen=True, slots=True)
class LoadBlock:
    """Consecutive load samples of one turbine."""

    turbine: int
    first_sample: int  # the plant's sample counter, unwrapped
    start_s: float  # the time of the first sample
    moments_nm: Floats  # [channel, sample], in the order of the turbine type's channels


@dataclass(frozen=True, slots=True)
class MarketSeries:
    """Prices and the forecast hub-height wind, over sorted intervals that do not overlap."""

    start_s: Floats
    end_s: Floats
    price_per_mwh: Floats
    wind_speed_m_s: Floats


@dataclass(frozen=True, slots=True)
class LinkHealth:
    connected: bool = True
    refused_turbines: tuple[int, ...] = ()  # whose last write failed or was dropped
    rival_heartbeat: bool = False  # another controller is writing to the farm


@dataclass(frozen=True, slots=True)
class Snapshot:
    """Everything that the plant tells one cycle."""

    time_s: float
    turbines: TurbineSignals
    meter: MeterSignals = MeterSignals()
    orders: GridOrders = GridOrders()
    loads: tuple[LoadBlock, ...] = ()  # that arrived since the last cycle, oldest first
    market: MarketSeries | None = None  # only in the cycle in which it arrives or changes
    link: LinkHealth = LinkHealth()


@dataclass(frozen=True, slots=True)
class Setpoints:
    """Everything that one cycle tells the plant. All values are finite."""

    heartbeat: int
    commanded: Bools  # nothing is written to a turbine that is not commanded
    run: Bools
    power_w: Floats
    reactive_power_var: Floats
    reactive_commanded: bool = True  # False leaves reactive power to another controller
    vane_offsets_deg: Mapping[int, float] = field(default_factory=dict)  # by turbine


class Plant(Protocol):
    """A plant that is stepped in-process, as studies and tests do."""

    def apply(self, setpoints: Setpoints) -> None: ...

    def advance(self, duration_s: float) -> Snapshot: ...
