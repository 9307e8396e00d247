"""The market that the farm sells into."""

from datetime import date, time
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, PositiveFloat, field_validator, model_validator

from config.section import Section, SitePath

Year = Annotated[int, Field(ge=1990, le=2200)]


class Market(Section):
    currency: str = Field(default="EUR", min_length=1, max_length=8)
    timezone: str = "Europe/Copenhagen"
    plan_at: time = time(14, 0)
    area: str | None = None
    history_file: SitePath | None = None
    watch_directory: SitePath | None = None
    tariff: Literal["spot", "premium", "fixed"] = "spot"
    tariff_per_mwh: PositiveFloat | None = None
    tariff_until: date | None = None
    premium_in_negative_hours: bool = False
    # The mean spot price that the owner expects in each calendar year.
    long_range_price_per_mwh: dict[Year, PositiveFloat] = Field(default_factory=dict)

    @field_validator("timezone")
    @classmethod
    def _zone_exists(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise ValueError(
                f"'{name}' is not a time zone; use an IANA name such as Europe/Copenhagen"
            ) from error
        return name

    @field_validator("plan_at")
    @classmethod
    def _is_local(cls, moment: time) -> time:
        if moment.tzinfo is not None:
            raise ValueError("is a local time in the market's timezone; remove its offset")
        return moment

    @model_validator(mode="after")
    def _tariff_is_whole(self) -> Self:
        if self.tariff != "spot" and self.tariff_per_mwh is None:
            raise ValueError(f"the tariff '{self.tariff}' needs its amount; set tariff_per_mwh")
        if self.tariff == "spot" and (self.tariff_per_mwh or self.tariff_until):
            raise ValueError(
                "the tariff 'spot' takes no tariff_per_mwh or tariff_until; remove them, or set "
                "tariff to 'premium' or 'fixed'"
            )
        return self
