"""The site file's turbines as arrays, in SI units."""

from collections.abc import Callable

import numpy as np

from config.errors import InputError
from config.site import Site
from config.suggestion import suggestion
from config.turbines import NORMAL, STOP, LoadChannel, TurbineType
from controller.signals import Floats, Ints
from controller.units import SECONDS_PER_YEAR, midnight_utc_s

STOP_MODE = 0
NORMAL_MODE = 1


class Fleet:
    """Arrays over [turbine], [turbine, mode] and [turbine, channel].

    A farm may mix types, so the mode and channel axes hold every name that any type uses.
    `has_mode` and `has_channel` say which apply to a turbine; the other entries are NaN.
    """

    def __init__(self, site: Site) -> None:
        self.names = tuple(turbine.name for turbine in site.turbines)
        self.count = len(self.names)
        self.types = tuple(site.type_of(turbine) for turbine in site.turbines)
        self.type_names = tuple(turbine.type for turbine in site.turbines)
        self.x_m = np.array([turbine.x_m for turbine in site.turbines])
        self.y_m = np.array([turbine.y_m for turbine in site.turbines])
        self.has_load_sensors = np.array([turbine.load_sensors for turbine in site.turbines])
        self.commissioned_s = np.array(
            [midnight_utc_s(turbine.commissioned or site.commissioned) for turbine in site.turbines]
        )

        self.rated_power_w = self.per_turbine(lambda kind: kind.rated_power_w)
        self.highest_power_w = self.per_turbine(lambda kind: kind.highest_power_w)
        self.minimum_power_w = self.per_turbine(lambda kind: kind.minimum_power_kw * 1e3)
        self.rotor_diameter_m = self.per_turbine(lambda kind: kind.rotor_diameter_m)
        self.design_life_s = self.per_turbine(lambda k: k.design_life_years * SECONDS_PER_YEAR)
        target_years = site.planning.target_life_years
        life_s = target_years * SECONDS_PER_YEAR if target_years else self.design_life_s
        self.target_s = self.commissioned_s + life_s  # when its life is meant to end

        ratings = (name for kind in self.types for name in kind.modes)
        self.mode_names = tuple(dict.fromkeys([STOP, NORMAL, *ratings]))
        self.mode_power_w = np.array(
            [[_mode_power_w(kind, name) for name in self.mode_names] for kind in self.types]
        )
        self.has_mode = np.isfinite(self.mode_power_w)

        self.channel_names = tuple(dict.fromkeys(n for kind in self.types for n in kind.channels))
        self.has_channel = np.isfinite(self.per_channel(lambda channel: 1.0))

        self._turbines = np.arange(self.count)
        self._curves = [
            (
                np.flatnonzero(np.array(self.type_names) == name),
                np.array(kind.power_curve.wind_speed_m_s),
                np.array(kind.power_curve.power_kw),
            )
            for name, kind in dict(zip(self.type_names, self.types, strict=True)).items()
        ]

    def per_turbine(self, value: Callable[[TurbineType], float]) -> Floats:
        return np.array([value(kind) for kind in self.types], dtype=np.float64)

    def per_channel(self, value: Callable[[LoadChannel], float]) -> Floats:
        return np.array(
            [
                [
                    value(kind.channels[n]) if n in kind.channels else np.nan
                    for n in self.channel_names
                ]
                for kind in self.types
            ],
            dtype=np.float64,
        )

    def life_by_age(self, time_s: float) -> Floats:
        """The Miner sum of each turbine, had it aged at its design rate since commissioning."""
        life: Floats = np.maximum(time_s - self.commissioned_s, 0.0) / self.design_life_s
        return life

    def cap_w(self, mode: Ints) -> Floats:
        """Each turbine's rating in its mode."""
        return self.mode_power_w[self._turbines, mode]

    def curve_power_w(self, wind_speed_m_s: Floats) -> Floats:
        """Each turbine's power in normal mode, by its type's curve."""
        power_w = np.empty(self.count)
        for members, curve_m_s, curve_kw in self._curves:
            power_w[members] = 1e3 * np.interp(wind_speed_m_s[members], curve_m_s, curve_kw, 0, 0)
        return power_w

    def by_name(self, values: Floats) -> dict[str, dict[str, float]]:
        """A [turbine, channel] array as {turbine: {channel: value}}, where the channel exists."""
        column = {name: index for index, name in enumerate(self.channel_names)}
        return {
            name: {channel: row[column[channel]] for channel in kind.channels}
            for name, kind, row in zip(self.names, self.types, values.tolist(), strict=True)
        }

    def turbine_index(self, name: str) -> int:
        return _index_of("turbine", name, self.names, self.names)

    def mode_index(self, turbine: int, name: str) -> int:
        permitted = (STOP, NORMAL, *self.types[turbine].modes)
        return _index_of("permitted mode", name, permitted, self.mode_names)

    def channel_index(self, turbine: int, name: str) -> int:
        return _index_of("channel", name, tuple(self.types[turbine].channels), self.channel_names)


def _mode_power_w(kind: TurbineType, name: str) -> float:
    if name == STOP:
        return 0.0
    if name == NORMAL:
        return kind.rated_power_w
    return kind.modes[name].power_kw * 1e3 if name in kind.modes else np.nan


def _index_of(what: str, name: str, valid: tuple[str, ...], axis: tuple[str, ...]) -> int:
    if name in valid:
        return axis.index(name)
    mend = suggestion(name, valid)
    raise InputError(f"there is no {what} '{name}'; {mend}")
