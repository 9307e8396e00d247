"""The collector grid: a transformer at each turbine, radial cables, and the main transformer.

Its figures are typical ones. Powers and impedances are per unit of the farm's rated power.
"""

from math import ceil, pi, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from config.site import Site
from controller.signals import Floats

Phasors = NDArray[np.complex128]

# Each transformer's impedance is on the rating of what stands behind it.
MAIN_TRANSFORMER_PU = 0.003 + 0.10j
TURBINE_TRANSFORMER_PU = 0.006 + 0.05j
CABLE_OHM_PER_KM = 0.10 + 0.12j
CABLE_FARAD_PER_KM = 0.2e-6
_CABLE_RATING_A = 450.0
_LARGE_TURBINE_W = 6e6
_SHORTEST_CABLE_KM = 0.05
SUBSTATION = -1


class Cable(NamedTuple):
    turbine: int
    towards: int  # the next turbine on the way to the substation, or SUBSTATION
    length_km: float
    parallel: int


class Collector:
    def __init__(self, site: Site) -> None:
        self.turbine_rated_w = np.array([site.type_of(t).rated_power_w for t in site.turbines])
        self.rated_w = float(self.turbine_rated_w.sum())
        self.voltage_v = 66e3 if self.turbine_rated_w.max() >= _LARGE_TURBINE_W else 33e3
        places_m = np.array([complex(turbine.x_m, turbine.y_m) for turbine in site.turbines])
        self.cables = _lay_cables(places_m, self.turbine_rated_w, self.voltage_v)

        # Nodes: each turbine's cable end, then the collector bus. The connection point is fixed.
        impedance = np.linalg.inv(self._admittance(site.grid.nominal_frequency_hz))
        own = np.diag(TURBINE_TRANSFORMER_PU * self.rated_w / self.turbine_rated_w)
        self._transfer = impedance[:-1, :-1] + own
        self._no_load = impedance[:-1, SUBSTATION] / MAIN_TRANSFORMER_PU
        self._idle_current = (impedance[-1, -1] / MAIN_TRANSFORMER_PU - 1) / MAIN_TRANSFORMER_PU
        self.terminal_pu: Phasors = self._no_load.copy()

    def iterate(self, injected_pu: Phasors, connection_pu: float) -> complex:
        """One Gauss step of the load flow. Returns the power that reaches the connection point."""
        current = np.conj(injected_pu / self.terminal_pu)
        self.terminal_pu = self._no_load * connection_pu + self._transfer @ current
        # By reciprocity, the no-load voltages are also the shares of each current that arrive.
        arriving = self._no_load @ current + self._idle_current * connection_pu
        return complex(connection_pu * np.conj(arriving))

    def reset(self) -> None:
        self.terminal_pu = self._no_load.copy()

    def _admittance(self, frequency_hz: float) -> Phasors:
        base_ohm = self.voltage_v**2 / self.rated_w
        admittance = np.zeros((len(self.cables) + 1,) * 2, dtype=np.complex128)
        admittance[SUBSTATION, SUBSTATION] = 1 / MAIN_TRANSFORMER_PU
        for near, far, length_km, parallel in self.cables:
            series = base_ohm * parallel / (CABLE_OHM_PER_KM * length_km)
            half_shunt = 1j * pi * frequency_hz * CABLE_FARAD_PER_KM * length_km * parallel
            admittance[[near, far], [near, far]] += series + half_shunt * base_ohm
            admittance[[near, far], [far, near]] -= series
        return admittance


def _lay_cables(places_m: Phasors, rated_w: Floats, voltage_v: float) -> list[Cable]:
    """The shortest tree from a substation in the middle (Prim), sized for what it carries."""
    distance_m = np.abs(places_m - places_m.mean())
    towards = np.full(len(places_m), SUBSTATION)
    joined: list[int] = []
    waiting = np.ones(len(places_m), dtype=np.bool_)
    while waiting.any():
        nearest = int(np.argmin(np.where(waiting, distance_m, np.inf)))
        joined.append(nearest)
        waiting[nearest] = False
        from_here_m = np.abs(places_m - places_m[nearest])
        closer = waiting & (from_here_m < distance_m)
        distance_m[closer], towards[closer] = from_here_m[closer], nearest

    carried_w = np.append(rated_w, 0.0)
    for turbine in reversed(joined):
        carried_w[towards[turbine]] += carried_w[turbine]
    cable_w = sqrt(3) * voltage_v * _CABLE_RATING_A
    return [
        Cable(
            turbine,
            int(towards[turbine]),
            max(float(distance_m[turbine]) / 1e3, _SHORTEST_CABLE_KM),
            ceil(carried_w[turbine] / cable_w),
        )
        for turbine in joined
    ]
