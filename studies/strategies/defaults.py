"""What is swept unless the user says otherwise: the report's cases, where it states them."""

from collections.abc import Iterable, Sequence

import numpy as np

from config.site import Site
from config.turbines import STOP
from controller.wind.wake_degree import FREE, WAKE_DEGREES
from studies.strategies.analyses import EXISTING_DESIGN, REDESIGN, VARIABLE_LIFE, Scenario
from studies.strategies.history import History
from studies.strategies.turbine import Rule

SWINGS = (1.5, 2.0)  # beside the real prices
DISCOUNT_RATE = 0.05
COMPONENT_LIVES = (("blades", 20.0), ("blades", 5.0), ("gearbox", 2.0))
# The report's 0.1 kr/kWh, at 7.46 kroner to the euro.
PUBLISHED_LIMIT_PER_MWH = {"DKK": 100.0, "EUR": 13.4}

_LIFETIMES = (16.0, 20.0, 24.0)
_VARIABLE_LIFETIMES = (17.0, 20.0, 22.0, 25.0)
USUAL_LIFETIME = 20.0


def price_limits(
    history: History, currency: str, tried: Iterable[Scenario], reference_years: float
) -> list[float]:
    """Tenths of the mean price, the limit that just fills each variable life, and the report's.

    A variable life's gain has a sharp peak at the limit that fills it, which tenths would miss.
    """
    price = history.price_per_mwh
    lives = (scenario.lifetime_years for scenario in tried if scenario.analysis == VARIABLE_LIFE)
    idle_shares = [1 - reference_years / years for years in lives if years > reference_years]
    filling = np.quantile(price, idle_shares)
    limits = [float(f"{x:.3g}") for x in (*(price.mean() * np.arange(11) / 10), *filling)]
    published = PUBLISHED_LIMIT_PER_MWH.get(currency)
    return [*limits, published] if published else limits


def rules(site: Site, limits: Iterable[float]) -> tuple[Rule, ...]:
    """Stopping, and each permitted de-rating, at every price limit and wake limit."""
    kinds = [site.type_of(turbine) for turbine in site.turbines]
    lower = (n for k in kinds for n, mode in k.modes.items() if mode.power_kw < k.rated_power_kw)
    prices = [-np.inf, *sorted(set(limits))]
    return tuple(
        Rule(price_limit, wake_limit, mode)
        for mode in dict.fromkeys([STOP, *lower])
        for wake_limit in range(WAKE_DEGREES, FREE - 1, -1)
        for price_limit in prices
    )


def scenarios(
    lifetimes: Sequence[float], component_lives: Sequence[tuple[str, float]]
) -> tuple[Scenario, ...]:
    """With no lifetimes given, only the first component's life is tried at all of the report's."""
    found = [Scenario(REDESIGN, years) for years in lifetimes or _LIFETIMES]
    found += [Scenario(VARIABLE_LIFE, years) for years in lifetimes or _VARIABLE_LIFETIMES]
    for index, (component, life_years) in enumerate(component_lives):
        tried = lifetimes or ((USUAL_LIFETIME,) if index else _LIFETIMES)
        found += [Scenario(EXISTING_DESIGN, years, component, life_years) for years in tried]
    return tuple(dict.fromkeys(found))
