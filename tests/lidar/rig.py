"""A rotation on a plain farm, whose turbines follow their vanes and lose power as cos³."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from adapters.packing import pack, unpack
from controller.commands import Command
from controller.fleet import Fleet
from controller.handover import Conditions
from controller.journal import Journal
from controller.signals import Snapshot, TurbineSignals, TurbineState
from controller.yaw.rotation import Rotation
from tests.support import make_site

START_S = datetime(2026, 1, 5, 12, tzinfo=UTC).timestamp()  # a Monday, 13:00 in Copenhagen
DAY_S = 86_400
QUICK = {
    "units": [{"name": "L1"}],
    "survey_hours": 0,
    "least_hours": 2,
    "margin_per_mwh": 60,
}


def on(turbine):
    return [{"name": "L1", "on_turbine": turbine}]


class Rig:
    def __init__(self, bias_deg=(0, 0, 0), site=None, seed=0, **settings):
        self.bias_deg = np.array(bias_deg, dtype=float)
        self.count = self.bias_deg.size
        self.offset_deg = np.zeros(self.count)
        self.offset_sign = 1  # how the turbine applies its offset
        self.takes_offsets = True
        self.signals, self.conditions = {}, {}  # what replaces the usual
        self.curtailed = np.zeros(self.count, dtype=bool)
        self.time_s, self.events, self.written = START_S, [], []
        self.random = np.random.default_rng(seed)
        self._build(make_site(self.count, lidar=QUICK | settings, **(site or {})))

    def _build(self, site):
        self.site, self.fleet = site, Fleet(site)
        self.journal = Journal(self.fleet.names)
        self.rotation = Rotation(site, self.fleet, self.journal)

    def restart(self, site=None):
        state, alarms = unpack(pack(self.rotation.save())), self.journal.save()
        self._build(site or self.site)
        self.journal.restore(alarms)
        self.journal.time_s = self.time_s
        self.rotation.restore(state)

    def _measure(self):
        ones = np.ones(self.count)
        vane_deg = self.random.normal(0, 3, self.count)
        yaw_deg = vane_deg + self.bias_deg - self.offset_sign * self.offset_deg
        wind_m_s = self.random.uniform(6, 9, self.count)
        power_w = self.fleet.curve_power_w(wind_m_s) * np.cos(np.radians(yaw_deg)) ** 3
        usual = replace(
            TurbineSignals.missing(self.count),
            age_s=0 * ones,
            state=TurbineState.RUNNING * ones,
            power_w=power_w * self.random.normal(1, 0.01, self.count),
            wind_speed_m_s=wind_m_s,
            nacelle_direction_deg=0 * ones,
            vane_deg=vane_deg,
            vane_offset_deg=self.offset_deg.copy(),
            lidar_direction_deg=yaw_deg + self.random.normal(0, 0.1, self.count),
            lidar_availability=0.95 * ones,
        )
        changes = {
            name: change(usual) if callable(change) else change * ones
            for name, change in self.signals.items()
        }
        return replace(usual, **changes)

    def step(self, step_s=600.0, market=None):
        self.time_s += step_s
        self.journal.time_s = self.time_s
        signals, yes = self._measure(), np.ones(self.count, dtype=bool)
        usual = Conditions(
            yes, yes, yes, 1 * yes, signals.wind_speed_m_s, 0.1 * yes, 1 * yes, 0.0, 0 * yes
        )
        snapshot = Snapshot(self.time_s, signals, market=market)
        self.last = self.rotation.step(
            snapshot, replace(usual, **self.conditions), self.curtailed, step_s
        )
        for turbine, offset_deg in self.last.vane_offsets_deg.items():
            self.written.append((self.fleet.names[turbine], offset_deg))
            if self.takes_offsets:
                self.offset_deg[turbine] = offset_deg
        self.events += self.journal.drain()

    def run(self, hours, step_s=600.0):
        for _ in range(round(hours * 3600 / step_s)):
            self.step(step_s)

    def wait(self, days):
        """Time passes with no cycles, and then there is one."""
        self.step(days * DAY_S)

    def tell(self, answer, **arguments):
        kind = f"lidar_{answer}"
        message = self.rotation.handlers[kind](Command(1, kind, "ana", arguments), self.time_s)
        self.step(1.0)
        return message

    def confirm_all(self):
        for order in self.orders:
            self.tell("confirm", order=order["id"])

    @property
    def summary(self):
        return self.rotation.summary()

    @property
    def lidar(self):
        return self.summary["lidars"]["L1"]

    @property
    def orders(self):
        return [it for it in self.summary["orders"] if it["status"] in ("open", "started")]

    @property
    def jobs(self):
        return [order["title"] for order in self.orders]

    @property
    def corrections(self):
        return [(it["status"], it["to_deg"]) for it in self.summary["corrections"]]

    @property
    def alarms(self):
        return {(alarm.kind, alarm.turbine) for alarm in self.journal.alarms}
