"""The simulated plant."""

from typing import Annotated

from pydantic import AwareDatetime, Field

from config.section import Section, SitePath, optional_table
from config.simulated_grid import SimulatedGrid
from config.turbines import Name

WindSpeed = Annotated[float, Field(ge=0, le=70)]
Direction = Annotated[float, Field(ge=0, le=360)]
TurbulenceIntensity = Annotated[float, Field(ge=0, le=0.6)]
YawError = Annotated[float, Field(ge=-45, le=45)]


class Simulation(Section):
    seed: int = Field(default=0, ge=0, lt=2**63)
    speed: float = Field(default=1.0, gt=0)
    start: AwareDatetime | None = None
    market_file: SitePath | None = None
    scenario_file: SitePath | None = None
    watchdog_s: float = Field(default=120.0, gt=0)
    # Each of these three that is given holds steady; the others follow the weather.
    wind_speed_m_s: WindSpeed | None = None
    wind_direction_deg: Direction | None = None
    turbulence_intensity: TurbulenceIntensity | None = None
    yaw_error_deg: dict[Name, YawError] = Field(default_factory=dict)
    yaw_drift_deg_per_year: dict[Name, float] = Field(default_factory=dict)
    lidars: tuple[Name, ...] = ()
    external_turbines: tuple[Name, ...] = ()
    grid: SimulatedGrid = optional_table()
