"""Runs other settings beside a replay.

Recorded loads and power do not answer to new setpoints, so these figures are modelled. A turbine
whose setpoint is as recorded keeps its recorded power, and any other follows at once. Damage is
the recorded damage, scaled by what the learned rates expect of the new modes over the old.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from adapters.recording.segment import Start
from controller.arrivals import Arrivals
from controller.signals import Bools, Floats, Setpoints
from controller.supervisor import Supervisor
from windsteward.offline import OfflineRun
from windsteward.replay.exact import Replayed, same_setpoints
from windsteward.replay.ideal_plant import follow, modelled_site
from windsteward.replay.source import require_same_farm
from windsteward.site_inputs import SiteInputs

# Setpoints within this share of rated power of each other give the same output.
_SAME_SHARE = 0.01


class WhatIf:
    def __init__(self, inputs: SiteInputs, path: Path, start: Start) -> None:
        require_same_farm(inputs.site, start.site, path)
        self._site, self._path = inputs.site, path
        self._supervisor = Supervisor.restored(
            modelled_site(inputs.site), inputs.tables, start.state
        )
        self._run = OfflineRun(self._supervisor)
        self._opening = self._supervisor.accounts.farm_totals()
        # Ours would be rescaled where the other settings change a Wöhler curve.
        recorded = Supervisor.restored(start.site, start.tables, start.state)
        self._opening_damage = recorded.ledger.damage()
        self._original: Supervisor | None = None
        self._last: tuple[Setpoints, Bools] | None = None
        # Over the replay, by the original's rates: in its modes, and in ours.
        self._expected = np.zeros((2, *self._opening_damage.shape))
        self.setpoint_mismatches = 0

    def step(self, replayed: Replayed) -> None:
        cycle, theirs = replayed.cycle, replayed.decision
        if replayed.supervisor is not self._original:
            require_same_farm(self._site, replayed.supervisor.site, self._path)
            self._original = replayed.supervisor
        snapshot = replace(cycle.snapshot, loads=())
        if self._last:
            setpoints, differs = self._last
            snapshot = follow(snapshot, setpoints, theirs.dispatch.available_w, differs)
        recorded = cycle.arrivals
        ours = self._run.step(
            snapshot,
            Arrivals(
                commands=recorded.commands,
                prices=recorded.prices,
                clock_step_s=recorded.clock_step_s,
            ),
        )
        self.setpoint_mismatches += not same_setpoints(ours.setpoints, cycle.setpoints)
        self._last = ours.setpoints, self._differs(ours.setpoints, replayed)

        planner = self._supervisor.planner
        if (
            theirs.exposure
            and replayed.supervisor.fleet.mode_names == self._supervisor.fleet.mode_names
        ):
            planner.learn(theirs.exposure)
        self._expected[0] += replayed.supervisor.planner.expected_damage_per_s(theirs.conditions)
        self._expected[1] += planner.expected_damage_per_s(ours.conditions)

    def _differs(self, ours: Setpoints, replayed: Replayed) -> Bools:
        rated_w, recorded = self._supervisor.fleet.rated_power_w, replayed.cycle.setpoints
        run, power_w = recorded.run, recorded.power_w
        if replayed.supervisor.site.authority == "shadow":
            run, power_w = np.ones_like(run), rated_w
        differs: Bools = (ours.run != run) | (
            np.abs(ours.power_w - power_w) > _SAME_SHARE * rated_w
        )
        return differs

    def total(self, name: str) -> float:
        return float(self._supervisor.accounts.farm_totals()[name] - self._opening[name])

    def damage(self) -> dict[str, dict[str, float]]:
        recorded: Floats = (
            self._original.ledger.damage() if self._original else self._opening_damage
        )
        theirs, ours = self._expected
        ratio = np.divide(ours, theirs, out=np.ones_like(ours), where=theirs > 0)
        added = np.maximum(recorded - self._opening_damage, 0.0)
        return self._supervisor.fleet.by_name(recorded + added * (ratio - 1))
