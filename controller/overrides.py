"""An operator's say over the plan: a turbine held in a mode, or the optimiser paused."""

from dataclasses import dataclass

import numpy as np

from config.errors import InputError
from controller.commands import Command, Handler
from controller.fleet import NORMAL_MODE, Fleet
from controller.handover import Conditions
from controller.journal import Journal
from controller.signals import Bools, Ints
from controller.state import State
from controller.units import SECONDS_PER_YEAR, iso_utc


@dataclass(frozen=True, slots=True)
class Override:
    mode: str
    until_s: float
    who: str


def check_end(until_s: float, time_s: float) -> None:
    if until_s <= time_s:
        raise InputError(f"the end of the override is not after now, {iso_utc(time_s)}")
    if until_s > time_s + SECONDS_PER_YEAR:
        raise InputError("an override lasts at most a year; give an earlier end")


class Overrides:
    def __init__(self, fleet: Fleet, journal: Journal) -> None:
        self._fleet, self._journal = fleet, journal
        self.by_turbine: dict[str, Override] = {}
        self.paused_by: str | None = None
        self._withheld: set[str] = set()

    @property
    def handlers(self) -> dict[str, Handler]:
        return {
            "override": self._override,
            "release": self._release,
            "pause": self._pause,
            "resume": self._resume,
        }

    def apply(self, time_s: float, planned: Ints, conditions: Conditions) -> tuple[Ints, Bools]:
        """The mode of each turbine, and whether an operator chose it."""
        is_paused = self.paused_by is not None
        mode = np.full_like(planned, NORMAL_MODE) if is_paused else planned.copy()
        overridden = np.full(mode.size, is_paused)
        self._withheld.clear()
        for name, override in list(self.by_turbine.items()):
            if time_s >= override.until_s:
                del self.by_turbine[name]
                self._journal.note("override_ended", f"{override.who}'s override has ended.", name)
                continue
            turbine = self._fleet.names.index(name)
            overridden[turbine] = True
            mode[turbine] = self._fleet.mode_names.index(override.mode)
            if not self._is_safe(turbine, override.mode, conditions):
                mode[turbine] = NORMAL_MODE
                self._withheld.add(name)
        return mode, overridden

    def _is_safe(self, turbine: int, name: str, conditions: Conditions) -> bool:
        """Not even an operator up-rates beyond the manufacturer's terms, or blind."""
        kind = self._fleet.types[turbine]
        mode = kind.modes.get(name)
        if mode is None or mode.power_kw <= kind.rated_power_kw:
            return True
        limits = (
            (conditions.wind_speed_m_s[turbine], mode.max_wind_speed_m_s),
            (conditions.turbulence_intensity[turbine], mode.max_turbulence_intensity),
        )
        has_loads = conditions.loads_fresh[turbine] or not self._fleet.has_load_sensors[turbine]
        within_limits = all(limit is None or value <= limit for value, limit in limits)
        return bool(conditions.fresh[turbine] and has_loads and within_limits)

    def explain(self, turbine: int) -> str | None:
        name = self._fleet.names[turbine]
        if override := self.by_turbine.get(name):
            asked = f"{override.who} set it to {override.mode} until {iso_utc(override.until_s)}"
            if name in self._withheld:
                return f"{asked}, but its wind, turbulence or data does not permit up-rating now"
            return asked
        return None if self.paused_by is None else f"{self.paused_by} paused the optimiser"

    def _override(self, command: Command, time_s: float) -> str:
        name, mode = command.text("turbine"), command.text("mode")
        self._fleet.mode_index(self._fleet.turbine_index(name), mode)
        check_end(until_s := command.number("until_s"), time_s)
        self.by_turbine[name] = Override(mode, until_s, command.who)
        return f"{name} is held in {mode} until {iso_utc(until_s)}."

    def _release(self, command: Command, time_s: float) -> str:
        name = self._fleet.names[self._fleet.turbine_index(command.text("turbine"))]
        if self.by_turbine.pop(name, None) is None:
            raise InputError(f"{name} has no override")
        return f"{name} follows the plan again."

    def _pause(self, command: Command, time_s: float) -> str:
        self.paused_by = command.who
        return "The optimiser is paused: turbines run in normal mode, within the grid's rules."

    def _resume(self, command: Command, time_s: float) -> str:
        if self.paused_by is None:
            raise InputError("the optimiser is not paused")
        self.paused_by = None
        return "The optimiser is running again."

    def save(self) -> State:
        held = {name: [it.mode, it.until_s, it.who] for name, it in self.by_turbine.items()}
        return {"paused_by": self.paused_by, "overrides": held}

    def restore(self, state: State) -> None:
        self.paused_by = state["paused_by"]
        for name, saved in state["overrides"].items():
            override = Override(*saved)
            try:
                self._fleet.mode_index(self._fleet.turbine_index(name), override.mode)
            except InputError as error:
                self._journal.audit("override_dropped", f"Override dropped: {error}", name)
            else:
                self.by_turbine[name] = override
