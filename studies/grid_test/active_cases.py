"""Limits, reserves, ramps and system protection."""

from dataclasses import replace

from controller.dispatch.causes import Cause
from studies.grid_test.bench import HOLD_S, Bench, Setup
from studies.grid_test.results import Case, Check, Panel
from studies.grid_test.rules import (
    ACCURACY_PERCENT,
    OF_RATED,
    PROTECTION_END_S,
    PROTECTION_START_S,
    STARTED,
    power_accuracy,
    ramp_rate,
    steadiness,
)
from studies.grid_test.trace import Trace


def _ramp_and_hold(bench: Bench, start: float, end: float) -> Trace:
    lasts_s = bench.rules.ramp_time_s(end - start)
    stretch = bench.run(lasts_s + HOLD_S, end)
    stretch.expected_power[:] += (start - end) * (1 - stretch.elapsed_s / lasts_s).clip(min=0)
    return stretch


def absolute_limit(setup: Setup) -> Case:
    bench = Bench(setup, limit=0.8)
    rules = bench.rules
    low, lasts_s = 0.8 - rules.ramp_step, rules.ramp_time_s(rules.ramp_step)
    bench.run(10, 0.8)
    bench.limit(low)
    down = _ramp_and_hold(bench, 0.8, low)
    bench.limit(0.8)
    up = _ramp_and_hold(bench, low, 0.8)
    return bench.case(
        "Absolute limit",
        f"The grid operator's limit goes from 80% to {low:.0%} of rated power, and back.",
        [
            power_accuracy([down, up]),
            ramp_rate("ramp down", down, rules.ramp_per_minute, lasts_s),
            ramp_rate("ramp up", up, rules.ramp_per_minute, lasts_s),
            steadiness(each.unsteadiness(each.power) for each in (down, up)),
        ],
    )


def two_limits(setup: Setup) -> Case:
    bench = Bench(setup, limit=0.7)
    low = 0.7 - bench.rules.ramp_step / 2
    bench.run(10, 0.7)
    stretches, booked = [], []
    for trader, start, end, winner in (
        (low, 0.7, low, Cause.TRADER_LIMIT),
        (0.9, low, 0.7, Cause.OPERATOR_LIMIT),
    ):
        bench.order(trader_limit_on=1, trader_limit_w=trader * bench.rated_w)
        stretches.append(_ramp_and_hold(bench, start, end))
        lost = bench.dispatch.lost_w.get(winner, 0.0) / bench.rated_w
        booked.append(100 * abs(lost - stretches[-1].mean(stretches[-1].reserve)))
    return bench.case(
        "Operator's and trader's limits",
        f"Under the operator's 70%, the trader asks for {low:.0%} and then for 90%. The lower "
        "limit wins, and the lost power is booked to it.",
        [
            power_accuracy(stretches),
            Check(
                "error in the booked loss", max(booked), OF_RATED, ACCURACY_PERCENT, by_code=False
            ),
        ],
    )


def export_limit(setup: Setup) -> Case:
    rated_kw = sum(setup.site.type_of(turbine).rated_power_kw for turbine in setup.site.turbines)
    bench = Bench(setup.changed(grid={"export_limit_kw": 0.75 * rated_kw}))
    bench.run(10, 0.75)
    bench.plant.set_frequency(bench.rules.lfsm_frequency_hz(0.2))
    return bench.case(
        "Export limit",
        "With the export limit set to 75%, not even under-frequency takes the farm above it.",
        [power_accuracy([bench.run(HOLD_S, 0.75)])],
        Panel.POWER,
        Panel.FREQUENCY,
    )


def balance(setup: Setup) -> Case:
    bench = Bench(setup, limit=0.6)
    step = bench.rules.ramp_step / 2
    bench.order(operator_limit_on=0, balance_on=1, balance_w=0.6 * bench.rated_w)
    bench.run(10, 0.6)
    stretches = []
    for start, end in ((0.6, 0.6 - step), (0.6 - step, 0.6 + step)):
        bench.order(balance_w=end * bench.rated_w)
        stretches.append(_ramp_and_hold(bench, start, end))
    return bench.case(
        "Balance",
        f"The balance order goes from 60% to {0.6 - step:.0%} and to {0.6 + step:.0%}.",
        [power_accuracy(stretches)],
    )


def delta(setup: Setup) -> Case:
    bench = Bench(setup, wind_speed_m_s=setup.wind_for_m_s(0.7), turbulence_intensity=0.1)
    bench.run(30)
    bench.order(delta_on=1, delta_w=0.1 * bench.rated_w)
    bench.run(bench.rules.ramp_time_s(0.1) + 15)
    stretches = [bench.run(60) for _ in range(3)]
    for stretch in stretches:
        stretch.expected_power[:] = stretch.power + stretch.reserve - 0.1
    return bench.case(
        "Delta",
        "In turbulent wind below rated, the farm keeps 10% of rated power in reserve.",
        [power_accuracy(stretches)],
    )


