from dataclasses import replace
from math import cos, log, radians
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

from config.lidar import Lidar
from controller.yaw.drift import Belief
from controller.yaw.losses import Stakes, wear_rate
from controller.yaw.policy import Adaptive, assign
from studies.lidar import value
from studies.lidar.case import published_case
from studies.lidar.circulation import Strategy
from studies.lidar.draws import draw
from studies.lidar.search import run_study
from studies.lidar.value import Experiment, Trial
from studies.parallel import Workers

HOURS = 8766
STAY_YEARS = 52 * 7 / 365.25
BLADE_YEARS = 10.32 * log(2) ** (1 / 1.04)  # the median life at 7°
# One blade of a 125 m rotor, and its crew.
BLADE_COST = (0.4019 * 62.5**3 - 955.24 + 2.7445 * 62.5**2.5025) / 0.72 + 22_250


def power_mw(error_deg):
    v = 10 * cos(radians(error_deg))
    return (-8.3895 * v**3 + 213.53 * v**2 - 1187.8 * v + 1988.3) / 1e3


def life_percent(error_deg):
    return 0.0139 * error_deg**3 - 0.1553 * error_deg**2 + 3.7151 * error_deg + 0.0733


def deterministic(errors_deg, rate, hold_years, stop_hours=0):
    """Appendix II: a steady 10 m/s, and blades that fail at their median life."""
    case = published_case().with_settings(job_stop_hours=stop_hours)
    case = case.with_study(hold_years=hold_years, measuring_weeks=0, yearly_energy_spread=0)
    steady = replace(case.machines[0], wind_scale_m_s=10.002, wind_shape=1e5)
    case = replace(case, machines=(steady,) * len(errors_deg), discount_rate=rate)
    draws = draw(case.settings, len(errors_deg), 0, range(1))
    draws.error_deg[0], draws.lives_years[:] = errors_deg, 1e3
    draws.lives_years[:, :, 0] = BLADE_YEARS
    with np.errstate(over="ignore"):
        return Trial(case, draws)


@pytest.mark.parametrize(("rate", "stop_hours"), [(0.0, 0), (0.07, 0), (0.07, 24)])
def test_two_turbines_and_one_lidar_match_a_hand_calculation(rate, stop_hours):
    def worth(*years):
        return sum((1 + rate) ** -year for year in years)

    def years_from(start):
        return (worth(start) - worth(20)) / log(1 + rate) if rate else 20 - start

    # The first turbine is at 1° from the start, and the second from the first move.
    energy = 144 * HOURS * (power_mw(1) - power_mw(7)) * (years_from(0) + years_from(STAY_YEARS))
    longer = 1 + (life_percent(7) - life_percent(1)) / 100
    first, second = longer * BLADE_YEARS, STAY_YEARS + longer * (BLADE_YEARS - STAY_YEARS)
    put_off = 2 * worth(BLADE_YEARS, 2 * BLADE_YEARS) - worth(
        first, 2 * first, second, second + first
    )
    repairs = put_off * (BLADE_COST + 7 * 24 * power_mw(0) * 144)
    jobs = 1 + 2 * worth(*(move * STAY_YEARS for move in range(1, 21)))
    stops = jobs * stop_hours * power_mw(0) * 144
    investment = 120_000 * worth(0, 10) + 12_000 * worth(2, 4, 6, 8, 12, 14, 16, 18) + 5_100 * jobs

    trial = deterministic([7, -7], rate, hold_years=50, stop_hours=stop_hours)
    outcome = trial.outcome(1, Strategy("published", 52))
    delta_npv = energy + repairs - stops - investment
    print(f"by hand {delta_npv:,.0f}, by the study {outcome.delta_npv[0]:,.0f}")
    assert outcome.investment == pytest.approx([investment])
    assert outcome.energy == pytest.approx([energy], rel=2e-3)
    assert outcome.repairs == pytest.approx([repairs], rel=2e-3)
    assert outcome.stops == pytest.approx([stops], rel=2e-3)
    assert outcome.delta_npv == pytest.approx([delta_npv], rel=2e-3)
    assert outcome.roi == pytest.approx([delta_npv / investment], rel=2e-3)


def test_damage_and_energy_follow_the_error_as_it_holds_and_drifts_back():
    """One visit, in the fifth year, which a model frozen at the first year's yaw would not see."""

    def error_deg(year):
        return 7 if year < 4 * STAY_YEARS else np.interp(year - 5 * STAY_YEARS, [0.5, 2.5], [1, 7])

    def integral(function, until):
        kinks = [4 * STAY_YEARS, 5 * STAY_YEARS + 0.5, 5 * STAY_YEARS + 2.5]
        return quad(function, 0, until, points=[it for it in kinks if it < until])[0]

    def worn(until):
        return integral(lambda t: 100 / (100 + life_percent(7) - life_percent(error_deg(t))), until)

    failures = [brentq(lambda t, n=n: worn(t) - n * BLADE_YEARS, 1, 20) for n in (1, 2)]
    put_off = sum(1.07 ** -(n * BLADE_YEARS) - 1.07**-year for n, year in enumerate(failures, 1))
    gained = integral(lambda t: (power_mw(error_deg(t)) - power_mw(7)) * 1.07**-t, 20)

    places = np.array([[[-1]] * 4 + [[0], [-1]]], np.int16)
    once = SimpleNamespace(step_weeks=52, circulate=lambda *_: places, stop_share=lambda _: 1)
    outcome = deterministic([7], 0.07, hold_years=0.5).outcome(1, once)
    assert outcome.energy == pytest.approx([144 * HOURS * gained], rel=2e-3)
    assert outcome.repairs == pytest.approx(
        [put_off * (BLADE_COST + 7 * 24 * power_mw(0) * 144)], rel=0.01
    )


