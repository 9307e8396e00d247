from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.packing import pack
from controller.planning.solve import make_plan
from controller.signals import LinkHealth, TurbineSignals
from controller.wind.wake_degree import WakeDegrees
from tests.controller.rig import START_S, Rig
from tests.support import make_site, turbine_type


def test_an_hour_at_ten_megawatts_books_ten_megawatt_hours_a_turbine_at_the_price():
    rig = Rig(price_per_mwh=50)
    rig.step(361)
    totals = rig.supervisor.accounts.farm_totals()
    assert (totals["energy_mwh"], totals["revenue"]) == pytest.approx((30, 1500))
    assert totals["plain_revenue"] == pytest.approx(1500)


def test_energy_without_a_price_is_booked_as_unpriced_and_not_as_free():
    rig = Rig(finance={"opex_per_mwh": 10})
    rig.market = None
    rig.step(361)
    assert rig.supervisor.accounts.farm_totals()["unpriced_energy_mwh"] == pytest.approx(30)
    assert rig.supervisor.accounts.margin_earned == 0


@pytest.mark.parametrize(("authority", "energy_mwh"), [("full", 0), ("shadow", 30)])
def test_a_negative_hour_shows_what_plain_operation_loses(authority, energy_mwh):
    rig = Rig(price_per_mwh=-20, authority=authority)
    rig.step(361)
    totals = rig.supervisor.accounts.farm_totals()
    # The ramp down takes five minutes.
    assert totals["energy_mwh"] == pytest.approx(energy_mwh, abs=1.5)
    assert totals["planned_revenue"] == pytest.approx(0, abs=30)
    assert totals["plain_revenue"] == pytest.approx(-600, rel=0.01)


def test_plain_operation_is_held_to_a_limit_that_the_stopped_farm_never_meets():
    rig = Rig(price_per_mwh=-20, grid={"export_limit_kw": 10_000})
    rig.step(361)
    totals = rig.supervisor.accounts.farm_totals()
    assert totals["plain_revenue"] == pytest.approx(-20 * 10, rel=0.1)


def test_in_shadow_the_evidence_is_on_normal_mode_whatever_the_plan_advises():
    rig = Rig(price_per_mwh=-20, authority="shadow")
    exposure = rig.step(61).exposure
    assert exposure.mode.tolist() == [1] * 3
    assert exposure.steady.all()
    assert exposure.measured_s == pytest.approx(600)
    assert exposure.wind_speed_m_s == pytest.approx(14, abs=0.05)
    # A sine of amplitude 1 has a standard deviation of 1/√2.
    assert exposure.turbulence_intensity == pytest.approx(0.5**0.5 / 14, rel=0.03)


def test_a_curtailed_turbine_gives_no_evidence_on_its_mode():
    rig = Rig(authority="shadow")
    rig.power_w[1] = 5e6
    assert rig.step(61).exposure.steady.tolist() == [True, False, True]


def test_directions_are_averaged_across_north():
    rig = Rig()
    rig.signals = {"nacelle_direction_deg": [350, 10, 0]}
    direction_deg = rig.step(3).conditions.wind_direction_deg
    assert min(direction_deg, 360 - direction_deg) < 1e-6


def test_a_turbine_without_wind_data_takes_the_farms_mean_and_is_not_fresh():
    rig = Rig()
    rig.signals = {"wind_speed_m_s": [10, 12, -999]}
    conditions = rig.step(3).conditions
    assert conditions.wind_speed_m_s == pytest.approx([10, 12, 11])
    assert conditions.fresh.tolist() == [True, True, False]


def test_a_row_is_waked_only_when_the_wind_blows_along_it():
    wakes = WakeDegrees(np.array([0.0, 700, 1400]), np.zeros(3), np.full(3, 178.3))
    assert wakes.at(270).tolist() == [1, 5, 5]
    assert wakes.at(90).tolist() == [5, 5, 1]
    assert wakes.at(359.9).tolist() == wakes.at(np.nan).tolist() == [1, 1, 1]


