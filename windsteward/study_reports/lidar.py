"""The LIDAR study in words and tables, for the terminal and the report alike."""

from math import isfinite
from textwrap import fill

from studies.lidar.case import Case
from studies.lidar.results import adaptive_lead, point_record, policy_points
from studies.lidar.search import Point, Study, best_of
from windsteward.study_reports.sheet import Sheet, number

POLICY_TITLES = {
    "published": "Fixed stay, as published",
    "fixed": "The daemon's fixed stay",
    "adaptive": "The daemon's adaptive policy",
}


def millions(money: float) -> str:
    return number(money / 1e6, ",.2f")


def percent(share: float) -> str:
    return number(share, ".0%")


def money_unit(study: Study) -> str:
    return f"million {study.experiment.case.currency}"


def _stay(point: Point) -> str:
    return f"{point.stay_weeks:g}" if point.stay_weeks else "–"


def verdict(study: Study) -> str:
    case, runs, best = study.experiment.case, study.experiment.runs, study.best
    stays = [point.strategy.step_weeks for point in study.search[0]]
    text = (
        f"For {case.name} ({len(case.machines)} turbines, {case.settings.study.years:g} years), "
        f"a fleet of {best.lidars} on stays of {_stay(best)} weeks changes the net present value "
        f"by {millions(best.mean)} {money_unit(study)} (the mean of {runs} runs)."
    )
    if best.mean < 0:
        text += " That is a loss."
    is_at_edge = len(stays) > 1 and best.stay_weeks in (stays[0], stays[-1])
    if is_at_edge or (len(study.search) > 1 and best.lidars == study.search[-1][0].lidars):
        text += " This lies at the edge of the search; try beyond it with --lidars or --stay-weeks."
    return text


def _value_sheet(title: str, study: Study, points: list[Point]) -> Sheet:
    return Sheet(
        f"{title}, {money_unit(study)}",
        ["LIDARs", "Stay, weeks", "ΔNPV", "5%", "95%", "ROI", "Chance of a loss"],
        [[str(point.lidars), _stay(point), *_value_cells(point)] for point in points],
    )


def _value_cells(point: Point) -> list[str]:
    record = point_record(point)
    return [
        *(millions(record[f"delta_npv_{figure}"]) for figure in ("mean", "p5", "p95")),
        percent(record["roi_mean"]),
        percent(record["chance_of_loss"]),
    ]


def stays_of_best_fleet(study: Study) -> list[Point]:
    lidars = study.best.lidars
    return next(points for points in study.search if points[0].lidars == lidars)


def stay_sheet(study: Study) -> Sheet:
    return _value_sheet("By stay", study, stays_of_best_fleet(study))


def fleet_sheet(study: Study) -> Sheet:
    return _value_sheet("By fleet size", study, study.best_by_fleet)


def sensitivity_sheet(study: Study) -> Sheet:
    bests = {"Nothing": study.best}
    bests |= {variant.change: best_of(points) for variant, points in study.sensitivities.items()}
    return Sheet(
        f"Sensitivities, {money_unit(study)}",
        ["What changes", "LIDARs", "Stay, weeks", "ΔNPV"],
        [[change, str(it.lidars), _stay(it), millions(it.mean)] for change, it in bests.items()],
    )


def policy_sheet(study: Study) -> Sheet:
    rows = []
    for name, point in policy_points(study).items():
        record = point_record(point)
        parts = (record["energy"], record["repairs"], -record["stops"], -record["investment"])
        figures = [f"{record['visits']:,.0f}", *map(millions, (*parts, point.mean))]
        rows.append([POLICY_TITLES[name], _stay(point), *figures])
    return Sheet(
        f"Policies for a fleet of {study.best.lidars}, on the same draws, {money_unit(study)}",
        ["Policy", "Stay, weeks", "Visits", "Energy", "Repairs", "Stops", "Investment", "ΔNPV"],
        rows,
    )


def lead_sentences(study: Study) -> list[str]:
    rivals = {
        "the published fixed stay, which knows the true errors but takes any day": study.best,
        "the daemon's fixed stay, which observes and chooses days as it does": study.fixed,
    }
    sentences = []
    for rival, point in rivals.items():
        lead = adaptive_lead(study, point)
        interval = f"{millions(lead['low'])} to {millions(lead['high'])}"
        doubt = f"95% interval of the difference: {interval}"
        sentences.append(
            f"Against {rival}, the adaptive policy {'gains' if lead['mean'] >= 0 else 'loses'} "
            f"{millions(abs(lead['mean']))} {money_unit(study)} "
            f"({doubt if isfinite(lead['low']) else 'one run gives no interval'})."
        )
    if len(tried := study.adaptive_by_fleet) > 1:
        sentences.append(
            f"Of fleets of {', '.join(str(it.lidars) for it in tried)}, it does best with "
            f"{best_of(tried).lidars}: {millions(best_of(tried).mean)} {money_unit(study)}."
        )
    return sentences


def assumptions(case: Case) -> list[str]:
    settings, study, money = case.settings, case.settings.study, case.currency
    return [
        f"Mean wind {case.mean_wind_m_s:.2f} m/s with Weibull shape "
        f"{case.machines[0].wind_shape:g}, and no wakes. A year's energy varies by "
        f"{study.yearly_energy_spread:.0%}.",
        f"A MWh earns {case.margin_per_mwh:,.1f} {money}, discounted at {case.discount_rate:.1%}.",
        f"Uncorrected errors are {settings.typical_error_deg:g}° with a spread of "
        f"{study.error_spread_deg:g}°. A LIDAR corrects one to 1° after "
        f"{7 * study.measuring_weeks} days. Once it leaves, the error holds for "
        f"{12 * study.hold_years:g} months and drifts back in {12 * settings.drift_years:g}.",
        f"A LIDAR costs {study.lidar_price:,.0f} {money} and lasts {study.lidar_life_years:g} "
        f"years, with {study.service_cost:,.0f} of service every {settings.service_years:g}.",
        f"Each fit and each removal costs {settings.job_cost:,.0f} {money} and a stop of "
        f"{settings.job_stop_hours:g} hours. On the days that the daemon chooses, a stop loses "
        f"{settings.calm_day_share:.0%} of what it would on a mean day.",
        "Blades, generators, gearboxes and pitch systems all age by the blades' law of yaw error. "
        f"Repairs cost {settings.repair_cost_scale:.0%} of NREL's dollar figures of 2002.",
    ]


def print_study(study: Study) -> None:
    if len(study.search) > 1:
        fleet_sheet(study).print()
    for sheet in (stay_sheet, sensitivity_sheet, policy_sheet):
        sheet(study).print()
    print("Assumptions:")
    for line in assumptions(study.experiment.case):
        print(fill(line, 100, initial_indent="- ", subsequent_indent="  "))
    for paragraph in (verdict(study), " ".join(lead_sentences(study))):
        print(f"\n{fill(paragraph, 100)}")
