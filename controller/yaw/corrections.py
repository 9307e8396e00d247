"""Proposes, writes, verifies and undoes vane offsets, and audits every step."""

from math import hypot

import numpy as np

from config.errors import InputError
from config.site import Site
from controller.commands import Command, Handler
from controller.fleet import Fleet
from controller.journal import Journal
from controller.signals import Bools, Floats
from controller.state import State, restore_by_name
from controller.yaw.correction import IN_FORCE, UNFINISHED, Correction, Status
from controller.yaw.estimate import AngleEstimate

_SAME_DEG = 0.06
# An earlier write may still be on its way, so a read-back only counts after this long.
_READ_BACK_AFTER_S = 5.0
_UNANSWERED_AFTER_S = 600.0
_OLD_KEPT = 100


class Corrections:
    def __init__(self, site: Site, fleet: Fleet, journal: Journal) -> None:
        self._settings, self._fleet, self._journal = site.lidar, fleet, journal
        self._may_write = site.authority != "shadow"
        self.corrections: list[Correction] = []
        self._last_id = 0
        # The last offset that each turbine reported. One that reports none is taken to have none.
        self.offset_deg = np.zeros(fleet.count)
        self._reports_offset = np.zeros(fleet.count, dtype=np.bool_)
        self._beyond_deg = np.zeros(fleet.count)  # the bias, where the bound does not reach it

    @property
    def handlers(self) -> dict[str, Handler]:
        return {
            "lidar_approve": self._approve,
            "lidar_reject": self._reject,
            "lidar_undo": self._undo,
        }

    def latest(self, turbine: str) -> Correction | None:
        return next((it for it in reversed(self.corrections) if it.turbine == turbine), None)

    def _history(self, turbine: str) -> list[Correction]:
        """One that was withdrawn says nothing of the turbine, or of what people want for it."""
        return [it for it in self.corrections if it.turbine == turbine and it.status != "withdrawn"]

    def is_unfinished(self, turbine: str) -> bool:
        return any(it.turbine == turbine and it.status in UNFINISHED for it in self.corrections)

    def can_undo(self, correction: Correction) -> bool:
        """Only from the newest backwards, so that each undo returns to an offset that once was."""
        return correction.status in ("writing", *IN_FORCE) and not any(
            later.turbine == correction.turbine
            and later.id > correction.id
            and later.status in ("writing", "undoing", *IN_FORCE)
            for later in self.corrections
        )

    def read_offsets(self, reported_deg: Floats, time_s: float) -> list[int]:
        """Take in the turbines' offsets, and name those that have changed."""
        is_reported = np.abs(reported_deg) <= 180
        self._reports_offset |= is_reported
        differs = is_reported & (np.abs(reported_deg - self.offset_deg) > _SAME_DEG)
        changed: list[int] = differs.nonzero()[0].tolist()
        for turbine in changed:
            self.offset_deg[turbine] = reported_deg[turbine]
            self._notice_change(self._fleet.names[turbine], float(reported_deg[turbine]), time_s)
        return changed

    def _notice_change(self, turbine: str, offset_deg: float, time_s: float) -> None:
        of_turbine = [it for it in self.corrections if it.turbine == turbine]
        if any(_explains(it, offset_deg) for it in of_turbine):
            return
        why = f"the offset was set to {offset_deg:+.1f}° at the turbine"
        for it in of_turbine:
            if it.status in (*IN_FORCE, "writing", "undoing"):
                self._move(it, "overwritten", time_s, why)
            elif it.status == "proposed":
                is_done = abs(offset_deg - it.to_deg) <= _SAME_DEG
                self._move(it, "applied" if is_done else "withdrawn", time_s, why)

    def writes(self, reachable: Bools, elapsed_s: float, time_s: float) -> dict[int, float]:
        """The offsets to write in this cycle: each until the turbine shows it."""
        offsets_deg = {}
        for it in self.corrections:
            if it.status not in ("writing", "undoing"):
                continue
            turbine = self._fleet.names.index(it.turbine)
            if not reachable[turbine]:
                continue
            wanted_deg = it.to_deg if it.status == "writing" else it.from_deg
            has_arrived = abs(self.offset_deg[turbine] - wanted_deg) <= _SAME_DEG
            if has_arrived and (it.written_for_s >= _READ_BACK_AFTER_S or not self._may_write):
                status: Status = "applied" if it.status == "writing" else "undone"
                self._move(it, status, time_s, f"the turbine shows {wanted_deg:+.1f}°")
            elif it.status == "writing" and not has_arrived and (obstacle := self._obstacle(it)):
                self._move(it, "proposed", time_s, obstacle)
            elif self._may_write:
                offsets_deg[turbine] = wanted_deg
                it.written_for_s += min(elapsed_s, _UNANSWERED_AFTER_S / 10)
        return offsets_deg

    def measured(self, turbine: int, bias: AngleEstimate, since_s: float, time_s: float) -> None:
        """Act on a converged estimate, from a visit that began at `since_s`."""
        name, settings = self._fleet.names[turbine], self._settings
        bound_deg, least_deg = settings.most_offset_deg, settings.least_correction_deg
        is_beyond = abs(bias.mean_deg) > bound_deg + least_deg
        self._beyond_deg[turbine] = bias.mean_deg if is_beyond else 0.0
        if (past := self._history(name)) and not self._makes_way(past[-1], bias, since_s, time_s):
            return
        from_deg = float(self.offset_deg[turbine])
        step_deg = np.clip(
            bias.mean_deg - from_deg, -settings.most_step_deg, settings.most_step_deg
        )
        to_deg = float(np.clip(round(from_deg + step_deg, 1), -bound_deg, bound_deg))
        # An offset that someone set beyond the bound is theirs to change.
        if abs(to_deg - from_deg) < least_deg or abs(from_deg) > bound_deg + _SAME_DEG:
            return
        self._propose(name, bias, from_deg, to_deg, time_s)

    def _makes_way(
        self, last: Correction, bias: AngleEstimate, since_s: float, time_s: float
    ) -> bool:
        """Settle the turbine's last correction by the new estimate. May another follow it?"""
        tolerance_deg = max(
            self._settings.least_correction_deg, hypot(bias.within_deg, last.within_deg)
        )
        agrees = abs(bias.mean_deg - last.from_deg - last.error_deg) <= tolerance_deg
        is_of_this_visit = last.changed_s >= since_s
        if last.status == "applied":
            found = f"the error is now {bias.mean_deg - last.to_deg:+.1f}° ± {bias.within_deg:.1f}°"
            # By a later visit the vane has drifted, which says nothing against the correction.
            if agrees or is_of_this_visit:
                self._move(last, "verified" if agrees else "failed", time_s, found)
            else:
                self._move(last, "unverified", time_s, found)
        elif last.status == "proposed" and not agrees:
            self._move(last, "withdrawn", time_s, "a newer estimate differs")
        was_declined = last.status in ("rejected", "undone") and is_of_this_visit
        return not (was_declined or self.is_unfinished(last.turbine))

    def _propose(
        self, turbine: str, bias: AngleEstimate, from_deg: float, to_deg: float, time_s: float
    ) -> None:
        history = self._history(turbine)
        is_trusted = not history or history[-1].status in ("verified", "unverified")
        self._last_id += 1
        error_deg = bias.mean_deg - from_deg
        new = Correction(
            self._last_id, turbine, time_s, error_deg, bias.within_deg, from_deg, to_deg, time_s
        )
        self.corrections.append(new)
        self._move(
            new, "proposed", time_s, f"the error is {error_deg:+.1f}° ± {bias.within_deg:.1f}°"
        )
        if self._settings.automatic_corrections and is_trusted and not self._obstacle(new):
            self._move(new, "writing", time_s, "the site allows automatic corrections")
        newest = {it.turbine: it.id for it in self.corrections}
        self.corrections = [
            it
            for it in self.corrections
            if it.id > self._last_id - _OLD_KEPT
            or it.id == newest[it.turbine]
            or it.status in UNFINISHED
        ]

    def withdraw(self, turbine: str, why: str, time_s: float) -> None:
        for it in self.corrections:
            if it.turbine == turbine and it.status == "proposed":
                self._move(it, "withdrawn", time_s, why)

    def _move(self, it: Correction, status: Status, time_s: float, why: str) -> None:
        it.status, it.changed_s, it.written_for_s = status, time_s, 0.0
        self._journal.audit(
            f"yaw_correction_{status}",
            f"Correction {it.id} ({it.from_deg:+.1f}° to {it.to_deg:+.1f}°) is {status}: {why}.",
            it.turbine,
            correction=it.id,
            from_deg=it.from_deg,
            to_deg=it.to_deg,
        )

    def _obstacle(self, it: Correction) -> str | None:
        """The site file may have changed since the proposal, so the bounds are checked again."""
        settings = self._settings
        if not self._may_write:
            return "the site's authority is shadow; set the offset at the turbine"
        if not self._reports_offset[self._fleet.names.index(it.turbine)]:
            return f"{it.turbine} does not report its vane offset; map the tag vane_offset"
        is_too_far = abs(it.to_deg - it.from_deg) > settings.most_step_deg + _SAME_DEG
        if is_too_far or abs(it.to_deg) > settings.most_offset_deg:
            return f"{it.to_deg:+.1f}° is beyond lidar.most_offset_deg or most_step_deg; reject it"
        return None

    def _named_in(self, command: Command, status: Status | None) -> Correction:
        number = command.number("correction")
        it = next((it for it in self.corrections if it.id == number), None)
        if it is None:
            raise InputError(f"there is no correction {number:g}")
        if status and it.status != status:
            raise InputError(f"correction {it.id} is {it.status}, and no longer {status}")
        return it

    def _approve(self, command: Command, time_s: float) -> str:
        it = self._named_in(command, "proposed")
        if obstacle := self._obstacle(it):
            raise InputError(obstacle)
        it.who = command.who
        self._move(it, "writing", time_s, f"{command.who} approved it")
        return f"The vane offset of {it.turbine} is being set to {it.to_deg:+.1f}°."

    def _reject(self, command: Command, time_s: float) -> str:
        it = self._named_in(command, "proposed")
        it.who = command.who
        self._move(it, "rejected", time_s, f"{command.who} rejected it")
        return f"The vane offset of {it.turbine} stays at {it.from_deg:+.1f}°."

    def _undo(self, command: Command, time_s: float) -> str:
        it = self._named_in(command, None)
        if not self.can_undo(it):
            raise InputError(
                f"correction {it.id} is {it.status}; only the newest one in force on "
                f"{it.turbine} can be undone"
            )
        if not self._may_write:
            raise InputError("the site's authority is shadow; set the offset back at the turbine")
        self.withdraw(it.turbine, f"correction {it.id} is being undone", time_s)
        it.who = command.who
        self._move(it, "undoing", time_s, f"{command.who} asked for it")
        return f"The vane offset of {it.turbine} is being set back to {it.from_deg:+.1f}°."

    def raise_alarms(self) -> None:
        names = np.array(self._fleet.names)
        unanswered = [
            it.turbine for it in self.corrections if it.written_for_s > _UNANSWERED_AFTER_S
        ]
        self._journal.alarm_turbines(
            "yaw_offset_unanswered",
            np.isin(names, unanswered),
            lambda _: "The vane offset is being written but does not read back; check its tags.",
        )
        in_force = {it.turbine: it for it in self.corrections if it.status in IN_FORCE}
        self._journal.alarm_turbines(
            "yaw_correction_failed",
            np.isin(names, [name for name, it in in_force.items() if it.status == "failed"]),
            lambda turbine: (
                f"The LIDAR does not bear out correction {in_force[names[turbine]].id}. Undo it, "
                "and check the sign of the offset and the LIDAR's mounting."
            ),
        )
        self._journal.alarm_turbines(
            "yaw_beyond_bound",
            self._beyond_deg != 0,
            lambda turbine: (
                f"The vane is {self._beyond_deg[turbine]:+.1f}° out, which is beyond "
                "lidar.most_offset_deg. Have it aligned on the nacelle."
            ),
        )

    def save(self) -> State:
        return {
            "turbines": list(self._fleet.names),
            "last_id": self._last_id,
            "corrections": [dict(vars(it)) for it in self.corrections],
            "offset_deg": self.offset_deg.copy(),
            "reports_offset": self._reports_offset.copy(),
            "beyond_deg": self._beyond_deg.copy(),
        }

    def restore(self, state: State) -> None:
        turbines = (self._fleet.names, state["turbines"])
        restore_by_name(self.offset_deg, state["offset_deg"], turbines)
        restore_by_name(self._reports_offset, state["reports_offset"], turbines)
        restore_by_name(self._beyond_deg, state["beyond_deg"], turbines)
        self._last_id = state["last_id"]
        self.corrections = [
            Correction(**saved) for saved in state["corrections"] if saved["turbine"] in turbines[0]
        ]


def _explains(it: Correction, offset_deg: float) -> bool:
    """Could this offset be its doing? A turbine may round or clamp what it has been sent."""
    is_either_end = min(abs(offset_deg - it.from_deg), abs(offset_deg - it.to_deg)) <= _SAME_DEG
    return it.status in ("writing", "undoing") and (is_either_end or it.written_for_s > 0)