def test_a_step_of_the_clock_books_neither_energy_nor_fatigue():
    rig = Rig()
    rig.step(3)
    rig.sends_loads = False
    rig.time_s += 86_400
    rig.step(clock_step_s=86_400)
    rig.step(13)
    assert rig.supervisor.accounts.farm_totals()["energy_mwh"] == pytest.approx(30 * 160 / 3600)
    ledger = rig.supervisor.ledger.save()
    assert ledger["estimated_s"] + ledger["unbooked_s"] == pytest.approx(140)


def test_a_rivals_heartbeat_raises_an_alarm():
    rig = Rig()
    decision = rig.supervisor.step(replace(rig.snapshot(), link=LinkHealth(rival_heartbeat=True)))
    assert "rival_controller" in [it.kind for it in decision.events if it.severity == "alarm"]


def test_edited_settings_ask_for_a_new_plan_and_the_same_settings_do_not():
    rig = Rig()
    rig.step()
    rig.restart()
    assert not rig.step().plan_wanted
    rig.restart(make_site(control={"cycle_s": 10}, planning={"reserve": 0.2}))
    assert rig.step().plan_wanted


def test_a_farm_of_two_types_keeps_each_turbine_to_its_own_ratings_and_channels():
    small = turbine_type(
        rated_power_kw=2000,
        minimum_power_kw=200,
        power_curve={"wind_speed_m_s": [3, 12, 25], "power_kw": [0, 2000, 2000]},
        modes={"quiet": {"power_kw": 1500}},
        channels={"shaft": {"wohler_exponent": 5, "design_load_knm": 900}},
    )
    turbines = [
        {"name": "big", "type": "ten", "x_m": 0, "y_m": 0},
        {"name": "small", "type": "two", "x_m": 0, "y_m": 2000, "load_sensors": False},
    ]
    rig = Rig(
        price_per_mwh=300, turbines=turbines, turbine_types={"ten": turbine_type(), "two": small}
    )
    rig.power_w = np.array([1e7, 2e6])
    rig.step(3)
    decision = rig.step(90, plan=make_plan(rig.supervisor.plan_request(rig.time_s)))
    assert np.all(decision.setpoints.power_w <= [1.1e7, 2e6])
    damage = rig.supervisor.fleet.by_name(rig.supervisor.ledger.damage())
    assert {name: list(channels) for name, channels in damage.items()} == {
        "big": ["tower_fore_aft", "blade_flap"],
        "small": ["shaft"],
    }
    assert damage["small"]["shaft"] > 0


@settings(max_examples=4)
@given(st.lists(st.integers(0, 130), min_size=1, max_size=3))
def test_a_restart_at_any_cycle_changes_nothing(restarts):
    def run(restart_at):
        rig, written = Rig(), []
        for cycle in range(131):
            if cycle in restart_at:
                rig.restart()
            rig.sends_loads = not 70 < cycle < 90
            plan = make_plan(rig.supervisor.plan_request(START_S)) if cycle == 5 else None
            written.append(rig.step(plan=plan).setpoints.power_w.tolist())
        return written, pack(rig.supervisor.save())

    assert run(restarts) == run([])


@settings(max_examples=15)
@given(st.integers(0, 2**32 - 1))
def test_no_signal_however_wild_gives_a_wild_setpoint_or_ledger(seed):
    generator, rig = np.random.default_rng(seed), Rig()
    wild = [np.nan, 0, -1, 1e-9, 3, 14, 5e6, -1e12, 1e12]
    for _ in range(12):
        rig.signals = {name: generator.choice(wild, 3) for name in TurbineSignals.__slots__}
        rig.time_s += generator.choice([0, 0, -10, -5000, 700])
        power_w = rig.step().setpoints.power_w
        assert np.all((power_w >= 0) & (power_w <= 1.1e7))
    assert np.all(rig.supervisor.ledger.life_consumed() < 0.26)
    assert abs(rig.supervisor.accounts.farm_totals()["energy_mwh"]) < 100
