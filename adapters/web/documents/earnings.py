"""What the farm has made, beside plain operation."""

import math
from dataclasses import asdict
from typing import Literal
from zoneinfo import ZoneInfo

from adapters.periods import Period, Span
from adapters.store.store import Store
from adapters.totals import Gain, difference, farm_totals_at
from adapters.web.documents import Document
from adapters.web.watch import Status
from config.site import Site

SpanOrAll = Literal[Span, "all"]


class GainOverPlain(Document):
    revenue: float
    running_cost_saved: float
    life_value_saved: float
    """The fatigue life spared, at the plan's own prices: a forecast, not cash."""
    net: float


class Earnings(Document):
    """Of `planned` and `plain` operation one is estimated: plain, or in shadow the planned."""

    start_s: float | None
    """Null for the time since Windsteward took over."""
    energy_mwh: float
    planned_energy_mwh: float
    plain_energy_mwh: float
    unpriced_energy_mwh: float
    """Made while no price was known, and so missing from the revenue."""
    revenue: float
    planned_revenue: float
    plain_revenue: float
    gain: GainOverPlain
    curtailed_mwh: dict[str, float]
    """By cause."""


def earnings_document(site: Site, store: Store, status: Status, span: SpanOrAll) -> Earnings:
    start_s = -math.inf
    if span != "all":
        start_s = Period.around(status["time_s"], span, ZoneInfo(site.market.timezone)).start_s
    totals = difference(status["totals"], farm_totals_at(store, status, start_s))
    gain = Gain.of(totals, site.finance.opex_per_mwh)
    return Earnings.model_validate(
        totals
        | {
            "start_s": start_s if math.isfinite(start_s) else None,
            "gain": asdict(gain) | {"net": gain.net},
            "curtailed_mwh": totals["lost_mwh"],
        }
    )
