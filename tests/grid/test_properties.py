from dataclasses import fields
from math import inf, nan

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.dispatch.allocation import allocate, relative_cost
from controller.handover import Allowance
from controller.signals import GridOrders, LinkHealth, MeterSignals, Snapshot, TurbineSignals
from tests.grid.rig import MW, Rig

COUNT = 4
seeds = st.integers(0, 2**32 - 1)


def wild_cycles(seed, cycles):
    """Snapshots and allowances in which anything may be missing, absurd or out of order."""
    random = np.random.default_rng(seed)
    spoilt = random.choice([0.0, 0.03, 0.3])

    def draw(sane):
        absurd = random.choice([nan, nan, inf, -inf, -1e15, 1e15, 0.0, -1.0], np.shape(sane))
        return np.where(random.random(np.shape(sane)) < spoilt, absurd, sane)

    def each(low, high):
        return draw(random.uniform(low, high, COUNT))

    def one(low, high):
        return float(draw(random.uniform(low, high)))

    def pick(*choices):
        return float(draw(random.choice(choices)))

    time_s = 1.6e9
    for _ in range(cycles):
        time_s += random.choice([1, 1, 1, 10, 10, 10, 10, 0, 0.02, 60, -5, 1e5])
        turbines = {field.name: each(0, 20) for field in fields(TurbineSignals)} | {
            "age_s": each(0, 33),
            "state": draw(random.choice([3.0] * 12 + [1, 2, 4, 5, 6], COUNT)),
            "power_w": each(-0.1 * MW, 11 * MW),
            "available_power_w": each(0, 12 * MW),
            "reactive_power_var": each(-4 * MW, 4 * MW),
            "nacelle_direction_deg": each(255, 265),
        }
        meter = MeterSignals(
            one(0, 33), one(0, 44 * MW), one(-9 * MW, 9 * MW), one(49.5, 50.5), one(0.78, 1.2)
        )
        orders = {
            field.name: pick(0, 0, 1) if field.name.endswith("_on") else one(0, 40 * MW)
            for field in fields(GridOrders)
        } | {
            "protection_step": pick(1, 3, 5),
            "reactive_mode": pick(1, 2, 3, 4),
            "power_factor": one(-1, 1),
            "voltage_pu": one(0.9, 1.1),
        }
        link = LinkHealth(random.random() > 0.05, (0,) * (random.random() < 0.1))
        snapshot = Snapshot(
            time_s, TurbineSignals(**turbines), meter, GridOrders(**orders), link=link
        )
        run, overridden, held = random.random((3, COUNT)) < [[0.9], [0.2], [0.1]]
        yield snapshot, Allowance(run, each(0, 12 * MW), overridden, held, each(-5, 50))


@settings(max_examples=40)
@given(
    seeds, st.sampled_from(["shadow", "limits", "full"]), st.sampled_from(["life", "proportional"])
)
def test_no_setpoint_is_ever_nan_or_beyond_a_turbines_limits(seed, authority, allocation):
    dispatcher = Rig(COUNT, authority=authority, grid={"allocation": allocation}).dispatcher
    for snapshot, allowance in wild_cycles(seed, 30):
        with np.errstate(invalid="raise", divide="raise", over="raise"):
            dispatch = dispatcher.step(snapshot, allowance)
        setpoints = dispatch.setpoints
        running_w = setpoints.power_w[setpoints.run]
        assert ((running_w >= 1 * MW) & (running_w <= 11 * MW)).all()
        assert (setpoints.power_w[~setpoints.run] == 0).all()
        assert (np.abs(setpoints.reactive_power_var) <= 3.6 * MW).all()
        assert not (setpoints.commanded & allowance.held).any()
        figures = [dispatch.reference_w, dispatch.reactive_reference_var, *dispatch.available_w]
        assert np.isfinite([*figures, *dispatch.lost_w.values()]).all()
        assert all(dispatcher.explain(turbine) for turbine in range(COUNT))


@settings(max_examples=15)
@given(seeds, st.integers(0, 20))
def test_a_restored_dispatcher_decides_bit_for_bit_as_the_old_one_would_have(seed, saved_at):
    steady, restarted = Rig(COUNT), Rig(COUNT)
    for cycle, inputs in enumerate(wild_cycles(seed, 30)):
        if cycle == saved_at:
            restarted.restart()
        old, new = (rig.dispatcher.step(*inputs) for rig in (steady, restarted))
        for name in ("heartbeat", "run", "power_w", "reactive_power_var"):
            assert np.array_equal(getattr(old.setpoints, name), getattr(new.setpoints, name))


def test_state_follows_a_turbines_name_when_the_site_file_changes():
    rig = Rig()
    rig.allowance.run[2] = False
    rig.run(40)
    turbines = [turbine.model_dump() for turbine in reversed(rig.site.turbines)]
    rig.restart(turbines=turbines)
    rig.allowance.run[:] = False, True, True
    rig.power_w = rig.power_w[::-1]
    assert rig.step().setpoints.power_w / MW == pytest.approx([5.9, 10, 10])


@settings(max_examples=200)
@given(seeds, st.integers(1, 200), st.floats(0, 1))
def test_allocations_add_up_to_the_reference_whenever_that_is_feasible(seed, count, share):
    random = np.random.default_rng(seed)
    minimum_w = random.choice([0, 0.2 * MW, MW], count)
    ceiling_w = minimum_w + random.choice([0, 2 * MW, 9 * MW], count)
    firm_w, available_w = random.uniform(-3 * MW, 12 * MW, (2, count)).clip(min=0)
    cost = relative_cost(random.choice([nan, 0, 1e-9, 3, 3, 80], count))
    total_w = minimum_w.sum() + share * (ceiling_w - minimum_w).sum()
    setpoint_w = allocate(total_w, minimum_w, firm_w, available_w, ceiling_w, cost)
    assert setpoint_w.sum() == pytest.approx(total_w, abs=1.0)
    assert ((minimum_w <= setpoint_w) & (setpoint_w <= ceiling_w)).all()
    usable_w = np.clip(available_w, minimum_w, ceiling_w)
    assert np.minimum(setpoint_w, usable_w).sum() == pytest.approx(
        min(total_w, usable_w.sum()), abs=1.0
    )
