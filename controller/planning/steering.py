"""Following a plan from cycle to cycle.

A turbine's mode is decided once in each market interval, and again if a new plan or a corrected
price arrives. It takes the allowed mode that earns the most once its damage is paid for, when it
has dwelt long enough and, for a stop or a start, if the next hours repay the restart. Between
decisions only two things move it: a mode that is no longer allowed is left at once, and a rating
that was barred at the decision may be taken up, once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from config.planning import Planning
from controller.fleet import NORMAL_MODE, STOP_MODE, Fleet
from controller.kernel import kernel
from controller.planning.choice import best_mode, net_per_h, repays
from controller.planning.quote import Quote
from controller.signals import Bools, Floats, Ints
from controller.state import State, restore_by_name
from controller.units import SECONDS_PER_HOUR


class Hold(IntEnum):
    """What keeps a turbine from the mode that it wants, should it want another."""

    DWELL = 1
    RESTART = 2
    INTERVAL = 3


@dataclass(frozen=True)
class Offer:
    """What each turbine could do now."""

    quote: Quote
    look_ahead: Callable[[], tuple[Floats, Floats]]  # margins and hours, by coming interval
    power_mw: Floats  # [turbine, mode]
    life_cost_per_h: Floats  # [turbine, mode]
    allowed: Bools  # [turbine, mode]; a stop always is
    restart_life_cost: Floats  # [turbine]
    fresh: Bools  # [turbine]; a decision on stale data does not settle the interval

    @cached_property
    def allowed_cost_per_h(self) -> Floats:
        return np.where(self.allowed, self.life_cost_per_h, np.inf)

    def net_per_h(self) -> Floats:
        margin_per_mwh = np.array([self.quote.margin_per_mwh])
        return net_per_h(margin_per_mwh, self.power_mw, self.allowed_cost_per_h)

    @cached_property
    def wanted(self) -> Ints:
        return best_mode(self.net_per_h())


@dataclass(frozen=True, slots=True)
class Decision:
    mode: Ints
    hold: Ints  # a Hold
    free_at_s: Floats  # when a dwell that holds it ends


class Steering:
    def __init__(self, fleet: Fleet, planning: Planning) -> None:
        self._fleet = fleet
        self._planning = planning
        self._turbines = np.arange(fleet.count)
        self.mode: Ints = np.full(fleet.count, NORMAL_MODE)
        self._since_s = np.full(fleet.count, -np.inf)
        self._undecided = np.ones(fleet.count, dtype=np.bool_)
        self._choices_at_decision = np.zeros(fleet.count, dtype=np.int64)
        self._interval: list[float] = []  # its start and its margin
        self._held_for_interval = np.full(fleet.count, Hold.INTERVAL.value)

    def reconsider(self) -> None:
        self._undecided[:] = True

    def step(self, time_s: float, offer: Offer) -> Decision:
        interval = [offer.quote.since_s, offer.quote.margin_per_mwh]
        if interval != self._interval:
            self._interval = interval
            self.reconsider()
        self._since_s = np.minimum(self._since_s, time_s)  # the clock may step back
        if _is_settled(self._undecided, offer.allowed, self.mode, self._choices_at_decision):
            return Decision(self.mode, self._held_for_interval, self._since_s)
        return self._decide(time_s, offer)

    def _decide(self, time_s: float, offer: Offer) -> Decision:
        net = offer.net_per_h()
        net[:, STOP_MODE] = -np.inf
        can_run = offer.allowed[:, NORMAL_MODE:].any(axis=1)
        best_rating = np.where(can_run, best_mode(net), STOP_MODE)

        stopped, forced = self.mode == STOP_MODE, ~offer.allowed[self._turbines, self.mode]
        dwell_s = np.where(stopped, self._planning.min_stop_s, self._planning.min_dwell_s)
        free_at_s = self._since_s + dwell_s
        dwelling = (time_s < free_at_s) & ~forced
        deciding = self._undecided & ~dwelling
        choices = offer.allowed.sum(axis=1)
        unbarred = (choices > self._choices_at_decision) & ~dwelling & ~stopped

        switching = deciding & ((offer.wanted == STOP_MODE) != stopped)
        if len(turbines := np.flatnonzero(switching)):
            switching[turbines] = self._switch_repays(offer, turbines)
        mode = np.where(stopped != switching, STOP_MODE, best_rating)
        mode = np.where(deciding | unbarred | forced, mode, self.mode)

        self._undecided &= ~(deciding & offer.fresh)
        self._choices_at_decision[deciding | unbarred] = choices[deciding | unbarred]
        hold = np.where(dwelling & self._undecided, Hold.DWELL, Hold.INTERVAL)
        hold = np.where(deciding, Hold.RESTART, hold)
        self._since_s[mode != self.mode] = time_s
        self.mode = mode
        return Decision(mode, hold, free_at_s)

    def _switch_repays(self, offer: Offer, turbines: Ints) -> Bools:
        """Looks ahead through the published prices, with the wind as it is."""
        margin_per_mwh, hours = offer.look_ahead()
        power_mw, cost = offer.power_mw[turbines].T, offer.allowed_cost_per_h[turbines].T
        running_net = np.full((len(turbines), len(hours)), -np.inf)
        for mode in range(NORMAL_MODE, len(cost)):
            net = net_per_h(margin_per_mwh, power_mw[mode], cost[mode]).T
            running_net = np.maximum(running_net, net)
        advantage_per_h = running_net + cost[STOP_MODE, :, None]
        # The delay forgoes what the first interval that is worth running in would have earned.
        first_good = (advantage_per_h > 0).argmax(axis=1)
        forgone_per_h = np.maximum(advantage_per_h[np.arange(len(turbines)), first_good], 0.0)
        delay_h = self._planning.start_delay_s / SECONDS_PER_HOUR
        restart_cost = offer.restart_life_cost[turbines] + forgone_per_h * delay_h
        stopped = self.mode[turbines] == STOP_MODE
        gain = np.where(stopped[:, None], advantage_per_h, -advantage_per_h) * hours
        return repays(gain, restart_cost)

    def _arrays(self) -> dict[str, Floats | Ints | Bools]:
        return {
            "since_s": self._since_s,
            "undecided": self._undecided,
            "choices_at_decision": self._choices_at_decision,
        }

    def save(self) -> State:
        return {
            "turbines": list(self._fleet.names),
            "modes": [self._fleet.mode_names[mode] for mode in self.mode],
            "interval": list(self._interval),
            **{name: array.copy() for name, array in self._arrays().items()},
        }

    def restore(self, state: State) -> None:
        known, turbines = self._fleet.mode_names, (self._fleet.names, state["turbines"])
        modes = [known.index(name) if name in known else NORMAL_MODE for name in state["modes"]]
        self.mode = np.full(self._fleet.count, NORMAL_MODE)
        restore_by_name(self.mode, np.array(modes), turbines)
        for name, array in self._arrays().items():
            restore_by_name(array, state[name], turbines)
        self._interval = list(state["interval"])


@kernel
def _is_settled(undecided: Bools, allowed: Bools, mode: Ints, choices_at_decision: Ints) -> bool:
    """Whether nothing can move any turbine, as in most cycles."""
    for turbine, own in enumerate(mode):
        choices = 0
        for is_allowed in allowed[turbine]:
            choices += is_allowed
        has_more_choice = choices > choices_at_decision[turbine] and own != STOP_MODE
        if undecided[turbine] or not allowed[turbine, own] or has_more_choice:
            return False
    return True
