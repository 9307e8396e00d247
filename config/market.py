"""The market that the farm sells into."""

from datetime import time

from config.section import Section


class Market(Section):
    currency: str = "EUR"
    timezone: str = "Europe/Copenhagen"
    plan_at: time = time(14, 0)
