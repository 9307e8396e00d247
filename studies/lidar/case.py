"""The farm that is studied: the published one, or a user's site."""

from dataclasses import dataclass, replace
from math import gamma, sqrt
from typing import Any, Self

import numpy as np

from config.errors import InputError
from config.lidar import Lidar
from config.site import Site
from config.turbines import PowerCurve
from controller.planning.economics import Economics
from controller.signals import MarketSeries
from controller.yaw.losses import Machine

PUBLISHED_TURBINES = 50

# The dissertation does not state its wind. These are assumed, at hub height.
_WIND_SCALE_M_S, _WIND_SHAPE = 10.0, 2.1


@dataclass(frozen=True, slots=True)
class Case:
    name: str
    machines: tuple[Machine, ...]  # one for each turbine
    settings: Lidar
    margin_per_mwh: float
    discount_rate: float
    currency: str

    def with_settings(self, **changes: Any) -> Self:
        return replace(self, settings=self.settings.model_copy(update=changes))

    def with_study(self, **changes: Any) -> Self:
        return self.with_settings(study=self.settings.study.model_copy(update=changes))

    def with_turbines(self, count: int) -> Self:
        """More or fewer turbines, with the same mix of types."""
        picks = np.arange(count) * len(self.machines) // count
        return replace(self, machines=tuple(self.machines[pick] for pick in picks.tolist()))

    def with_larger_turbines(self, factor: float) -> Self:
        """The same power for each square metre of rotor, and so the same shape of curve."""

        def enlarged(machine: Machine) -> Machine:
            power_kw = tuple(factor * power for power in machine.curve.power_kw)
            return replace(
                machine,
                curve=machine.curve.model_copy(update={"power_kw": power_kw}),
                rated_power_kw=factor * machine.rated_power_kw,
                rotor_diameter_m=sqrt(factor) * machine.rotor_diameter_m,
            )

        larger = {machine: enlarged(machine) for machine in set(self.machines)}
        return replace(self, machines=tuple(larger[machine] for machine in self.machines))

    @property
    def mean_wind_m_s(self) -> float:
        means = [it.wind_scale_m_s * gamma(1 + 1 / it.wind_shape) for it in self.machines]
        return sum(means) / len(means)


def published_case() -> Case:
    """Chapter 5 of Bakhshi's dissertation. Its cubic is at 4,200 kW by 13 m/s, and is capped."""
    speeds_m_s = np.linspace(3, 13, 401)
    power_kw = np.minimum(np.polyval([-8.3895, 213.53, -1187.8, 1988.3], speeds_m_s), 4200)
    curve = PowerCurve(
        wind_speed_m_s=(*speeds_m_s.tolist(), 25), power_kw=(*power_kw.tolist(), 4200)
    )
    machine = Machine(curve, 4000, 125, _WIND_SCALE_M_S, _WIND_SHAPE)
    return Case("the published case", (machine,) * PUBLISHED_TURBINES, Lidar(), 144.0, 0.07, "USD")


def site_case(site: Site, history: MarketSeries | None) -> Case:
    machines = tuple(Machine.of(site.type_of(turbine), site.lidar) for turbine in site.turbines)
    margin_per_mwh = site.lidar.margin_per_mwh or _mean_margin_per_mwh(site, history)
    if not margin_per_mwh > 0:
        raise InputError(
            "the site does not say that a MWh earns anything; set lidar.margin_per_mwh (the price "
            "less opex), or name past prices in market.history_file"
        )
    rate = site.finance.discount_rate
    return Case(site.name, machines, site.lidar, margin_per_mwh, rate, site.market.currency)


def _mean_margin_per_mwh(site: Site, history: MarketSeries | None) -> float:
    """Hours under opex count as nothing, for the turbines would be stopped."""
    if history is None:
        is_fixed = site.market.tariff == "fixed"
        return is_fixed * (site.market.tariff_per_mwh or 0.0) - site.finance.opex_per_mwh
    economics = Economics(site.market, site.finance)
    margin = np.fmax(economics.margin_per_mwh(history.price_per_mwh, history.start_s), 0.0)
    return float(np.average(margin, weights=history.end_s - history.start_s))
