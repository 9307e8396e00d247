"""Following a plan from cycle to cycle.

Each turbine wants the allowed mode that earns the most once its damage is paid for. It changes
when it has dwelt long enough and, for a stop or a start, when the published prices repay the
restart. A mode that is no longer allowed is left at once.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from config.planning import Planning
from controller.fleet import NORMAL_MODE, STOP_MODE, Fleet
from controller.planning.choice import best_mode, net_per_h, repays
from controller.planning.quote import Quote
from controller.signals import Bools, Floats, Ints
from controller.state import State
from controller.units import SECONDS_PER_HOUR


class Hold(IntEnum):
    """Why a turbine is not in the mode that it wants."""

    NONE = 0
    DWELL = 1
    RESTART = 2


@dataclass(frozen=True, slots=True)
class Offer:
    """What each turbine could do now."""

    quote: Quote
    power_mw: Floats  # [turbine, mode]
    life_cost_per_h: Floats  # [turbine, mode]
    allowed: Bools  # [turbine, mode]; a stop always is
    restart_life_cost: Floats  # [turbine]


@dataclass(frozen=True, slots=True)
class Decision:
    mode: Ints
    wanted: Ints
    hold: Ints  # a Hold
    free_at_s: Floats


class Steering:
    def __init__(self, fleet: Fleet, planning: Planning) -> None:
        self._fleet = fleet
        self._planning = planning
        self._turbines = np.arange(fleet.count)
        self.mode: Ints = np.full(fleet.count, NORMAL_MODE)
        self._since_s = np.full(fleet.count, -np.inf)

    def step(self, time_s: float, offer: Offer) -> Decision:
        cost_per_h = np.where(offer.allowed, offer.life_cost_per_h, np.inf)
        net = net_per_h(offer.quote.margin_per_mwh[:1], offer.power_mw, cost_per_h)
        wanted = best_mode(net)
        stopped, forced = self.mode == STOP_MODE, ~offer.allowed[self._turbines, self.mode]
        self._since_s = np.minimum(self._since_s, time_s)  # the clock may step back
        dwell_s = np.where(stopped, self._planning.min_stop_s, self._planning.min_dwell_s)
        free_at_s = self._since_s + dwell_s
        dwelling = (time_s < free_at_s) & ~forced

        running_net = net.copy()
        running_net[:, STOP_MODE] = -np.inf
        can_run = offer.allowed[:, NORMAL_MODE:].any(axis=1)
        switching = np.flatnonzero(((wanted == STOP_MODE) != stopped) & ~dwelling & can_run)
        unpaid = np.zeros(self._fleet.count, dtype=np.bool_)
        if len(switching):
            unpaid[switching] = ~self._switch_repays(offer, cost_per_h, switching)

        instead = np.where(stopped, STOP_MODE, best_mode(running_net))
        mode = np.where(dwelling, self.mode, np.where(unpaid, instead, wanted))
        self._since_s[mode != self.mode] = time_s
        self.mode = mode
        hold = np.where(mode == wanted, Hold.NONE, np.where(dwelling, Hold.DWELL, Hold.RESTART))
        return Decision(mode, wanted, hold, free_at_s)

    def _switch_repays(self, offer: Offer, cost_per_h: Floats, turbines: Ints) -> Bools:
        """Looks ahead through the published prices, with the wind as it is."""
        power_mw, cost = offer.power_mw[turbines].T, cost_per_h[turbines].T
        running_net = np.full((len(turbines), len(offer.quote.hours)), -np.inf)
        for mode in range(NORMAL_MODE, len(cost)):
            net = net_per_h(offer.quote.margin_per_mwh, power_mw[mode], cost[mode]).T
            running_net = np.maximum(running_net, net)
        advantage_per_h = running_net + cost[STOP_MODE, :, None]
        # The delay forgoes what the first interval that is worth running in would have earned.
        first_good = (advantage_per_h > 0).argmax(axis=1)
        forgone_per_h = np.maximum(advantage_per_h[np.arange(len(turbines)), first_good], 0.0)
        delay_h = self._planning.start_delay_s / SECONDS_PER_HOUR
        restart_cost = offer.restart_life_cost[turbines] + forgone_per_h * delay_h
        stopped = self.mode[turbines] == STOP_MODE
        gain = np.where(stopped[:, None], advantage_per_h, -advantage_per_h) * offer.quote.hours
        return repays(gain, restart_cost, if_undecided=stopped)

    def save(self) -> State:
        fleet = self._fleet
        return {
            "turbines": list(fleet.names),
            "modes": [fleet.mode_names[mode] for mode in self.mode],
            "since_s": self._since_s.copy(),
        }

    def restore(self, state: State) -> None:
        fleet = self._fleet
        self.mode = np.full(fleet.count, NORMAL_MODE)
        self._since_s = np.full(fleet.count, -np.inf)
        saved = zip(state["turbines"], state["modes"], state["since_s"], strict=True)
        for name, mode, since_s in saved:
            if name in fleet.names and mode in fleet.mode_names:
                turbine = fleet.names.index(name)
                self.mode[turbine], self._since_s[turbine] = fleet.mode_names.index(mode), since_s
