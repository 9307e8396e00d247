"""One turbine's life and plan."""

from typing import Any

from adapters.store.store import Store
from adapters.totals import life_consumed
from adapters.web.documents import Document
from adapters.web.documents.plan import TurbinePlan
from adapters.web.documents.schedule import Schedule
from config.site import Site
from config.turbines import Turbine
from controller.fatigue.spectrum import SPECTRUM_EDGES_NM
from controller.units import midnight_utc_s


class Channel(Document):
    """Damage is a Miner sum, of which 1 is the design life."""

    life_consumed: float | None
    """The three below together."""
    initial: float | None
    """Before Windsteward took over."""
    measured: float | None
    estimated: float | None
    """For the time without good samples."""
    measured_s: float
    estimated_s: float
    wohler_exponent: float
    spectrum: list[int]
    """Closed rainflow cycles in each bin of range."""


class Threshold(Document):
    mode: str
    from_price_per_mwh: float | None
    """Null stands for any price, however low."""


class Slot(Document):
    start_s: float
    end_s: float
    price_per_mwh: float | None
    mode: str | None
    thresholds: list[Threshold]
    """Of the present plan, in this slot's wind."""


class TurbineDocument(Document):
    name: str
    commissioned_s: float
    budget: float
    channels: dict[str, Channel]
    spectrum_edges_nm: list[float]
    """The first and last bins also hold what lies beyond them."""
    plan: TurbinePlan | None
    schedule: list[Slot]


def turbine_document(
    site: Site, store: Store, schedule: Schedule, turbine: Turbine
) -> TurbineDocument:
    rows = {row["channel"]: row for row in store.ledger(turbine.name)}
    slots = [
        {
            "start_s": quarter.start_s,
            "end_s": quarter.end_s,
            "price_per_mwh": quarter.price_per_mwh,
            "mode": mode,
            "thresholds": ladder,
        }
        for quarter, mode, ladder in schedule.of_turbine(turbine.name)
    ]
    channels = site.type_of(turbine).channels
    return TurbineDocument.model_validate(
        {
            "name": turbine.name,
            "commissioned_s": midnight_utc_s(turbine.commissioned or site.commissioned),
            "budget": 1 - site.planning.reserve,
            "channels": {name: _channel(rows[name]) for name in channels if name in rows},
            "spectrum_edges_nm": SPECTRUM_EDGES_NM.tolist(),
            "plan": schedule.plan and schedule.plan["turbines"].get(turbine.name),
            "schedule": slots,
        }
    )


def _channel(row: dict[str, Any]) -> dict[str, Any]:
    return row | {"life_consumed": life_consumed(row), "spectrum": row["spectrum"].tolist()}
