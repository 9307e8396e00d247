"""How the control cycle runs."""

from typing import Literal

from pydantic import Field

from config.section import Section

LONGEST_CYCLE_S = 60.0


class Control(Section):
    cycle_s: float = Field(default=1.0, ge=0.02, le=LONGEST_CYCLE_S)
    # "plant" follows the plant's clock tag, so that a simulator can run faster than real time.
    clock: Literal["wall", "plant"] = "wall"
    stale_after_s: float = Field(default=30.0, gt=0)
    # Load samples that are later than this are given up on, and their time is estimated.
    loads_late_after_s: float = Field(default=120.0, gt=0)
