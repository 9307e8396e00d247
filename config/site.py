"""A whole site file."""

from collections import Counter
from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from config.control import Control
from config.finance import Finance
from config.grid import Grid
from config.lidar import Lidar
from config.link import Link
from config.market import Market
from config.planning import Planning
from config.recording import Recording
from config.section import Section, optional_table
from config.simulation import Simulation
from config.storage import Storage
from config.suggestion import suggestion
from config.tags import Tags
from config.turbines import Name, Turbine, TurbineType
from config.web import Web

Authority = Literal["shadow", "limits", "full"]


class Site(Section):
    name: Name
    commissioned: date
    authority: Authority = "shadow"
    control: Control = optional_table()
    link: Link = optional_table()
    tags: Tags = optional_table()
    market: Market = optional_table()
    finance: Finance = optional_table()
    planning: Planning = optional_table()
    grid: Grid = optional_table()
    lidar: Lidar = optional_table()
    web: Web = optional_table()
    storage: Storage = optional_table()
    recording: Recording = optional_table()
    simulation: Simulation = optional_table()
    turbine_types: dict[Name, TurbineType] = Field(min_length=1)
    turbines: tuple[Turbine, ...] = Field(min_length=1)

    def type_of(self, turbine: Turbine) -> TurbineType:
        return self.turbine_types[turbine.type]

    @model_validator(mode="after")
    def _turbines_are_distinct(self) -> Self:
        name, count = Counter(turbine.name for turbine in self.turbines).most_common(1)[0]
        if count > 1:
            raise ValueError(f"{count} turbines are named '{name}'; give each its own name")
        placed: dict[tuple[float, float], str] = {}
        for turbine in self.turbines:
            other = placed.setdefault((turbine.x_m, turbine.y_m), turbine.name)
            if other != turbine.name:
                raise ValueError(
                    f"turbines '{other}' and '{turbine.name}' stand in one place; check x_m and y_m"
                )
        return self

    @model_validator(mode="after")
    def _references_resolve(self) -> Self:
        for turbine in self.turbines:
            _require_known(turbine.name, "type", turbine.type, list(self.turbine_types))
            if isinstance(turbine.life_consumed, dict):
                channels = list(self.type_of(turbine).channels)
                for channel in turbine.life_consumed:
                    _require_known(turbine.name, "life_consumed channel", channel, channels)
        return self


def _require_known(turbine: str, what: str, name: str, known: list[str]) -> None:
    if name not in known:
        mend = suggestion(name, known)
        raise ValueError(f"turbine '{turbine}' has the unknown {what} '{name}'; {mend}")
