"""A scenario file: what happens to the simulated plant, and when."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from config.section import Section
from config.simulation import Direction, TurbulenceIntensity, WindSpeed, YawError
from config.turbines import Name

FaultKind = Literal[
    "silent_turbine",
    "frozen_sensor",
    "spiking_sensor",
    "missing_sensor",
    "lost_loads",
    "ignored_writes",
    "trip",
    "maintenance",
    "lost_meter",
    "late_prices",
]
SENSOR_FAULTS: tuple[FaultKind, ...] = ("frozen_sensor", "spiking_sensor", "missing_sensor")
FARM_FAULTS: tuple[FaultKind, ...] = ("lost_meter", "late_prices")

_LONGEST_S = 1e9


class Event(Section):
    at_s: NonNegativeFloat = Field(le=_LONGEST_S)  # since the simulation began


class PassingEvent(Event):
    """Without `for_s` it lasts for good."""

    for_s: PositiveFloat | None = Field(default=None, le=_LONGEST_S)

    def figures(self) -> dict[str, float]:
        """What the event sets, by key."""
        return self.model_dump(exclude_none=True, exclude={"at_s", "for_s", "ramp_s"})


class WindEvent(PassingEvent):
    wind_speed_m_s: WindSpeed | None = None
    wind_direction_deg: Direction | None = None
    turbulence_intensity: TurbulenceIntensity | None = None
    ramp_s: NonNegativeFloat = 60.0

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.figures():
            raise ValueError("give wind_speed_m_s, wind_direction_deg or turbulence_intensity")
        return self


class LocalWindEvent(PassingEvent):
    turbine: Name
    factor: float = Field(ge=0, le=3)


class GridEvent(PassingEvent):
    frequency_hz: float | None = Field(default=None, ge=40, le=70)
    voltage_pu: float | None = Field(default=None, ge=0, le=1.5)
    lost_generation_kw: float | None = None
    island: bool | None = None
    ramp_s: NonNegativeFloat = 0.0

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.figures():
            raise ValueError("give frequency_hz, voltage_pu, lost_generation_kw or island")
        return self


class OrderEvent(PassingEvent):
    """Giving a figure also switches its function on."""

    operator_limit_kw: NonNegativeFloat | None = None
    trader_limit_kw: NonNegativeFloat | None = None
    balance_kw: NonNegativeFloat | None = None
    delta_kw: NonNegativeFloat | None = None
    ramp_limit_kw_s: PositiveFloat | None = None
    protection_step: int | None = Field(default=None, ge=1)
    fsm: bool | None = None
    reactive_power_kvar: float | None = None
    power_factor: float | None = Field(default=None, ge=-1, le=1)
    q_of_p: Literal[True] | None = None
    voltage_pu: float | None = Field(default=None, ge=0.5, le=1.5)

    @model_validator(mode="after")
    def _orders_agree(self) -> Self:
        given = self.figures().keys()
        if not given:
            raise ValueError("orders nothing; give a key such as operator_limit_kw")
        reactive = sorted(given & {"reactive_power_kvar", "power_factor", "q_of_p", "voltage_pu"})
        if len(reactive) > 1:
            raise ValueError(f"{' and '.join(reactive)} are different reactive modes; keep one")
        return self


class PriceEvent(Event):
    for_s: PositiveFloat
    price_per_mwh: float


class LidarEvent(PassingEvent):
    turbine: Name
    fitted: bool = True


class YawEvent(Event):
    turbine: Name
    error_deg: YawError


class Fault(PassingEvent):
    kind: FaultKind
    turbine: Name | None = None
    signal: Name | None = None  # a turbine signal or a load channel

    @model_validator(mode="after")
    def _has_its_subject(self) -> Self:
        for key, needed in (
            ("turbine", self.kind not in FARM_FAULTS),
            ("signal", self.kind in SENSOR_FAULTS),
        ):
            if needed and getattr(self, key) is None:
                raise ValueError(f"'{self.kind}' needs a {key}; add it")
            if not needed and getattr(self, key) is not None:
                raise ValueError(f"'{self.kind}' takes no {key}; remove it")
        return self


class RandomFaults(Section):
    per_day: float = Field(gt=0, le=1e5)
    mean_duration_s: float = Field(default=600.0, gt=0, le=_LONGEST_S)
    kinds: tuple[FaultKind, ...] | None = Field(default=None, min_length=1)


class Scenario(Section):
    wind: tuple[WindEvent, ...] = ()
    local_wind: tuple[LocalWindEvent, ...] = ()
    grid: tuple[GridEvent, ...] = ()
    order: tuple[OrderEvent, ...] = ()
    price: tuple[PriceEvent, ...] = ()
    lidar: tuple[LidarEvent, ...] = ()
    yaw: tuple[YawEvent, ...] = ()
    fault: tuple[Fault, ...] = ()
    random_faults: RandomFaults | None = None
