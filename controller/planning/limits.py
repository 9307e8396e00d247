"""The winds and turbulence in which each mode may be used."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from controller.fleet import Fleet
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
        wind = np.where(np.isnan(wind_m_s), np.inf, wind_m_s)[:, None]
        turbulence = np.where(np.isnan(turbulence_intensity), np.inf, turbulence_intensity)[:, None]
        within: Bools = (wind <= self.max_wind_m_s[turbine]) & (
            turbulence <= self.max_turbulence[turbine]
        )
        return self.exists[turbine] & within
