"""A plan on today's fleet, which may have changed since the plan was made."""

import numpy as np

from controller.fleet import Fleet
from controller.journal import Journal
from controller.planning.limits import ModeLimits
from controller.planning.plan import Plan
from controller.state import restore_by_name
from controller.units import iso_utc


class Orders:
    """A turbine that no plan covers has life for free, and is not up-rated."""

    def __init__(self, fleet: Fleet, limits: ModeLimits, plan: Plan | None) -> None:
        self.price_of_life = np.zeros(fleet.has_channel.shape)
        self.unmeetable = np.zeros(fleet.has_channel.shape, dtype=np.bool_)
        self.permitted = limits.exists & ~limits.uprated
        self.binding_channel: dict[str, str | None] = {}
        if plan is not None:
            turbines = fleet.names, plan.turbine_names
            channels = fleet.channel_names, plan.channel_names
            modes = fleet.mode_names, plan.mode_names
            restore_by_name(self.price_of_life, plan.price_of_life, turbines, channels)
            restore_by_name(self.unmeetable, plan.unmeetable, turbines, channels)
            restore_by_name(self.permitted, plan.permitted, turbines, modes)
            for index, name in enumerate(plan.turbine_names):
                self.binding_channel[name] = plan.binding_channel(index)
        self.price_of_life *= fleet.has_channel
        self.unmeetable &= fleet.has_channel
        # An unmeetable channel acts through the permitted modes instead.
        self.steering_price = np.where(self.unmeetable, 0.0, self.price_of_life)


def state_budget_alarms(journal: Journal, plan: Plan, when_spent: str) -> None:
    response = "kept stopped" if when_spent == "stop" else "kept to its gentlest mode"
    mend = (
        f"The turbine is {response}. Have the part inspected or replaced, or review "
        "planning.target_life_years, planning.reserve and planning.when_spent."
    )
    over = plan.life_consumed >= plan.budget[:, None]
    for turbine, name in enumerate(plan.turbine_names):
        spent, short = (
            ", ".join(
                f"{plan.channel_names[channel]} ({plan.life_consumed[turbine, channel]:.1%} used)"
                for channel in np.flatnonzero(which)
            )
            for which in (over[turbine], plan.unmeetable[turbine] & ~over[turbine])
        )
        budget, target = f"{plan.budget[turbine]:.0%}", iso_utc(plan.target_s[turbine])[:10]
        journal.alarm(
            "life_spent", bool(spent), f"The budget of {budget} is spent on {spent}. {mend}", name
        )
        journal.alarm(
            "budget_unmeetable",
            bool(short),
            f"No operation keeps {short} within {budget} until {target}. {mend}",
            name,
        )
        journal.alarm(
            "target_life_reached",
            bool(plan.made_at_s >= plan.target_s[turbine]),
            f"Its target life ended on {target}. It is no longer up-rated, and what life is left "
            "is spread over the coming year. Set planning.target_life_years anew.",
            name,
        )
