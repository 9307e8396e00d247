"""The LIDAR fleet and yaw corrections. Money is in the market's currency."""

from collections import Counter
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from config.section import Section, optional_table
from config.turbines import Name

Money = Annotated[float, Field(ge=0, le=1e12)]


class LidarUnit(Section):
    name: Name
    # These two say how things stood when the daemon first met the unit; it keeps track from there.
    on_turbine: Name | None = None
    serviced: date | None = None


class LidarStudy(Section):
    """What only the lifetime study needs to know."""

    years: float = Field(default=20.0, ge=1, le=50)
    lidar_price: Money = 120_000.0
    lidar_life_years: float = Field(default=10.0, ge=1, le=50)
    service_cost: Money = 12_000.0
    error_spread_deg: float = Field(default=3.0, ge=0, le=20)
    hold_years: float = Field(default=0.0, ge=0, le=50)
    measuring_weeks: int = Field(default=1, ge=0, le=26)
    yearly_energy_spread: float = Field(default=0.06, ge=0, le=0.25)


class Lidar(Section):
    units: tuple[LidarUnit, ...] = ()
    policy: Literal["adaptive", "fixed"] = "adaptive"
    stay_weeks: float = Field(default=8.0, gt=0, le=520)
    survey_hours: float = Field(default=168.0, ge=0, le=8760)

    least_availability: float = Field(default=0.8, ge=0, le=1)
    most_wake_degree: int = Field(default=2, ge=1, le=5)
    least_hours: float = Field(default=48.0, ge=2, le=500)
    converged_within_deg: float = Field(default=0.5, gt=0, le=5)

    automatic_corrections: bool = False
    least_correction_deg: float = Field(default=1.0, ge=0.2, le=10)
    most_step_deg: float = Field(default=10.0, gt=0, le=45)
    most_offset_deg: float = Field(default=15.0, gt=0, le=45)

    notice_hours: float = Field(default=12.0, ge=0, le=2000)
    order_days: int = Field(default=7, ge=1, le=90)
    work_wind_limit_m_s: float = Field(default=12.0, gt=0, le=50)
    service_years: float = Field(default=2.0, ge=0.05, le=50)

    job_cost: Money = 5_100.0
    job_stop_hours: float = Field(default=24.0, ge=0, le=1000)
    calm_day_share: float = Field(default=0.65, ge=0, le=1)
    repair_cost_scale: float = Field(default=1.0, ge=0, le=1e6)
    margin_per_mwh: float | None = Field(default=None, gt=0, le=1e9)
    mean_wind_m_s: float | None = Field(default=None, ge=3, le=20)
    wind_shape: float = Field(default=2.0, ge=1, le=10)
    typical_error_deg: float = Field(default=7.0, ge=1, le=35)
    scada_bias_deg: float = Field(default=3.0, ge=0.1, le=100)
    drift_years: float = Field(default=2.0, ge=0.1, le=50)

    study: LidarStudy = optional_table()

    @model_validator(mode="after")
    def _units_are_distinct(self) -> Self:
        for name, count in Counter(unit.name for unit in self.units).items():
            if count > 1:
                raise ValueError(f"{count} LIDARs are named '{name}'; give each its own name")
        for place, count in Counter(unit.on_turbine for unit in self.units).items():
            if place and count > 1:
                raise ValueError(f"{count} LIDARs are on '{place}'; a turbine carries only one")
        return self

    @model_validator(mode="after")
    def _corrections_are_possible(self) -> Self:
        if self.least_correction_deg > min(self.most_step_deg, self.most_offset_deg):
            raise ValueError(
                "least_correction_deg is above most_step_deg or most_offset_deg, so nothing "
                "could be corrected; lower it"
            )
        return self
