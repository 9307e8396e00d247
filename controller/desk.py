"""Carries out people's commands, and audits each one whether it is accepted or not."""

from config.errors import InputError
from controller.commands import Command, Handler, Outcome
from controller.exposure import ExposureWindow
from controller.fatigue.ledger import Ledger
from controller.fleet import Fleet
from controller.journal import Journal


class CommandDesk:
    def __init__(
        self, fleet: Fleet, journal: Journal, ledger: Ledger, window: ExposureWindow
    ) -> None:
        self._fleet, self._journal, self._ledger, self._window = fleet, journal, ledger, window
        self.plan_wanted = False
        self.handlers: dict[str, Handler] = {
            "replan": self._replan,
            "acknowledge": self._acknowledge,
            "replace_component": self._replace_component,
        }

    def carry_out(self, command: Command, time_s: float) -> Outcome:
        try:
            if command.kind not in self.handlers:
                raise InputError(f"there is no command '{command.kind}'")
            outcome = Outcome(command.id, True, self.handlers[command.kind](command, time_s))
        except InputError as error:
            outcome = Outcome(command.id, False, str(error))
        turbine = command.arguments.get("turbine")
        self._journal.audit(
            command.kind,
            f"{command.who}: {outcome.message}"
            if outcome.accepted
            else f"{command.who}: refused, because {outcome.message}",
            turbine if turbine in self._fleet.names else None,
            who=command.who,
            accepted=outcome.accepted,
            arguments=dict(command.arguments),
        )
        return outcome

    def _replan(self, command: Command, time_s: float) -> str:
        self.plan_wanted = True
        return "A new plan is being made."

    def _acknowledge(self, command: Command, time_s: float) -> str:
        kind = command.text("alarm")
        turbine = command.text("turbine") if command.arguments.get("turbine") else None
        standing = [
            alarm
            for alarm in self._journal.alarms
            if alarm.kind == kind and turbine in (None, alarm.turbine)
        ]
        if not standing:
            raise InputError(f"no alarm '{kind}' stands" + (f" on {turbine}" if turbine else ""))
        for alarm in standing:
            self._journal.acknowledge(alarm, command.who)
        return f"Acknowledged {kind}" + (f" on {turbine}." if turbine else ".")

    def _replace_component(self, command: Command, time_s: float) -> str:
        name, channel = command.text("turbine"), command.text("channel")
        turbine = self._fleet.turbine_index(name)
        self._fleet.channel_index(turbine, channel)
        consumed = command.number("life_consumed")
        if not 0 <= consumed < 1:
            raise InputError("the life that the new part has consumed must be from 0 to under 1")
        closing = self._ledger.replace_component(turbine, channel, consumed, time_s)
        self._window.discard()
        self.plan_wanted = True
        figures = ", ".join(f"{part} {damage:.9g}" for part, damage in closing.items())
        return f"{channel} of {name} starts again from {consumed:g}. The old part had: {figures}."
