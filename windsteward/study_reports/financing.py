"""The tables of the financing study."""

from collections.abc import Mapping
from typing import Any

from studies.financing.accounts import pro_forma
from studies.financing.schedule import Schedule
from studies.financing.study import Comparison, Financing, describe_case
from windsteward.study_reports.output import Records
from windsteward.study_reports.sheet import Sheet, millions, number

CSV_TABLES = ("schedules", "years", "channels", "percentiles")
TITLES = {
    "baseline": "Normal",
    "optimal": "Best, linear",
    "per_channel": "Best, per channel",
    "given": "Your split",
}
YEARS_COLUMNS = ("uprated_years", "normal_years", "derated_years")


def case_text(case: Mapping[str, Any], currency: str) -> str:
    ratings = ", ".join(f"{rating:g}" for rating in case["rating_mw"])
    return (
        f"{case['turbine']} at {ratings} MW, from the age of {case['age_years']:.1f} to "
        f"{case['life_years']:g} years. It owes {case['debt']:,.0f} {currency} at "
        f"{case['interest_rate']:.2%}, sells at {case['price_per_mwh']:.2f} {currency}/MWh and "
        f"spends {case['opex_per_mwh']:.2f} of that."
    )


def split_text(years: list[float]) -> str:
    return " / ".join(f"{part:.1f}" for part in years)


def comparison_sheet(comparison: Comparison, currency: str) -> Sheet:
    summary, by_price = comparison.summary(), comparison.problem.by_price
    case = describe_case(comparison.baseline)
    cells = [_comparison_cells(result, case, currency) for result in summary.values()]
    return Sheet(
        "Two thresholds, under the price profile"
        if by_price
        else "Front-loading, at a steady price",
        ["", *(TITLES[name] for name in summary)],
        [[label, *(column[label] for column in cells)] for label in cells[0]],
    )


def _comparison_cells(
    result: Mapping[str, Any], case: Mapping[str, Any], currency: str
) -> dict[str, str]:
    cells = {"Years up / normal / down": split_text(result["years"])}
    if "uprate_from_per_mwh" in result:
        cells[f"Up-rate from, {currency}/MWh"] = number(result["uprate_from_per_mwh"], ".1f")
        cells[f"De-rate up to, {currency}/MWh"] = number(result["derate_up_to_per_mwh"], ".1f")
    worst = max(channel["life_consumed"] for channel in result["channels"].values())
    return cells | {
        f"Profit, M {currency}": millions(result["profit"]),
        f"Gain, M {currency}": millions(result["gain"], "+"),
        f"Interest, M {currency}": millions(result["interest"]),
        "Payback, years": number(result["payback_years"], ".2f"),
        f"NPV at {case['discount_rate']:.1%}, M {currency}": millions(result["npv"]),
        "IRR": number(result["irr"], ".2%"),
        f"LCOE, {currency}/MWh": number(result["lcoe_per_mwh"], ".2f"),
        "Budget used, worst channel": f"{worst / case['fatigue_budget']:.1%}",
    }


def wear_sheet(comparison: Comparison, currency: str) -> Sheet:
    summary = comparison.summary()
    name, whose = ("given", "your") if comparison.given else ("optimal", "the linear model's")
    return Sheet(
        f"What {whose} schedule does to each channel",
        [
            "Channel",
            "Life consumed",
            "Spent after, years",
            f"Gain if it retires then, M {currency}",
        ],
        [
            [
                channel,
                f"{wear['life_consumed']:.1%}",
                number(wear["spent_after_years"], ".1f"),
                millions(wear["profit_if_retired"] - summary["baseline"]["profit"], "+"),
            ]
            for channel, wear in summary[name]["channels"].items()
        ],
    )


def percentile_sheet(result: Financing, currency: str) -> Sheet:
    rows = result.percentiles()
    lasting, yearly = ([row for row in rows if row["draw"] == d] for d in ("lasting", "yearly"))
    return Sheet(
        f"Profit in M {currency}, if the price has a standard deviation of "
        f"{result.sigma_per_mwh:g} {currency}/MWh",
        [
            "Percentile",
            *(
                f"{draw}: {schedule}"
                for draw in ("Drawn once", "Drawn yearly")
                for schedule in ("normal", "best")
            ),
        ],
        [
            [str(pair[0]["percentile"])]
            + [millions(row[name]) for row in pair for name in ("baseline", "optimal")]
            for pair in zip(lasting, yearly, strict=True)
        ],
    )


def pro_forma_sheet(schedule: Schedule, title: str, currency: str) -> Sheet:
    money = ("revenue", "opex", "interest", "principal", "profit", "debt")
    return Sheet(
        f"Pro-forma, M {currency}: {title.lower()}",
        ["Year", "Energy, MWh", *(name.capitalize() for name in money)],
        [
            [
                f"{year['year']:.3g}",
                f"{year['energy_mwh']:,.0f}",
                *(millions(year[n]) for n in money),
            ]
            for year in _years(schedule)
        ],
    )


def _years(schedule: Schedule) -> list[dict[str, float]]:
    columns = pro_forma(schedule)
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def print_financing(result: Financing, currency: str) -> None:
    print(case_text(describe_case(result.steady.baseline), currency), end="\n\n")
    comparison_sheet(result.steady, currency).print()
    wear_sheet(result.steady, currency).print()
    comparison_sheet(result.varying, currency).print()
    percentile_sheet(result, currency).print()


def flat_years(result: Mapping[str, Any]) -> dict[str, Any]:
    """A row for a CSV file, with a column for each mode's years."""
    rest = {key: value for key, value in result.items() if key not in ("years", "channels")}
    return rest | dict(zip(YEARS_COLUMNS, result["years"], strict=True))


def records(result: Financing) -> dict[str, Records]:
    schedules, years, channels = [], [], []
    for prices, comparison in (("steady", result.steady), ("profile", result.varying)):
        for name, summary in comparison.summary().items():
            label = {"prices": prices, "schedule": name}
            schedules.append(label | flat_years(summary))
            years += [label | year for year in _years(comparison.schedules[name])]
            channels += [label | {"channel": c} | wear for c, wear in summary["channels"].items()]
    return dict(zip(CSV_TABLES, (schedules, years, channels, result.percentiles()), strict=True))
