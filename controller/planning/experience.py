"""What the farm has lived through: the evidence on damage rates, restarts and its own wind."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from controller.fleet import NORMAL_MODE, STOP_MODE, Fleet
from controller.handover import Exposure
from controller.planning.design import Design
from controller.planning.rates import (
    AIRS,
    ORDINARY_AIR,
    WIND_BINS,
    Rates,
    bin_damage_per_s,
    fit_rates,
    wind_bin,
)
from controller.planning.wind_grid import WIND_M_S, at_wind, nearest_node, rayleigh_shares
from controller.signals import Bools, Floats, Ints
from controller.state import State, restore_by_name
from controller.units import SECONDS_PER_DAY, SECONDS_PER_HOUR, SECONDS_PER_YEAR

HALF_LIFE_S = 2 * SECONDS_PER_YEAR
# Weather lasts for days and seasons for months, so the design climate gives way slowly.
CLIMATE_PRIOR_S = 90 * SECONDS_PER_DAY
SITING_PRIOR_S = 30 * SECONDS_PER_DAY
AIR_PRIOR_S = 4 * SECONDS_PER_DAY
RESTART_PRIOR_COUNT = 10.0

# The sums that are kept, each with the names along its axes. "-" is an axis that never changes.
_AXES = {
    "measured_s": ("turbine", "-", "-", "mode", "channel"),
    "damage": ("turbine", "-", "-", "mode", "channel"),
    "air_s": ("turbine",),
    "own_wind_run_m": ("turbine",),
    "farm_wind_run_m": ("turbine",),
    "starts": ("turbine",),
    "measured_restarts": ("turbine", "channel"),
    "restart_damage": ("turbine", "channel"),
    "farm_wind_s": (),
}
_OF_RATES = ("measured_s", "damage")


@dataclass(frozen=True, slots=True)
class Beliefs:
    """What the evidence says. It shares no memory with the sums, so a plan can take it away."""

    rates: Rates
    climate: Floats  # [wind], the share of the time that the farm's mean wind spends there
    wind_ratio: Floats  # [turbine], its wind over the farm's
    air_share: Floats  # [turbine, wind bin, air]
    restart_damage: Floats  # [turbine, channel], of a stop and a start together
    restarts_per_s: Floats  # [turbine]

    def situations(self, turbine: int) -> tuple[Ints, Floats, Ints, Floats]:
        """For each pair of farm wind and air: the node, its own wind, the air and the share."""
        own_m_s = WIND_M_S * self.wind_ratio[turbine]
        share = self.air_share[turbine, wind_bin(own_m_s)]
        node, air = np.nonzero(share)
        return node, own_m_s[node], air, share[node, air]

    def mean_damage_per_s(self) -> Floats:
        """[turbine, channel], in normal mode over the long run."""
        design = self.rates.design
        own_m_s = np.outer(self.wind_ratio, WIND_M_S)
        turbine = np.arange(len(own_m_s))[:, None]
        kind = np.repeat(design.type_of, len(WIND_M_S))
        rate = at_wind(design.damage_per_s[:, :, NORMAL_MODE], kind, own_m_s.ravel())
        factor = np.einsum("twa,twac->twc", self.air_share, self.rates.factor[..., NORMAL_MODE, :])
        by_node: Floats = rate.reshape(*own_m_s.shape, -1) * factor[turbine, wind_bin(own_m_s)]
        return self.climate @ by_node


def farm_wind_m_s(exposure: Exposure) -> float:
    known = exposure.wind_speed_m_s[_has_wind(exposure)]
    return float(known.mean()) if len(known) else np.nan


def _has_wind(exposure: Exposure) -> Bools:
    return np.isfinite(exposure.wind_speed_m_s) & (exposure.wind_speed_m_s >= 0)


class Experience:
    def __init__(self, fleet: Fleet, design: Design, restart_damage_hours: float) -> None:
        self._fleet = fleet
        self._design = design
        self._bin_damage_per_s = bin_damage_per_s(design)
        self._design_wind_m_s = float(fleet.per_turbine(lambda k: k.design_mean_wind_m_s).mean())
        restart_s = restart_damage_hours * SECONDS_PER_HOUR
        self._prior_restart_damage = fleet.has_channel * (restart_s / fleet.design_life_s)[:, None]
        cells = (fleet.count, WIND_BINS, AIRS, len(fleet.mode_names), len(fleet.channel_names))
        shapes = {
            "measured_s": cells,
            "damage": cells,
            "air_s": cells[:3],
            "measured_restarts": fleet.has_channel.shape,
            "restart_damage": fleet.has_channel.shape,
            "farm_wind_s": WIND_M_S.shape,
        }
        self._sums = {name: np.zeros(shapes.get(name, fleet.count)) for name in _AXES}
        self.beliefs = self._infer(self._fit())

    def learn(self, exposure: Exposure) -> None:
        if not exposure.duration_s > 0 or not (known := _has_wind(exposure)).any():
            return
        kept = 0.5 ** (exposure.duration_s / HALF_LIFE_S)
        for name in self._sums.keys() - _OF_RATES:
            self._sums[name] *= kept
        wind_m_s = np.where(known, exposure.wind_speed_m_s, 0.0)
        air = self.beliefs.rates.air(wind_m_s, exposure.turbulence_intensity, exposure.wake_degree)
        measured = known[:, None] & self._fleet.has_channel & (exposure.measured_s > 0)
        measured &= np.isfinite(exposure.measured_s + exposure.damage) & (exposure.damage >= 0)
        self._note_weather(exposure, np.flatnonzero(known), air)
        self._note_restarts(exposure, measured, wind_m_s, air)
        rates = self.beliefs.rates
        if (steady := measured & exposure.steady[:, None]).any():
            for name in _OF_RATES:  # they fade only as new evidence takes their place
                self._sums[name] *= kept
            self._note_steady_damage(exposure, steady, wind_m_s, air)
            rates = self._fit()
        self.beliefs = self._infer(rates)

    def _note_weather(self, exposure: Exposure, turbine: Ints, air: Ints) -> None:
        wind_m_s, farm_m_s = exposure.wind_speed_m_s[turbine], farm_wind_m_s(exposure)
        sums, duration_s = self._sums, exposure.duration_s
        sums["air_s"][turbine, wind_bin(wind_m_s), air[turbine]] += duration_s
        sums["own_wind_run_m"][turbine] += wind_m_s * duration_s
        sums["farm_wind_run_m"][turbine] += farm_m_s * duration_s
        sums["starts"][turbine] += exposure.starts[turbine]
        sums["farm_wind_s"][nearest_node(np.array(farm_m_s))] += duration_s

    def _note_steady_damage(
        self, exposure: Exposure, usable: Bools, wind_m_s: Floats, air: Ints
    ) -> None:
        """Time is weighed by the design rate at its wind, so that a bin's width adds no bias."""
        everyone = np.arange(self._fleet.count)
        usable = usable & self._fleet.has_mode[everyone, exposure.mode][:, None]
        turbine, channel = np.nonzero(usable)
        mode, wind = exposure.mode[turbine], wind_bin(wind_m_s)[turbine]
        here = self.beliefs.rates.design_damage_per_s(everyone, wind_m_s)[turbine, mode, channel]
        across = self._bin_damage_per_s[self._design.type_of[turbine], wind, mode, channel]
        cell = turbine, wind, air[turbine], mode, channel
        self._sums["measured_s"][cell] += exposure.measured_s[usable] * here / across
        self._sums["damage"][cell] += exposure.damage[usable]

    def _note_restarts(
        self, exposure: Exposure, measured: Bools, wind_m_s: Floats, air: Ints
    ) -> None:
        """A restart is charged with the damage beyond that of running for half of the time."""
        restarts = (exposure.starts + exposure.stops)[:, None] / 2
        counted = measured & (restarts > 0)
        rate = self.beliefs.rates.damage_per_s(np.arange(self._fleet.count), wind_m_s, air)
        steady = exposure.measured_s * (rate[:, STOP_MODE] + rate[:, NORMAL_MODE]) / 2
        self._sums["measured_restarts"] += np.where(counted, restarts, 0.0)
        self._sums["restart_damage"] += np.where(counted, exposure.damage - steady, 0.0)

    def _fit(self) -> Rates:
        return fit_rates(self._design, self._sums["measured_s"], self._sums["damage"])

    def _infer(self, rates: Rates) -> Beliefs:
        sums = self._sums
        climate = sums["farm_wind_s"] + CLIMATE_PRIOR_S * rayleigh_shares(self._design_wind_m_s)
        prior_run_m = SITING_PRIOR_S * self._design_wind_m_s
        any_wind_s = sums["air_s"].sum(axis=1, keepdims=True)
        any_wind_s[:, :, ORDINARY_AIR] += AIR_PRIOR_S
        air_s = sums["air_s"] + AIR_PRIOR_S * any_wind_s / any_wind_s.sum(axis=2, keepdims=True)
        alike = (self._design.type_of[:, None] == self._design.type_of).astype(np.float64)
        restart_damage = (
            alike @ sums["restart_damage"] + RESTART_PRIOR_COUNT * self._prior_restart_damage
        ) / (alike @ sums["measured_restarts"] + RESTART_PRIOR_COUNT)
        return Beliefs(
            rates,
            climate / climate.sum(),
            (sums["own_wind_run_m"] + prior_run_m) / (sums["farm_wind_run_m"] + prior_run_m),
            air_s / air_s.sum(axis=2, keepdims=True),
            np.maximum(restart_damage, 0.0) * self._fleet.has_channel,
            sums["starts"] / (sums["air_s"].sum(axis=(1, 2)) + SITING_PRIOR_S),
        )

    def _names(self) -> Mapping[str, list[str]]:
        fleet = self._fleet
        return {
            "turbine": list(fleet.names),
            "mode": list(fleet.mode_names),
            "channel": list(fleet.channel_names),
        }

    def save(self) -> State:
        sums = {name: total.copy() for name, total in self._sums.items()}
        return {"names": dict(self._names()), "sums": sums}

    def restore(self, state: State) -> None:
        now, then = self._names(), state["names"]
        for name, total in self._sums.items():
            total.fill(0.0)
            axes = [
                ([str(index) for index in range(size)],) * 2
                if axis == "-"
                else (now[axis], then[axis])
                for axis, size in zip(_AXES[name], total.shape, strict=False)
            ]
            restore_by_name(total, np.asarray(state["sums"][name]), *axes)
        self.beliefs = self._infer(self._fit())
