"""The grid operator's rules, and the tuning of the loops that keep them."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from config.section import Section, optional_table

Share = Annotated[float, Field(ge=0, le=1)]
Droop = Annotated[float, Field(ge=0.005, le=0.2)]
Deviation = Annotated[float, Field(gt=0, le=2)]
ReactiveModeName = Literal["reactive_power", "power_factor", "q_of_p", "voltage_droop"]

# Energinet's LFSM settings: the distance from the nominal frequency in Hz, and the droop.
_PRESETS = {"DK1": (0.2, 0.05), "DK2": (0.5, 0.04), "custom": (0.2, 0.05)}
_RAMP_SHARE_PER_MINUTE = 0.2
_RAMP_MOST_KW_PER_MINUTE = 60_000.0


class Lfsm(Section):
    """Limited frequency sensitive mode. What is left out comes from the preset."""

    over_by_hz: Deviation | None = None
    under_by_hz: Deviation | None = None
    droop: Droop | None = None
    droop_base: Literal["rated", "output"] = "rated"


class Fsm(Section):
    """Frequency sensitive mode."""

    on: bool = False  # until the grid operator's switch says otherwise
    deadband_hz: float = Field(default=0.0, ge=0, le=0.5)
    droop: Droop = 0.04
    limit: Share = 0.1


class Reactive(Section):
    """Reactive power. The mode and the three references hold until an order replaces them."""

    mode: ReactiveModeName = "reactive_power"
    power_kvar: float = 0.0
    power_factor: float = Field(default=1.0, ge=-1, le=1)
    voltage_pu: float = Field(default=1.0, ge=0.8, le=1.2)
    # Points of (P, Q), both over the farm's rated power.
    q_of_p: tuple[tuple[float, float], ...] = Field(
        default=((0.5, 0.0), (1.0, -0.33)), min_length=2
    )
    droop: Droop = 0.04
    deadband_pu: float = Field(default=0.0, ge=0, le=0.05)
    limit: float = Field(default=0.33, gt=0, le=1)
    hysteresis: float = Field(default=0.003, ge=0, le=0.05)
    short_circuit_ratio: float = Field(default=5.0, ge=1)

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if self.power_factor == 0:
            raise ValueError("power_factor cannot be 0; use the mode 'reactive_power' instead")
        if any(later[0] <= earlier[0] for earlier, later in pairwise(self.q_of_p)):
            raise ValueError("the powers in q_of_p must rise; sort the points and drop repeats")
        if any(abs(value) > 1.5 for point in self.q_of_p for value in point):
            raise ValueError("q_of_p is in shares of rated power; write 50% as 0.5")
        return self


class Tuning(Section):
    """A PI loop on the meter at the connection point."""

    gain: float = Field(default=0.2, ge=0, le=50)
    integral_time_s: PositiveFloat = 6.0
    response_s: PositiveFloat = 1.5  # the longest that the turbines take over 63% of a step


class Grid(Section):
    preset: Literal["DK1", "DK2", "custom"] = "DK1"
    nominal_frequency_hz: Literal[50, 60] = 50
    export_limit_kw: PositiveFloat | None = None
    ramp_kw_per_minute: PositiveFloat | None = None
    allocation: Literal["life", "proportional"] = "life"
    protection_steps: tuple[Share, ...] = Field(default=(0.7, 0.5, 0.4, 0.25, 0.0), min_length=1)
    power_filter_s: float = Field(default=1.0, ge=0, le=60)
    lfsm: Lfsm = optional_table()
    fsm: Fsm = optional_table()
    reactive: Reactive = optional_table()
    active_loop: Tuning = optional_table()
    reactive_loop: Tuning = optional_table()

    @property
    def lfsm_over_by_hz(self) -> float:
        return self.lfsm.over_by_hz or _PRESETS[self.preset][0]

    @property
    def lfsm_under_by_hz(self) -> float:
        return self.lfsm.under_by_hz or _PRESETS[self.preset][0]

    @property
    def lfsm_droop(self) -> float:
        return self.lfsm.droop or _PRESETS[self.preset][1]

    def ramp_w_s(self, rated_power_w: float) -> float:
        by_code_kw = min(_RAMP_SHARE_PER_MINUTE * rated_power_w / 1e3, _RAMP_MOST_KW_PER_MINUTE)
        return (self.ramp_kw_per_minute or by_code_kw) * 1e3 / 60

    @field_validator("protection_steps")
    @classmethod
    def _steps_fall(cls, steps: tuple[float, ...]) -> tuple[float, ...]:
        if any(later >= earlier for earlier, later in pairwise(steps)):
            raise ValueError("each step must be below the one before; list them from the highest")
        return steps
