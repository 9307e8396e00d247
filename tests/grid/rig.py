"""A dispatcher closed around the simplest plant: turbines that lag, and a grid that loses 2%."""

from dataclasses import replace
from math import exp

import numpy as np

from controller.dispatch.dispatcher import Dispatcher
from controller.fleet import Fleet
from controller.handover import Allowance
from controller.journal import Journal
from controller.signals import (
    GridOrders,
    LinkHealth,
    MeterSignals,
    Snapshot,
    TurbineSignals,
    TurbineState,
)
from tests.support import make_site

FAST = {"ramp_kw_per_minute": 60_000}
MW = 1e6


class Rig:
    """Three 10 MW turbines by default. Change any attribute between calls of `run`."""

    def __init__(self, count=3, cycle_s=1.0, available_mw=11.0, efficiency=0.98, **site):
        self._site_changes = {"turbine_count": count, "control": {"cycle_s": cycle_s}} | site
        self.cycle_s, self.count, self.efficiency = cycle_s, count, efficiency
        self.time_s = 1.6e9
        self.available_w = np.full(count, MW) * available_mw
        self.power_w = np.minimum(self.available_w, 10 * MW)
        self.reactive_var = np.zeros(count)
        self.frequency_hz, self.source_pu, self.short_circuit_ratio = 50.0, 1.0, 10.0
        self.orders, self.link = GridOrders(), LinkHealth()
        self.allowance = Allowance(
            run=np.ones(count, dtype=bool),
            cap_w=np.full(count, 10 * MW),
            overridden=np.zeros(count, dtype=bool),
            held=np.zeros(count, dtype=bool),
            life_cost_per_mwh=np.zeros(count),
        )
        self.state = np.full(count, float(TurbineState.RUNNING))
        self.deaf = np.zeros(count, dtype=bool)
        self.distort = lambda snapshot: snapshot
        self._build()

    def _build(self):
        self.site = make_site(**self._site_changes)
        self.fleet = Fleet(self.site)
        self.journal = Journal(self.fleet.names)
        self.dispatcher = Dispatcher(self.site, self.fleet, self.journal)

    def restart(self, **site):
        saved = self.dispatcher.save()
        self._site_changes |= site
        self._build()
        self.dispatcher.restore(saved)

    def order(self, **orders):
        self.orders = replace(self.orders, **orders)

    def limit(self, megawatts):
        self.order(operator_limit_on=1, operator_limit_w=megawatts * MW)

    @property
    def alarms(self):
        return {alarm.kind for alarm in self.journal.alarms}

    @property
    def meter(self):
        power_w = self.power_w.sum() * self.efficiency
        reactive_var = self.reactive_var.sum() - 0.05 * power_w
        rise_pu = reactive_var / (self.short_circuit_ratio * self.count * 10 * MW)
        return MeterSignals(0.0, power_w, reactive_var, self.frequency_hz, self.source_pu + rise_pu)

    def snapshot(self):
        turbines = replace(
            TurbineSignals.missing(self.count),
            age_s=np.zeros(self.count),
            state=self.state.copy(),
            power_w=self.power_w.copy(),
            available_power_w=self.available_w.copy(),
            reactive_power_var=self.reactive_var.copy(),
        )
        return self.distort(
            Snapshot(self.time_s, turbines, self.meter, self.orders, link=self.link)
        )

    def step(self):
        self.last = self.dispatcher.step(self.snapshot(), self.allowance)
        setpoints = self.last.setpoints
        obeys = setpoints.commanded & ~self.deaf & (self.site.authority != "shadow")
        obeys &= self.link.connected
        switchable = obeys & (self.state != TurbineState.FAULT)
        told = np.where(setpoints.run, TurbineState.RUNNING, TurbineState.STOPPED)
        self.state = np.where(switchable, told, self.state)
        aim_w = np.minimum(np.where(obeys, setpoints.power_w, self.power_w), self.available_w)
        aim_w *= self.state == TurbineState.RUNNING
        share = 1 - exp(-self.cycle_s / 1.2)
        self.power_w = self.power_w + (aim_w - self.power_w) * share
        self.reactive_var += (setpoints.reactive_power_var - self.reactive_var) * share * obeys
        self.time_s += self.cycle_s
        return self.last

    def run(self, duration_s, read=lambda rig: rig.meter.power_w / MW):
        """What `read` gives after each cycle: the metered megawatts by default."""
        readings = []
        for _ in range(max(round(duration_s / self.cycle_s), 1)):
            self.step()
            readings.append(read(self))
        return np.array(readings)


def curtailed(megawatts=20, **site):
    """A 30 MW farm that has settled under an operator's limit."""
    rig = Rig(**site)
    rig.power_w[:] = megawatts * MW / rig.count / rig.efficiency
    rig.limit(megawatts)
    rig.run(60)
    return rig


def setpoints_mw(rig):
    return rig.last.setpoints.power_w / MW


def silence_first_turbine(snapshot):
    return replace(snapshot, turbines=replace(snapshot.turbines, age_s=np.array([99.0, 0, 0])))
