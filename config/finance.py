"""The owner's costs and financing. Rates are fractions a year: 0.05 is 5%."""

from pydantic import Field, NonNegativeFloat

from config.section import Section


class Finance(Section):
    opex_per_mwh: NonNegativeFloat = 0.0
    discount_rate: float = Field(default=0.0, ge=0, le=0.5)
    # What the whole farm owes on the day that this figure is entered.
    debt: NonNegativeFloat = 0.0
    interest_rate: float = Field(default=0.0, ge=0, le=0.5)
