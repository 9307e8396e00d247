"""Turbine types and the turbines of a farm, in the units of a data sheet."""

from datetime import date
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, StringConstraints, model_validator

from config.section import Section, SitePath

STOP = "stop"
NORMAL = "normal"

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=64)]


class PowerCurve(Section):
    """Electrical power in normal mode. The first and last speeds are cut-in and cut-out."""

    wind_speed_m_s: tuple[NonNegativeFloat, ...] = Field(min_length=2)
    power_kw: tuple[NonNegativeFloat, ...] = Field(min_length=2)

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.wind_speed_m_s) != len(self.power_kw):
            raise ValueError(
                f"has {len(self.wind_speed_m_s)} wind speeds and {len(self.power_kw)} powers; "
                "give one power for each speed"
            )
        if any(later <= earlier for earlier, later in pairwise(self.wind_speed_m_s)):
            raise ValueError("wind speeds must rise; sort them and drop repeats")
        return self


class Mode(Section):
    """A rating, other than stop and normal, that the manufacturer permits."""

    power_kw: PositiveFloat
    max_wind_speed_m_s: PositiveFloat | None = None
    max_turbulence_intensity: Annotated[float, Field(gt=0, lt=1)] | None = None


class LoadChannel(Section):
    """A bending moment with its fatigue budget: `design_cycles` ranges of `design_load_knm`."""

    wohler_exponent: float = Field(ge=1, le=30)
    design_load_knm: PositiveFloat
    design_cycles: PositiveFloat = 1e7
    # Lifetime equivalent load in each mode, over that in normal mode.
    mode_load_ratio: dict[Name, PositiveFloat] = Field(default_factory=dict)
    # A sample beyond these is a sensor fault. By default they follow from the design load.
    plausible_knm: tuple[float, float] | None = None
    plausible_step_knm: PositiveFloat | None = None

    @property
    def plausible_range_knm(self) -> tuple[float, float]:
        # Extreme loads stay within a few times the fatigue design load.
        return self.plausible_knm or (-10 * self.design_load_knm, 10 * self.design_load_knm)

    @model_validator(mode="after")
    def _range_is_ordered(self) -> Self:
        if self.plausible_knm and self.plausible_knm[0] >= self.plausible_knm[1]:
            raise ValueError("plausible_knm must be [lowest, highest]")
        return self


class TurbineType(Section):
    rated_power_kw: PositiveFloat
    minimum_power_kw: NonNegativeFloat = 0.0
    reactive_limit_kvar: NonNegativeFloat = 0.0
    apparent_power_kva: PositiveFloat | None = None
    rotor_diameter_m: PositiveFloat
    hub_height_m: PositiveFloat
    design_life_years: float = Field(default=20.0, gt=0, le=100)
    design_mean_wind_m_s: float = Field(default=10.0, ge=3, le=20)
    design_turbulence_intensity: float = Field(default=0.16, gt=0, lt=1)
    load_sample_rate_hz: float = Field(default=20.0, ge=1, le=1000)
    power_curve: PowerCurve
    modes: dict[Name, Mode] = Field(default_factory=dict)
    modes_table: SitePath | None = None
    # In the order in which the plant sends them.
    channels: dict[Name, LoadChannel] = Field(min_length=1)

    @property
    def rated_power_w(self) -> float:
        return self.rated_power_kw * 1e3

    @property
    def highest_power_w(self) -> float:
        """The highest rating that the site permits."""
        return max([self.rated_power_kw, *(mode.power_kw for mode in self.modes.values())]) * 1e3

    @model_validator(mode="after")
    def _ratings_agree(self) -> Self:
        peak_kw = max(self.power_curve.power_kw)
        if not 0.9 <= peak_kw / self.rated_power_kw <= 1.1:
            raise ValueError(
                f"the power curve peaks at {peak_kw:g} kW but rated_power_kw is "
                f"{self.rated_power_kw:g}; give both in kW"
            )
        if self.minimum_power_kw >= self.rated_power_kw:
            raise ValueError("minimum_power_kw must be below rated_power_kw")
        if self.apparent_power_kva and self.apparent_power_kva < self.rated_power_kw:
            raise ValueError("apparent_power_kva must be at least rated_power_kw")
        return self

    @model_validator(mode="after")
    def _modes_are_possible(self) -> Self:
        for name, mode in self.modes.items():
            if name in (STOP, NORMAL):
                raise ValueError(f"every turbine has the mode '{name}'; remove it from modes")
            if not self.minimum_power_kw <= mode.power_kw <= 1.5 * self.rated_power_kw:
                raise ValueError(
                    f"mode '{name}' has power_kw = {mode.power_kw:g}; it must lie between "
                    "minimum_power_kw and 1.5 times rated_power_kw"
                )
        for name, channel in self.channels.items():
            if unknown := sorted(channel.mode_load_ratio.keys() - self.modes.keys()):
                raise ValueError(
                    f"channel '{name}' has a mode_load_ratio for '{unknown[0]}', which is not "
                    "one of this type's modes; declare the mode or remove the ratio"
                )
        return self


class Turbine(Section):
    name: Name
    type: Name
    x_m: float  # east
    y_m: float  # north
    commissioned: date | None = None
    # Miner sum when Windsteward took over: one for all channels, or one for each.
    life_consumed: NonNegativeFloat | dict[Name, NonNegativeFloat] | None = None
    load_sensors: bool = True
