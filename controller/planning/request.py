"""Everything that a plan is made from."""

from dataclasses import dataclass

from config.planning import Planning
from controller.planning.economics import Economics
from controller.planning.experience import Beliefs
from controller.planning.limits import ModeLimits
from controller.planning.plan import Debt
from controller.signals import Floats, MarketSeries


@dataclass(frozen=True, slots=True)
class PlanRequest:
    """Nothing in it is changed afterwards, so another thread or process may work on it."""

    time_s: float
    turbine_names: tuple[str, ...]
    mode_names: tuple[str, ...]
    channel_names: tuple[str, ...]
    life_consumed: Floats  # [turbine, channel]; NaN where it has no such channel
    target_s: Floats  # [turbine]
    planning: Planning
    economics: Economics
    debt: Debt
    limits: ModeLimits
    beliefs: Beliefs
    history: MarketSeries