def ramp_limit(setup: Setup) -> Case:
    bench = Bench(setup, wind_speed_m_s=setup.wind_for_m_s(0.4))
    ramp = min(bench.rules.ramp_per_minute / 2, 0.1)
    bench.order(ramp_limit_on=1, ramp_limit_w_s=ramp * bench.rated_w / 60)
    bench.run(20)
    bench.plant.set_wind_speed(setup.ample_wind_m_s, ramp_s=30)
    rising = bench.run(150)
    check = ramp_rate("ramp up", rising, ramp, 150)
    return bench.case(
        "Ramp limit",
        f"The wind rises far above rated in 30 s, under an ordered ramp of {ramp:.1%} a minute.",
        [replace(check, least=90 * ramp)],
    )


def _protect(bench: Bench, steps: list[int]) -> list[Check]:
    before = bench.run(10)
    stretches, starts_s, ends_s = [], [], []
    for step in steps:
        start, level = float(before.power[-50:].mean()), bench.site.grid.protection_steps[step - 1]
        bench.order(protection_on=1, protection_step=step)
        before = stretch = bench.run(HOLD_S, min(level, start))
        stretches.append(stretch)
        if level < start - 2 * ACCURACY_PERCENT / 100:
            done = level + ACCURACY_PERCENT / 100
            starts_s.append(stretch.time_to_leave(start, -1, STARTED))
            ends_s.append(stretch.time_to_cover(stretch.smoothed(stretch.power), start, done))
    timings = (("start", starts_s, PROTECTION_START_S), ("end", ends_s, PROTECTION_END_S))
    checks = [Check(name, max(times_s), "s", most) for name, times_s, most in timings if times_s]
    return [*checks, power_accuracy(stretches)]


def protection_steps(setup: Setup) -> Case:
    bench = Bench(setup)
    levels = bench.site.grid.protection_steps
    checks = _protect(bench, list(range(1, len(levels) + 1)))
    described = ", ".join(f"{level:.0%}" for level in levels)
    return bench.case("System protection", f"Each step in turn: {described}.", checks)


def deepest_protection_step(setup: Setup) -> Case:
    bench = Bench(setup)
    checks = _protect(bench, [len(bench.site.grid.protection_steps)])
    return bench.case("System protection, deepest step", "From full power at once.", checks)


def priority(setup: Setup) -> Case:
    bench = Bench(setup.changed(grid={"protection_steps": (0.4,)}), limit=0.7)
    rules, rated_w = bench.rules, bench.rated_w
    bench.limit(0.8)
    bench.order(trader_limit_on=1, trader_limit_w=0.75 * rated_w, ramp_limit_on=1)
    bench.order(balance_on=1, balance_w=0.7 * rated_w, delta_on=1, delta_w=0.1 * rated_w)
    stretches = [bench.run(HOLD_S, 0.7)]
    low_hz = rules.lfsm_frequency_hz(0.15)
    bench.plant.set_frequency(low_hz)
    stretches.append(bench.run(HOLD_S, 0.7 + rules.lfsm(low_hz, 0.7)))
    bench.order(protection_on=1, protection_step=1)
    stretches.append(bench.run(HOLD_S, 0.4))
    return bench.case(
        "Order of priority",
        "Every function is on, and the balance order of 70% is the lowest. LFSM-U then overrides "
        "all of them, and a protection step of 40% overrides LFSM-U.",
        [power_accuracy(stretches)],
        Panel.POWER,
        Panel.FREQUENCY,
    )


def restart(setup: Setup) -> Case:
    bench = Bench(setup, limit=0.6)
    bench.order(reactive_power_var=-0.1 * bench.rated_w)
    bench.run(40, 0.6, -0.1)
    bench.restart(down_s=60)
    after = bench.run(HOLD_S, 0.6, -0.1)
    return bench.case(
        "Restart",
        "The controller is down for a minute, and starts again from its saved state.",
        [
            Check(
                f"largest bump in {name}",
                100 * float(abs(after.smoothed(error, 5)[after.elapsed_s > 2.5][:200]).max()),
                OF_RATED,
                ACCURACY_PERCENT,
                by_code=False,
            )
            for name, error in (("P", after.power - 0.6), ("Q", after.reactive + 0.1))
        ],
        Panel.POWER,
        Panel.REACTIVE,
    )


CASES = (
    absolute_limit,
    two_limits,
    export_limit,
    balance,
    delta,
    ramp_limit,
    protection_steps,
    deepest_protection_step,
    priority,
    restart,
)
