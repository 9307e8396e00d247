"""The table of the sensitivity study."""

from studies.financing.sensitivity import OUTPUTS, Sensitivity
from windsteward.study_reports.financing import case_text, flat_years, split_text
from windsteward.study_reports.output import Records
from windsteward.study_reports.sheet import Sheet, millions, number

FACTOR_TITLES = {
    "capex": "Capex (the debt)",
    "interest_rate": "Interest rate",
    "price": "Price",
    "opex": "Opex",
    "energy": "Energy",
    "uprated_fatigue": "Fatigue when up-rated",
    "derated_fatigue": "Fatigue when de-rated",
}
OUTPUT_TITLES = dict(zip(OUTPUTS, ("Payback", "Profit", "Interest"), strict=True))


def base_text(result: Sensitivity, currency: str) -> str:
    base = result.base
    return (
        f"{case_text(result.case, currency)} The best schedule by the linear model "
        f"({split_text(base['years'])} years up, normal and down) earns "
        f"{millions(base['profit'])} M {currency} and pays {millions(base['interest'])} M in "
        f"interest. Payback, years: {number(base['payback_years'], '.2f')}."
    )


def factor_sheet(result: Sensitivity, currency: str) -> Sheet:
    return Sheet(
        "One factor at a time, with the schedule optimised anew",
        [
            "Factor",
            "Change",
            *OUTPUT_TITLES.values(),
            "Years up / normal / down",
            f"Gain, M {currency}",
        ],
        [
            [
                FACTOR_TITLES[row["factor"]],
                f"{row['change_percent']:+g}%",
                *(number(row[f"{name}_change_percent"] / 100, "+.1%") for name in OUTPUTS),
                split_text(row["years"]),
                millions(row["gain"], "+"),
            ]
            for row in result.rows
        ],
    )


def print_sensitivity(result: Sensitivity, currency: str) -> None:
    print(base_text(result, currency), end="\n\n")
    factor_sheet(result, currency).print()


def records(result: Sensitivity) -> Records:
    base = {"factor": "none", "change_percent": 0.0} | result.base
    return [flat_years(row) for row in (base, *result.rows)]