def test_correcting_7_to_1_degree_takes_the_blades_scale_from_10_32_to_12_35_years():
    assert 10.323 / wear_rate(np.array(1.0)) == pytest.approx(12.35, abs=0.005)
    assert np.all(np.diff(wear_rate(np.arange(36.0))) > 0)


def test_the_mean_power_is_the_integral_of_the_curve_over_the_wind():
    def weighted_mw(v):
        u = v * cos(radians(10))
        power_kw = (
            min(-8.3895 * u**3 + 213.53 * u**2 - 1187.8 * u + 1988.3, 4200) if u < 13 else 4200
        )
        return power_kw / 1e3 * 0.21 * (v / 10) ** 1.1 * np.exp(-((v / 10) ** 2.1))

    expected_mw = quad(weighted_mw, 3 / cos(radians(10)), 25, limit=200)[0]
    assert published_case().machines[0].mean_power_mw(np.array([10.0])) == pytest.approx(
        [expected_mw], rel=2e-4
    )


def small(**study):
    return published_case().with_turbines(8).with_study(years=6, **study)


@pytest.mark.parametrize("name", ["published", "fixed", "adaptive"])
def test_with_no_lidars_every_run_gains_exactly_nothing(name):
    (outcome,) = Experiment(small(), 3, 20).outcomes([(0, Strategy(name, 8))])
    assert outcome.delta_npv.tolist() == [0.0] * 20


def test_lidars_that_find_nothing_to_correct_only_cost_what_they_cost():
    """The failures of the two farms cancel, which they would not on separate draws."""
    case = small(error_spread_deg=0).with_settings(typical_error_deg=1)
    (outcome,) = Experiment(case, 0, 20).outcomes([(2, Strategy("published", 8))])
    assert outcome.energy + outcome.repairs == pytest.approx(np.zeros(20), abs=1)


def test_a_run_does_not_depend_on_how_many_others_there_are_or_how_they_are_split(monkeypatch):
    plans = [(2, Strategy("published", 12)), (2, Strategy("adaptive"))]
    few = Experiment(small(), 5, 3).outcomes(plans)
    monkeypatch.setattr(value, "_BLOCK_SIZE", 16)
    for first, more in zip(few, Experiment(small(), 5, 4).outcomes(plans), strict=True):
        assert first.delta_npv.tolist() == more.delta_npv[:3].tolist()
        assert len(set(more.delta_npv)) == 4


def test_every_sensitivity_gives_what_a_study_of_its_own_case_gives():
    study = run_study(Experiment(small(), 1, 5), 2, 12, Workers(processes=1), lambda done: None)
    assert len(study.sensitivities) == 5
    for variant, (point,) in study.sensitivities.items():
        (own,) = Experiment(variant.case, 1, 5).outcomes([(2, Strategy("published", 12))])
        assert point.outcome.delta_npv.tolist() == own.delta_npv.tolist(), variant.name


@pytest.mark.parametrize("name", ["published", "fixed", "adaptive"])
@pytest.mark.parametrize("lidars", [3, 8])
def test_no_turbine_ever_carries_two_lidars(name, lidars):
    case = small()
    draws = draw(case.settings, 8, 0, range(5))
    places = np.sort(Strategy(name, 1 if name == "adaptive" else 6).circulate(case, draws, lidars))
    assert (places >= 0).any()
    assert np.all((np.diff(places) > 0) | (places[..., 1:] < 0))


def test_the_daemons_fixed_stay_does_not_idle_through_its_first_stay():
    case = small()
    places = Strategy("fixed", 52).circulate(case, draw(case.settings, 8, 0, range(1)), 2)
    assert (places[0, 0] >= 0).all()


def test_the_adaptive_policy_goes_by_what_it_observes_and_not_by_the_truth():
    case = small().with_settings(scada_bias_deg=0.5)
    draws = draw(case.settings, 8, 0, range(1))
    draws.error_deg[0], draws.scada_bias_deg[0] = [15, *[0] * 7], [-12, 0, 0, 12, 0, 0, 0, 0]
    assert Strategy("adaptive").circulate(case, draws, 1)[0, 1].tolist() == [3]
    assert Strategy("published", 8).circulate(case, draws, 1)[0, 0].tolist() == [0]


@given(st.lists(st.tuples(st.integers(-3, 5), st.booleans()), min_size=1, max_size=9))
def test_lidars_go_to_the_free_turbines_of_most_merit_and_ties_to_the_first(turbines):
    merit, is_taken = (np.array(column) for column in zip(*turbines, strict=True))
    targets, goes = assign(merit / 3, is_taken, np.arange(4))
    wanted = [index for index, (worth, taken) in enumerate(turbines) if worth > 0 and not taken]
    assert targets[goes].tolist() == sorted(wanted, key=lambda index: -merit[index])[:4]


def test_the_gain_meets_the_cost_at_the_interval_that_is_cheapest_in_the_long_run():
    stakes = Stakes.of([published_case().machines[0]], Lidar())
    cost, one = stakes.visit_cost(144)[0], np.ones(1)

    def cost_per_year(years):
        loss = quad(lambda t: stakes.loss_per_year(one + 4 * t, 144)[0], 0, years)[0]
        return (loss + cost) / years

    def merit(years):
        belief = Belief(one + 4 * years, 0 * one, 4 * one, 0 * one, one < 0)
        return Adaptive(stakes, 144).merit(belief, 20)[0]

    cheapest_years = minimize_scalar(cost_per_year, bounds=(0.1, 4)).x
    assert brentq(merit, 0.1, 4) == pytest.approx(cheapest_years, rel=0.01)
