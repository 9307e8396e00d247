"""The plan in force, for the whole farm."""

from collections import Counter
from datetime import datetime
from typing import Annotated

from pydantic import BeforeValidator, Field

from adapters.web.documents import Document
from adapters.web.documents.schedule import Schedule


def _seconds(time: str | float) -> float:
    return datetime.fromisoformat(time).timestamp() if isinstance(time, str) else time


Time = Annotated[float, BeforeValidator(_seconds)]


class TurbinePlan(Document):
    binding_channel: str | None
    """The channel whose life is scarcest; null with life to spare."""
    budget: float
    """The Miner sum that the plan may spend."""
    life_consumed: dict[str, float]
    """When the plan was made."""
    life_at_target: dict[str, float | None]
    price_of_life: dict[str, float | None]
    """Money for a whole unit of Miner sum."""
    unmeetable: list[str]
    target_s: Time = Field(validation_alias="target")
    end_of_life_s: Time | None = Field(validation_alias="end_of_life")
    """When the first channel reaches its budget; null beyond a century."""
    unmanaged_end_of_life_s: Time | None = Field(validation_alias="unmanaged_end_of_life")
    """The same if it always ran in normal mode."""


class Finance(Document):
    """From now to the end of the plan, not discounted."""

    energy_mwh: float | None
    margin: float | None
    debt: float | None
    interest: float | None
    payback_s: Time | None = Field(validation_alias="payback")
    profit: float | None
    profit_p10: float | None
    profit_p90: float | None


class Interval(Document):
    start_s: float
    end_s: float
    price_per_mwh: float | None
    wind_speed_m_s: float | None
    """Measured, or else forecast."""
    turbines_in_mode: dict[str, int]
    """Up to now, the modes in force. After that, those that the thresholds give."""


class PlanDocument(Document):
    made_at_s: Time | None
    """Null until the first plan is made."""
    finance: Finance | None
    intervals: list[Interval]
    """The quarter-hours of today and tomorrow."""
    turbines: dict[str, TurbinePlan]


def plan_document(schedule: Schedule) -> PlanDocument:
    counts = [Counter[str]() for _ in schedule.quarters]
    for name in schedule.status["turbines"]:
        for count, (_, mode, _) in zip(counts, schedule.of_turbine(name), strict=True):
            if mode:
                count[mode] += 1
    intervals = [
        Interval(
            start_s=quarter.start_s,
            end_s=quarter.end_s,
            price_per_mwh=quarter.price_per_mwh,
            wind_speed_m_s=quarter.wind_speed_m_s,
            turbines_in_mode=count,
        )
        for quarter, count in zip(schedule.quarters, counts, strict=True)
    ]
    plan = schedule.plan or {}
    return PlanDocument.model_validate(
        {
            "made_at_s": plan.get("made_at"),
            "finance": plan.get("finance"),
            "intervals": intervals,
            "turbines": plan.get("turbines", {}),
        }
    )
