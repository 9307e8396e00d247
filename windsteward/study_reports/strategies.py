"""The tables of the strategies study."""

import math

from config.turbines import STOP
from controller.wind.wake_degree import WAKE_DEGREES
from studies.strategies.analyses import EXISTING_DESIGN, REDESIGN, VARIABLE_LIFE, Scenario
from studies.strategies.defaults import USUAL_LIFETIME
from studies.strategies.study import Row, Strategies, Trial
from studies.strategies.sweep import EXTENDED, PUBLISHED
from studies.strategies.turbine import Rule
from windsteward.study_reports.output import Records
from windsteward.study_reports.sheet import Sheet, number

CSV_TABLES = ("best", "sweep")
ANALYSIS_TITLES = {
    REDESIGN: "Re-design",
    VARIABLE_LIFE: "Variable life",
    EXISTING_DESIGN: "Existing design",
}


def case_text(result: Strategies, currency: str) -> str:
    history, costs, usual = result.history, result.sweep.costs, usual_trial(result, REDESIGN)
    return (
        f"{len(result.wake_shares)} turbines from new, over {history.days:,} days that repeat, "
        f"with a mean price of {history.price_per_mwh.mean():.2f} {currency}/MWh and a mean wind "
        f"of {history.wind_m_s.mean():.1f} m/s. A MW costs {costs.capex_per_mw:,.0f} {currency}. "
        f"NPV counts O&M of {costs.opex_per_mwh:g} a MWh and {costs.fixed_opex_per_mw_year:,.0f} "
        f"a MW and year, and discounts at {costs.discount_rate:.1%}; running as normal for "
        f"{usual.scenario.lifetime_years:g} years, it is {usual.rows[0].farm.npv / 1e6:,.1f} M "
        f"{currency}. A variable life has the wear of {result.sweep.reference_years:g} normal "
        "years to spend."
    )


def scenario_text(scenario: Scenario) -> str:
    life = f"{scenario.lifetime_years:g} years"
    if scenario.component:
        return f"Existing, {life}, {scenario.component} {scenario.component_life_years:g}"
    return f"{ANALYSIS_TITLES[scenario.analysis]}, {life}"


def rule_text(rule: Rule | None) -> str:
    limits = []
    if rule and math.isfinite(rule.price_limit):
        limits.append(f"price < {rule.price_limit:g}")
    if rule and rule.wake_limit < WAKE_DEGREES:
        limits.append(f"wake > {rule.wake_limit}")
    return f"{rule.mode}: {' or '.join(limits)}" if rule and limits else "always normal"


def gain_text(row: Row | None, by_npv: bool) -> str:
    if row is None:
        return "–"
    if by_npv:
        return number(row.npv_gain / 1e6, "+,.2f")
    return number(row.income_per_cost_ratio - 1, "+.2%")


def best_sheet(title: str, trials: list[Trial], by_npv: bool) -> Sheet:
    rows = []
    for trial in trials:
        best = trial.best(by_npv)
        swing = "" if trial.swing == 1 else f", swing × {trial.swing:g}"
        cells = [scenario_text(trial.scenario) + swing]
        for policy in (PUBLISHED, EXTENDED):
            cells += [rule_text(best[policy].rule), gain_text(best[policy], by_npv)]
        if best[EXTENDED] is best[PUBLISHED]:
            cells[-2] = "the same"
        rows.append([*cells, gain_text(best.get("planner"), by_npv)])
    columns = ["Scenario", "Best published rule", "Gain", "Best of all rules", "Gain", "Planner"]
    return Sheet(title, columns, rows)


def best_sheets(trials: list[Trial], currency: str) -> list[Sheet]:
    return [
        best_sheet("Income over cost, against always running as normal", trials, by_npv=False),
        best_sheet(f"NPV with O&M and discounting: the gain in M {currency}", trials, by_npv=True),
    ]


def headline_trials(result: Strategies) -> list[Trial]:
    """Every scenario at the real prices, and one of them at each scaled swing."""
    return [trial for trial in result.trials if trial.scenario in result.sweep.planned(trial.swing)]


def price_limit_sheet(trial: Trial, currency: str) -> Sheet:
    ratios = ("energy_ratio", "income_ratio", "cost_ratio", "income_per_cost_ratio")
    return Sheet(
        f"{scenario_text(trial.scenario)}: stopping under a price, over normal running",
        [f"Limit, {currency}/MWh", "Energy", "Income", "Cost", "Income over cost"],
        [
            [f"{record['price_limit']:g}", *(f"{record[name]:.2%}" for name in ratios)]
            for record in map(Row.record, trial.rows)
            if (record["mode"], record["wake_limit"]) == (STOP, WAKE_DEGREES)
            and record["price_limit"] is not None
        ],
    )


def usual_trial(result: Strategies, analysis: str) -> Trial:
    """At the real prices, with the life that is nearest to the usual one."""
    found = [t for t in result.trials if t.swing == 1 and t.scenario.analysis == analysis]
    return min(found, key=lambda trial: abs(trial.scenario.lifetime_years - USUAL_LIFETIME))


def print_strategies(result: Strategies, currency: str) -> None:
    print(case_text(result, currency), end="\n\n")
    price_limit_sheet(usual_trial(result, REDESIGN), currency).print()
    for sheet in best_sheets(headline_trials(result), currency):
        sheet.print()


def records(result: Strategies) -> dict[str, Records]:
    best = [
        trial.label()
        | {"best_by": "npv" if by_npv else "income_per_cost", "of": name}
        | row.record()
        for trial in result.trials
        for by_npv in (False, True)
        for name, row in trial.best(by_npv).items()
    ]
    sweep = [trial.label() | row.record() for trial in result.trials for row in trial.rows]
    return dict(zip(CSV_TABLES, (best, sweep), strict=True))
