"""What a static yaw error costs a turbine, in energy and in repairs.

The models are those of Bakhshi's dissertation on LIDAR yaw correction (University of Maryland,
2019): the power curve at V cos α, equation 29 for life, and tables 3 and 4 for repairs.
"""

from dataclasses import dataclass
from math import gamma
from typing import NamedTuple, Self

import numpy as np

from config.lidar import Lidar
from config.turbines import PowerCurve, TurbineType
from controller.signals import Floats
from controller.units import DAYS_PER_YEAR, HOURS_PER_YEAR

CORRECTED_DEG = 1.0  # what a visit leaves
FIELD_ERROR_DEG = 7.0  # at which the failure statistics are taken to hold

# The middle of table 4's ranges: 2.5 days of six people for nine hours, and of transport.
_REPAIR_CREW_COST = 2.5 * (6 * 9 * 100 + 3_500)


class Component(NamedTuple):
    name: str
    scale_years: float  # Weibull
    shape: float
    days_down: float


COMPONENTS = (
    Component("blade", 10.32, 1.04, 7),
    Component("generator", 27.43, 1.2, 3),
    Component("gearbox", 45.72, 1.83, 5),
    Component("pitch", 4.72, 1.57, 2),
)
REPAIR_DAYS = np.array([it.days_down for it in COMPONENTS])
_FAILURES_PER_YEAR = np.array([1 / (it.scale_years * gamma(1 + 1 / it.shape)) for it in COMPONENTS])
_DOWN_SHARE = REPAIR_DAYS @ _FAILURES_PER_YEAR / DAYS_PER_YEAR


def _life_gained_percent(error_deg: Floats) -> Floats:
    return ((0.0139 * error_deg - 0.1553) * error_deg + 3.7151) * error_deg + 0.0733


_FIELD_LIFE_PERCENT = _life_gained_percent(np.array(FIELD_ERROR_DEG))


def wear_rate(error_deg: Floats) -> Floats:
    """How fast components age, relative to the field's error.

    Correcting one error to a smaller one lengthens life by the difference of equation 29.
    """
    excess = (_life_gained_percent(error_deg) - _FIELD_LIFE_PERCENT) / 100
    rate: Floats = (1 + np.maximum(excess, 0.0)) / (1 - np.minimum(excess, 0.0))
    return rate


@dataclass(frozen=True, slots=True)
class Machine:
    """A turbine type in its wind."""

    curve: PowerCurve
    rated_power_kw: float
    rotor_diameter_m: float
    wind_scale_m_s: float  # Weibull
    wind_shape: float

    @classmethod
    def of(cls, kind: TurbineType, settings: Lidar) -> Self:
        shape = settings.wind_shape
        scale_m_s = (settings.mean_wind_m_s or kind.design_mean_wind_m_s) / gamma(1 + 1 / shape)
        return cls(kind.power_curve, kind.rated_power_kw, kind.rotor_diameter_m, scale_m_s, shape)

    def mean_power_mw(self, error_deg: Floats) -> Floats:
        """Cut-out goes by the true wind, so no error earns anything in a storm."""
        speeds_m_s = self.curve.wind_speed_m_s
        edges_m_s = np.linspace(0, speeds_m_s[-1], 2001)
        share = -np.diff(np.exp(-((edges_m_s / self.wind_scale_m_s) ** self.wind_shape)))
        facing_m_s = np.outer(np.cos(np.radians(error_deg)), (edges_m_s[1:] + edges_m_s[:-1]) / 2)
        power_kw = np.interp(facing_m_s, speeds_m_s, self.curve.power_kw, left=0.0)
        mean_kw: Floats = (power_kw * share).sum(axis=1)
        return mean_kw / 1e3

    def repair_costs(self) -> Floats:
        """Part and crew for each of COMPONENTS.

        Parts follow NREL's cost and scaling model (NREL/TP-500-40566) as WISDEM has it, in
        dollars of 2002: one blade, a three-stage drive train, and the pitch system.
        """
        diameter_m, radius_m = self.rotor_diameter_m, self.rotor_diameter_m / 2
        blade = (0.4019 * radius_m**3 - 955.24 + 2.7445 * radius_m**2.5025) / (1 - 0.28)
        generator = 65 * self.rated_power_kw
        gearbox = 16.45 * self.rated_power_kw**1.2491
        pitch = 2.28 * 0.2106 * diameter_m**2.6576
        parts: Floats = np.array([max(blade, 0.0), generator, gearbox, pitch])
        return parts + _REPAIR_CREW_COST


@dataclass(frozen=True, slots=True)
class Stakes:
    """What is to be won and lost on each turbine, at a margin that may change."""

    settings: Lidar
    mean_power_mw: Floats
    lost_mw_per_deg2: Floats
    repairs_per_year: Floats  # money, at the field's error

    @classmethod
    def of(cls, machines: list[Machine], settings: Lidar) -> Self:
        figures = {}
        for machine in set(machines):
            aligned_mw, yawed_mw = machine.mean_power_mw(np.array([0.0, FIELD_ERROR_DEG]))
            repairs = settings.repair_cost_scale * machine.repair_costs() @ _FAILURES_PER_YEAR
            figures[machine] = aligned_mw, (aligned_mw - yawed_mw) / FIELD_ERROR_DEG**2, repairs
        return cls(settings, *np.array([figures[machine] for machine in machines]).T)

    def loss_per_year(self, error_deg: Floats, margin_per_mwh: float) -> Floats:
        """Energy against an aligned turbine, and all of the repairs with their downtime."""
        per_mw = margin_per_mwh * HOURS_PER_YEAR
        failures = self.repairs_per_year + per_mw * self.mean_power_mw * _DOWN_SHARE
        energy = per_mw * self.lost_mw_per_deg2 * error_deg**2
        loss: Floats = energy + failures * wear_rate(error_deg)
        return loss

    def visit_cost(self, margin_per_mwh: float) -> Floats:
        """Fitting a LIDAR, and removing it later, each on a chosen day."""
        stop_hours = self.settings.job_stop_hours * self.settings.calm_day_share
        return 2 * (self.settings.job_cost + stop_hours * self.mean_power_mw * margin_per_mwh)
