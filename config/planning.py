"""How life is budgeted."""

from typing import Literal

from pydantic import Field

from config.section import Section


class Planning(Section):
    # From commissioning. By default it is each type's design life.
    target_life_years: float | None = Field(default=None, gt=0, le=100)
    reserve: float = Field(default=0.05, ge=0, le=0.5)
    when_spent: Literal["stop", "gentlest"] = "stop"
    # What a stop and a start cost together, in hours of design life, until it is measured.
    restart_damage_hours: float = Field(default=0.5, ge=0, le=1000)
    start_delay_s: float = Field(default=120.0, ge=0, le=3600)
    min_dwell_s: float = Field(default=600.0, ge=0, le=86_400)
    min_stop_s: float = Field(default=900.0, ge=0, le=86_400)
