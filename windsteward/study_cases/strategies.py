"""The case that `study strategies` works on, from files and options."""

import re
from dataclasses import dataclass

from config.errors import InputError
from config.finance import Finance
from config.site import Site
from controller.planning.modes_table import ModesTable
from studies.financing.asset import PUBLISHED_DEBT, PUBLISHED_OPEX_PER_MWH, PUBLISHED_RATED_MW
from studies.strategies import defaults
from studies.strategies.costs import COMPONENTS, FIXED_OPEX_SHARE, Costs, channels_of
from studies.strategies.history import History, make_history
from studies.strategies.sweep import Sweep
from studies.strategies.wakes import GEARBOX_CHANNEL
from windsteward.study_cases.inputs import (
    PUBLISHED_CURRENCY,
    StudyInputs,
    example_farm,
    turbulence_notes,
)
from windsteward.study_cases.strategies_options import Choices

_PUBLISHED_FINANCE = Finance(
    opex_per_mwh=PUBLISHED_OPEX_PER_MWH, discount_rate=defaults.DISCOUNT_RATE
)


@dataclass(frozen=True, slots=True)
class StrategiesCase:
    site: Site
    tables: dict[str, ModesTable]
    history: History
    sweep: Sweep
    notes: list[str]


def strategies_case(inputs: StudyInputs, choices: Choices, seed: int) -> StrategiesCase:
    site, tables = (inputs.site, inputs.tables) if inputs.site else example_farm()
    if inputs.currency != PUBLISHED_CURRENCY and not (inputs.price and choices.capex_per_mw):
        raise InputError(
            f"the site keeps its books in {inputs.currency}, and the default prices and "
            f"investment are in {PUBLISHED_CURRENCY}; give --market and --capex"
        )
    mean_wind_m_s = site.type_of(site.turbines[0]).design_mean_wind_m_s
    history, notes = make_history(inputs.price, inputs.wind, inputs.direction, mean_wind_m_s, seed)
    if site.market.tariff != "spot":
        notes.append("This study sells at the spot price, and leaves the site's tariff out.")
    notes += turbulence_notes(site.type_of(turbine) for turbine in site.turbines)
    lifetimes = sorted(choices.lifetimes or [])
    if any(years < choices.reference_years for years in lifetimes):
        notes.append(
            f"A variable life of under {choices.reference_years:g} years ends before its "
            "reference, and so must lose to it; --reference-years sets that."
        )
    lives = _component_lives(choices, tables, notes)
    scenarios, rules = defaults.scenarios(lifetimes, lives), {}
    for swing in (1.0, *(choices.swings or defaults.SWINGS)):
        limits = choices.price_limits or defaults.price_limits(
            history.with_swing(swing), inputs.currency, scenarios, choices.reference_years
        )
        rules[swing] = defaults.rules(site, limits)
    costs = _costs(choices, site.finance if inputs.site else _PUBLISHED_FINANCE)
    sweep = Sweep(scenarios, rules, choices.reference_years, costs)
    return StrategiesCase(site, tables, history, sweep, notes)


def _costs(choices: Choices, finance: Finance) -> Costs:
    def first(given: float | None, otherwise: float) -> float:
        return otherwise if given is None else given

    capex_per_mw = first(choices.capex_per_mw, PUBLISHED_DEBT / PUBLISHED_RATED_MW)
    return Costs(
        capex_per_mw,
        first(choices.opex_per_mwh, finance.opex_per_mwh),
        first(choices.fixed_opex_per_mw_year, FIXED_OPEX_SHARE * capex_per_mw),
        first(choices.discount_rate, finance.discount_rate),
    )


def _component_lives(
    choices: Choices, tables: dict[str, ModesTable], notes: list[str]
) -> list[tuple[str, float]]:
    given = [_parse_life(text) for text in choices.component_lives or []]
    lives = given or defaults.COMPONENT_LIVES
    unseen = {
        component: f"the type '{name}' has no channel of the {component}"
        for component, _ in lives
        for name, table in tables.items()
        if not channels_of(component, (*table.channel_names, GEARBOX_CHANNEL)).any()
    }
    for component, cause in unseen.items():
        if given:
            words = COMPONENTS[component].replace("|", " or ")
            raise InputError(f"--component-life: {cause}; its name must hold {words}")
        notes.append(f"The {component} are left out of the existing design, as {cause}.")
    return [life for life in lives if life[0] not in unseen]


def _parse_life(text: str) -> tuple[str, float]:
    found = re.fullmatch(rf"\s*({'|'.join(COMPONENTS)})\s*=\s*(\d+\.?\d*|\.\d+)\s*", text.lower())
    if not found or not 0.5 <= float(found[2]) <= 100:
        raise InputError(
            f"--component-life: '{text}' will not do; name one of {', '.join(COMPONENTS)} with a "
            "life of 0.5 to 100 years, as in blades=20"
        )
    return found[1], float(found[2])
