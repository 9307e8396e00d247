"""A plant that is 30% more damaging than its design table, with heavy-tailed scatter."""

from dataclasses import replace

import numpy as np
import pytest

from tests.planning.markets import HOURS_PER_YEAR, START_S, series, synthetic_market
from tests.planning.support import DESIGN_RATE_PER_S, HOUR_S, YEAR_S, Farm, ten_megawatt_table

EXCESS = 1.3
SCATTER = 0.8


class Loop:
    """The same year of prices and wind comes again and again, and four are known already."""

    def __init__(self, consumed, **site):
        self.year = synthetic_market("flat", 1, seed=3)
        self.true_rate = (
            EXCESS * ten_megawatt_table().at(self.year.wind_speed_m_s).relative_damage_rate
        )
        self.farm = Farm(3, **site)
        self.consumed = np.full((3, 2), consumed)
        self.hour = 0
        self._rng = np.random.default_rng(0)
        self._publish(-4 * HOURS_PER_YEAR, 0)

    @property
    def time_s(self):
        return START_S + self.hour * HOUR_S

    def _publish(self, first, beyond, farm=None):
        rows = np.arange(first, beyond) % HOURS_PER_YEAR
        price, wind = self.year.price_per_mwh[rows], self.year.wind_speed_m_s[rows]
        (farm or self.farm).planner.observe_market(series(price, wind, START_S + first * HOUR_S))

    def _modes(self, farm, hour):
        row = hour % HOURS_PER_YEAR
        wind = self.year.wind_speed_m_s[row]
        conditions = farm.conditions(wind_speed_m_s=wind, turbulence_intensity=np.nan)
        mode = farm.planner.choose(START_S + hour * HOUR_S, conditions).mode
        return mode, wind, self.true_rate[mode, row]

    def run(self, days):
        for _ in range(days):
            self._publish(self.hour, self.hour + 48)
            self.farm.plan(self.consumed, self.time_s)
            for _ in range(24):
                mode, wind, rate = self._modes(self.farm, self.hour)
                rate = rate * self._rng.lognormal(-(SCATTER**2) / 2, SCATTER, rate.shape)
                self.consumed += rate * DESIGN_RATE_PER_S * HOUR_S
                self.hour += 1
                air = {"wind_speed_m_s": wind, "turbulence_intensity": np.nan}
                self.farm.expose(rate, end_s=self.time_s, mode=mode, **air)

    def true_years_left(self):
        """How long the plant really lasts if the coming plan's thresholds are followed."""
        plan = self.farm.plan(self.consumed, self.time_s)
        twin = Farm(3)
        twin.planner.restore_knowledge(self.farm.planner.save_knowledge())
        self._publish(self.hour, self.hour + HOURS_PER_YEAR, twin)
        rates = []
        for hour in range(self.hour, self.hour + HOURS_PER_YEAR):
            if hour % 48 == self.hour % 48:
                twin.planner.adopt(replace(plan, made_at_s=START_S + hour * HOUR_S))
            rates.append(self._modes(twin, hour)[2])
        return (20 * (0.95 - self.consumed) / np.mean(rates, axis=0)).min(axis=1)


@pytest.mark.slow
def test_the_rates_converge_and_the_true_end_of_life_returns_to_its_target():
    loop = Loop(0.0, commissioned="2021-01-01")
    at_first = loop.true_years_left()
    assert at_first == pytest.approx(np.full(3, 20 / EXCESS), abs=0.5)
    loop.run(days=365)
    for wind in (8.0, 12.0, 16.0):
        air = {"wind_speed_m_s": wind, "turbulence_intensity": np.nan}
        learned = loop.farm.expected(**air) / Farm(3).expected(**air)
        print(f"learned over design at {wind} m/s: {learned.mean():.3f}")
        assert learned.mean() == pytest.approx(EXCESS, rel=0.05)
    life_years = (loop.time_s - START_S) / YEAR_S + loop.true_years_left()
    print(f"true life in years: {at_first} by the first plan, {life_years} by the last")
    assert life_years == pytest.approx(np.full(3, 20), abs=0.5)


@pytest.mark.slow
def test_a_last_year_ends_with_the_budget_used_and_the_reserve_whole():
    loop = Loop(0.9, commissioned="2002-01-01")
    loop.run(days=365)
    used = (loop.consumed.max(axis=1) - 0.9) / 0.05
    print(f"share used of the life that was left: {used}")
    assert (used > 0.99).all()
    assert (used < 1.002).all()  # a day's scatter, which is what the reserve is for
