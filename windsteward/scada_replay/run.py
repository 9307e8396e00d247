"""Steps the controller through an export.

At the end of each interval the controller is told that interval's means, and chooses the modes for
the next. The power that it is told is the measured power as those modes would have changed it, so
its ledger and its plans live in the modelled farm. The farm as it really ran is booked beside it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from config.site import Site
from controller.fleet import NORMAL_MODE, STOP_MODE, Fleet
from controller.handover import Conditions
from controller.planning.design import fleet_design
from controller.planning.modes_table import ModesTable
from controller.planning.wind_grid import nearest_node
from controller.signals import Floats, Ints, MarketSeries, TurbineSignals
from controller.units import JOULES_PER_MWH, SECONDS_PER_HOUR
from controller.yaw.scada import ScadaYaw
from windsteward.scada_replay.controller import ModeController
from windsteward.scada_replay.intervals import Intervals
from windsteward.scada_replay.prices import Publisher


@dataclass(frozen=True, slots=True)
class Modelled:
    """The farm as Windsteward would have run it."""

    power_w: Floats  # [interval, turbine]
    mode: Ints  # [interval, turbine]
    income_per_mwh: Floats  # [interval], NaN without a price
    damage: Floats  # [turbine, channel]
    plans: int


@dataclass(frozen=True, slots=True)
class Replayed:
    controller: ModeController
    damage: Floats  # [turbine, channel], of the farm as it ran
    yaw: ScadaYaw
    modelled: Modelled | None


class ModeResponse:
    """What a mode makes of the measured power."""

    def __init__(self, site: Site, fleet: Fleet, tables: Mapping[str, ModesTable]) -> None:
        design = fleet_design(fleet, tables)
        self._table_w = design.power_w[design.type_of]
        self._caps_w, self._turbines = fleet.mode_power_w, np.arange(fleet.count)
        self._rated_w = fleet.rated_power_w
        self._limit_w = (site.grid.export_limit_kw or np.inf) * 1e3

    def power_w(self, measured_w: Floats, wind_m_s: Floats, mode: Ints) -> Floats:
        """A lower rating cuts the power off. A higher one scales it as it scales the curve."""
        if (mode == NORMAL_MODE).all():
            return measured_w
        cap_w = np.where(mode == NORMAL_MODE, np.inf, self._caps_w[self._turbines, mode])
        table_w = self._table_w[self._turbines, nearest_node(np.nan_to_num(wind_m_s))]
        normal_w = table_w[:, NORMAL_MODE]
        gain = table_w[self._turbines, mode] / np.where(normal_w > 0, normal_w, np.inf)
        gain = np.where((cap_w > self._rated_w) & (measured_w > 0), np.maximum(gain, 1.0), 1.0)
        kept_w = np.minimum(measured_w, cap_w)
        added_w = np.minimum(measured_w * gain, cap_w) - kept_w
        room_w = max(self._limit_w - np.nansum(kept_w), 0.0)
        power_w: Floats = kept_w + added_w * min(room_w / max(np.nansum(added_w), 1.0), 1.0)
        return power_w


def replay_intervals(
    site: Site,
    tables: Mapping[str, ModesTable],
    intervals: Intervals,
    prices: MarketSeries | None,
    on_progress: Callable[[float], None],
) -> Replayed:
    """With neither prices nor a fixed tariff there is nothing to plan for, so no plan is made."""
    replay = _Replay(site, tables, intervals, prices)
    for interval in range(len(intervals.start_s)):
        replay.step(interval)
        on_progress(interval + 1)
    return replay.result()


class _Replay:
    def __init__(
        self,
        site: Site,
        tables: Mapping[str, ModesTable],
        intervals: Intervals,
        prices: MarketSeries | None,
    ) -> None:
        self._intervals = intervals
        self._controller = ModeController(site, tables, float(intervals.start_s[0]))
        self._fleet = fleet = self._controller.fleet
        self._has_income = prices is not None or site.market.tariff == "fixed"
        self._opex_per_mwh, self._margin_earned = site.finance.opex_per_mwh, 0.0
        self._publisher = Publisher(prices, site.market) if prices else None
        self._response = ModeResponse(site, fleet, tables)
        self._running_share = max(1 - site.planning.start_delay_s / intervals.length_s, 0.0)
        self._restart_damage = (
            site.planning.restart_damage_hours * SECONDS_PER_HOUR / fleet.design_life_s
        )
        self._power_w = intervals.signals["power"].copy()
        self._modes = np.full(self._power_w.shape, NORMAL_MODE)
        self._income_per_mwh = np.full(len(self._power_w), np.nan)
        self._saved_damage = np.zeros(fleet.has_channel.shape)
        self._restarts = np.zeros(fleet.count)
        self._yaw = ScadaYaw(fleet)
        self._most_wake_degree = site.lidar.most_wake_degree

    def step(self, interval: int) -> None:
        intervals = self._intervals
        start_s, length_s = float(intervals.start_s[interval]), intervals.length_s
        if interval == 0 or start_s - self._controller.time_s > 1.0:
            # The start, or the end of a gap, which is charged at the long-run rate.
            self._tell(start_s, TurbineSignals.missing(self._fleet.count))
        measured_w, mode = intervals.signals["power"][interval], self._controller.mode
        power_w = measured_w
        if self._has_income:
            power_w = self._modelled_power_w(interval, measured_w)
            self._power_w[interval], self._modes[interval] = power_w, mode
            # A ten-minute interval may lie in two quarter-hours.
            income = self._controller.planner.income_per_mwh
            halves = income(start_s + length_s / 4), income(start_s + 3 * length_s / 4)
            self._income_per_mwh[interval] = income_per_mwh = sum(halves) / 2
            if np.isfinite(income_per_mwh):
                energy_mwh = np.nansum(power_w) * length_s / JOULES_PER_MWH
                self._margin_earned += energy_mwh * (income_per_mwh - self._opex_per_mwh)
        signals = intervals.signals_at(interval)
        conditions = self._tell(start_s + length_s, replace(signals, power_w=power_w))
        if (mode != NORMAL_MODE).any():
            self._book_saving(conditions, measured_w)
        in_free_wind = conditions.wake_degree <= self._most_wake_degree
        self._yaw.add(signals, conditions.fresh & (measured_w > 0) & in_free_wind, length_s)

    def _tell(self, time_s: float, signals: TurbineSignals) -> Conditions:
        if self._publisher and (market := self._publisher.news(time_s)):
            self._controller.planner.observe_market(market)
        conditions = self._controller.observe(time_s, signals)
        if self._has_income:
            self._controller.choose(conditions, self._margin_earned)
        return conditions

    def _modelled_power_w(self, interval: int, measured_w: Floats) -> Floats:
        wind_m_s = self._intervals.signals["wind_speed"][interval]
        power_w = self._response.power_w(measured_w, wind_m_s, self._controller.mode)
        was_stopped = self._modes[max(interval - 1, 0)] == STOP_MODE
        restarting = was_stopped & (power_w > 0)
        self._restarts += restarting
        return np.where(restarting, power_w * self._running_share, power_w)

    def _book_saving(self, modelled: Conditions, measured_w: Floats) -> None:
        if modelled.fresh.any():
            running = ~(measured_w <= 0)
            as_run = replace(
                modelled, running=running, mode=np.where(running, NORMAL_MODE, STOP_MODE)
            )
            rate = self._controller.planner.expected_damage_per_s
            self._saved_damage += (rate(as_run) - rate(modelled)) * self._intervals.length_s

    def result(self) -> Replayed:
        booked = self._controller.ledger.estimated()
        if not self._has_income:
            return Replayed(self._controller, booked, self._yaw, None)
        restart_damage = self._fleet.has_channel * (self._restarts * self._restart_damage)[:, None]
        modelled = Modelled(
            self._power_w,
            self._modes,
            self._income_per_mwh,
            booked + restart_damage,
            self._controller.plans_made,
        )
        return Replayed(self._controller, booked + self._saved_damage, self._yaw, modelled)
