"""What can hold a turbine or the farm to its power."""

from enum import StrEnum


class Cause(StrEnum):
    WIND = "wind"
    RATING = "rating"
    PLAN = "plan"
    OVERRIDE = "override"
    WORK = "work"
    UNAVAILABLE = "unavailable"
    NO_CONTACT = "no_contact"
    RAMP = "ramp"
    DELTA = "delta"
    BALANCE = "balance"
    TRADER_LIMIT = "trader_limit"
    OPERATOR_LIMIT = "operator_limit"
    EXPORT_LIMIT = "export_limit"
    FREQUENCY = "frequency"
    PROTECTION = "protection"

    @property
    def phrase(self) -> str:
        return _PHRASES[self]


_PHRASES = {
    Cause.WIND: "the wind",
    Cause.RATING: "its rating",
    Cause.PLAN: "the plan",
    Cause.OVERRIDE: "an operator's override",
    Cause.WORK: "work on the turbine",
    Cause.UNAVAILABLE: "a fault or maintenance",
    Cause.NO_CONTACT: "a loss of contact",
    Cause.RAMP: "the ramp limit",
    Cause.DELTA: "the delta reserve",
    Cause.BALANCE: "the balance order",
    Cause.TRADER_LIMIT: "the trader's limit",
    Cause.OPERATOR_LIMIT: "the grid operator's limit",
    Cause.EXPORT_LIMIT: "the export limit",
    Cause.FREQUENCY: "the frequency response",
    Cause.PROTECTION: "system protection",
}
