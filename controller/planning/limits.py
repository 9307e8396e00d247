"""The winds and turbulence in which each mode may be used."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from controller.fleet import Fleet
from controller.kernel import kernel
from controller.signals import Bools, Floats, Ints


@dataclass(frozen=True, slots=True)
class ModeLimits:
    """Arrays over [turbine, mode]."""

    exists: Bools
    uprated: Bools
    max_wind_m_s: Floats
    max_turbulence: Floats

    @classmethod
    def of(cls, fleet: Fleet) -> Self:
        wind, turbulence = np.full((2, *fleet.has_mode.shape), np.inf)
        for turbine, kind in enumerate(fleet.types):
            for name, mode in kind.modes.items():
                at = turbine, fleet.mode_names.index(name)
                wind[at] = mode.max_wind_speed_m_s or np.inf
                turbulence[at] = mode.max_turbulence_intensity or np.inf
        uprated = fleet.mode_power_w > fleet.rated_power_w[:, None]
        return cls(fleet.has_mode, uprated, wind, turbulence)

    def allow(self, turbine: Ints, wind_m_s: Floats, turbulence_intensity: Floats) -> Bools:
        """[case, mode]. An unknown value meets no limit that is set."""
        limits = self.exists, self.max_wind_m_s, self.max_turbulence
        return _within(*limits, turbine, wind_m_s, turbulence_intensity)


@kernel
def _within(
    exists: Bools,
    max_wind_m_s: Floats,
    max_turbulence: Floats,
    turbines: Ints,
    wind_m_s: Floats,
    turbulence: Floats,
) -> Bools:
    within = np.empty((len(turbines), exists.shape[1]), np.bool_)
    for case, turbine in enumerate(turbines):
        for mode in range(exists.shape[1]):
            most_m_s, most_turbulence = max_wind_m_s[turbine, mode], max_turbulence[turbine, mode]
            within[case, mode] = (
                exists[turbine, mode]
                and (most_m_s == np.inf or wind_m_s[case] <= most_m_s)
                and (most_turbulence == np.inf or turbulence[case] <= most_turbulence)
            )
    return within
