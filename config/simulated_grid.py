"""The electrical side of the simulated plant."""

from typing import Literal

from pydantic import Field, PositiveFloat

from config.section import Section

PlantKind = Literal["dfig", "active_stall", "active_stall_hvdc"]


class SimulatedGrid(Section):
    plant: PlantKind = "dfig"
    delay_s: float = Field(default=0.1, ge=0, le=60)  # from a write to the turbine
    short_circuit_ratio: float = Field(default=10.0, ge=2.5)
    system_power_mw: PositiveFloat | None = None
    # The load that is left with the farm when it islands.
    island_load: float = Field(default=0.6, gt=0, le=2)
    island_motor_share: float = Field(default=1.0, ge=0, le=1)
