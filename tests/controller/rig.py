"""A supervisor on a plant that simply does as it is told."""

from dataclasses import replace

import numpy as np

from adapters.packing import pack, unpack
from controller.arrivals import Arrivals
from controller.commands import Command
from controller.signals import (
    LoadBlock,
    MarketSeries,
    MeterSignals,
    Snapshot,
    TurbineSignals,
    TurbineState,
)
from controller.supervisor import Supervisor
from tests.support import make_site

START_S = 1_735_725_600.0  # 2025-01-01 10:00 UTC


def flat_market(price_per_mwh, hours=48):
    start_s = START_S + 3600.0 * np.arange(hours)
    prices = np.full(hours, float(price_per_mwh))
    return MarketSeries(start_s, start_s + 3600, prices, np.full(hours, 14.0))


class Rig:
    def __init__(self, site=None, price_per_mwh=50, **changes):
        self.site = site or make_site(control={"cycle_s": 10}, **changes)
        self.supervisor = Supervisor(self.site, {})
        self.count = len(self.site.turbines)
        self.time_s, self.market = START_S - 10, flat_market(price_per_mwh)
        self.power_w = np.full(self.count, 1e7)
        self.signals, self.sends_loads, self.events = {}, True, []

    def snapshot(self):
        self.time_s += 10
        market, self.market = self.market, None
        state = np.where(self.power_w > 0, TurbineState.RUNNING, TurbineState.STOPPED)
        values = {
            "age_s": 0,
            "state": state,
            "power_w": self.power_w,
            "available_power_w": 1.1e7,
            "reactive_power_var": 0,
            "wind_speed_m_s": 14 + np.sin(self.time_s / 13),
            "nacelle_direction_deg": 0,
            "vane_deg": 0,
        } | self.signals
        arrays = {name: np.full(self.count, value, dtype=float) for name, value in values.items()}
        first = round((self.time_s - START_S) * 20)
        moments_nm = np.outer([3e7, 8e6], np.sin(np.arange(first, first + 200) / 12))
        blocks = [LoadBlock(index, first, self.time_s, moments_nm) for index in range(self.count)]
        return Snapshot(
            self.time_s,
            replace(TurbineSignals.missing(self.count), **arrays),
            MeterSignals(0.0, float(self.power_w.sum()), 0.0, 50.0, 1.0),
            loads=tuple(blocks) if self.sends_loads else (),
            market=market,
        )

    def step(self, cycles=1, **arrivals):
        for _ in range(cycles):
            self.last = self.snapshot(), Arrivals(**arrivals)
            decision, arrivals = self.supervisor.step(*self.last), {}
            self.events += decision.events
            if self.site.authority != "shadow":
                self.power_w = decision.setpoints.power_w * decision.setpoints.run
        return decision

    def command(self, kind, **arguments):
        return self.step(commands=(Command(1, kind, "operator", arguments),)).outcomes[0]

    def restart(self, site=None):
        state = unpack(pack(self.supervisor.save()))
        self.site = site or self.site
        self.supervisor = Supervisor(self.site, {})
        self.supervisor.restore(state)

    def modes(self, decision):
        return [self.supervisor.fleet.mode_names[mode] for mode in decision.mode]
