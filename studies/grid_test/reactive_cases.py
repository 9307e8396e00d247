"""Reactive power, power factor, Q(P) and voltage control."""

from collections.abc import Callable
from functools import partial
from math import acos, copysign, tan

import numpy as np

from controller.signals import ReactiveMode
from studies.grid_test.bench import HOLD_S, Bench, Setup
from studies.grid_test.results import Case, Check, Panel
from studies.grid_test.rules import ACCURACY_PERCENT, OF_RATED, steadiness
from studies.grid_test.trace import Trace

_PANELS = (Panel.REACTIVE, Panel.VOLTAGE)
_MODE_CHANGE_S = 20.0


def _ordered(bench: Bench, reactive: float, expected: float) -> Trace:
    bench.order(
        reactive_mode=ReactiveMode.REACTIVE_POWER, reactive_power_var=reactive * bench.rated_w
    )
    return bench.run(HOLD_S, reactive=expected)


def reactive_power(setup: Setup) -> Case:
    bench = Bench(setup, limit=0.5)
    step = 0.6 * bench.rules.reactive_limit
    bench.run(10, reactive=0.0)
    stretches = [_ordered(bench, each, each) for each in (step, -step, 0.0)]
    return bench.case(
        "Reactive power",
        f"At half power, the order steps to {step:.0%} of rated power, to −{step:.0%} and to 0.",
        [
            bench.rules.reactive_accuracy(stretches),
            steadiness(each.unsteadiness(each.reactive) for each in stretches),
        ],
        *_PANELS,
    )


def reactive_limit(setup: Setup) -> Case:
    bench = Bench(setup)
    most = bench.rules.reactive_limit
    bench.run(10, reactive=0.0)
    stretches = [_ordered(bench, 2 * each, each) for each in (-most, most)]
    back = _ordered(bench, 0.0, 0.0)
    largest = 100 * max(abs(each.mean(each.reactive)) for each in stretches)
    returned_s = back.time_to_cover(back.smoothed(back.reactive), 1.0, ACCURACY_PERCENT / 100)
    return bench.case(
        "Reactive limit",
        f"At full power, orders of twice the limit of {most:.0%}. The transformers use up part of "
        "what the turbines can supply, so the loop saturates; it must not wind up.",
        [
            Check("largest over a minute", largest, OF_RATED, most * (100 + ACCURACY_PERCENT)),
            Check("return to zero", returned_s, "s", 10.0, by_code=False),
        ],
        *_PANELS,
    )


def power_factor(setup: Setup) -> Case:
    bench = Bench(setup, limit=0.6)
    bench.order(reactive_mode=ReactiveMode.POWER_FACTOR)
    bench.run(10, reactive=0.0)
    stretches = []
    for factor in (0.95, -0.95):
        bench.order(power_factor=factor)
        stretches.append(stretch := bench.run(HOLD_S))
        owed = stretch.smoothed(stretch.power, 5) * copysign(tan(acos(0.95)), factor)
        stretch.expected_reactive[:] = owed.clip(
            -bench.rules.reactive_limit, bench.rules.reactive_limit
        )
    return bench.case(
        "Power factor",
        "At 60% of rated power, 0.95 supplying and then 0.95 absorbing.",
        [bench.rules.reactive_accuracy(stretches)],
        *_PANELS,
    )


def q_of_p(setup: Setup) -> Case:
    bench = Bench(setup, limit=0.9)
    rules = bench.rules
    bench.order(reactive_mode=ReactiveMode.Q_OF_P)
    stretches = [bench.run(_MODE_CHANGE_S + HOLD_S, 0.9)]
    bench.limit(0.9 - rules.ramp_step)
    stretches.append(bench.run(rules.ramp_time_s(rules.ramp_step) + HOLD_S))
    powers, reactives = np.array(bench.site.grid.reactive.q_of_p).T
    for stretch in stretches:
        owed = np.interp(stretch.smoothed(stretch.power, 5), powers, reactives)
        stretch.expected_reactive[:] = owed.clip(-rules.reactive_limit, rules.reactive_limit)
    return bench.case(
        "Q(P)",
        "Reactive power follows the site's curve as the active power comes down.",
        [rules.reactive_accuracy(stretches)],
        Panel.REACTIVE,
        Panel.POWER,
    )


def voltage_droop(setup: Setup, droop: float, deadband_pu: float = 0.0) -> Case:
    settings = {"droop": droop, "deadband_pu": deadband_pu}
    bench = Bench(setup.changed(grid={"reactive": settings}), limit=0.4)
    most = bench.rules.reactive_limit
    bench.order(reactive_mode=ReactiveMode.VOLTAGE_DROOP, voltage_pu=1.0)
    stretches = [bench.run(_MODE_CHANGE_S)]
    beyond_pu = deadband_pu + 0.6 * droop
    inside = [1 + 0.6 * deadband_pu] if deadband_pu else []
    for voltage_pu in (*inside, 1 + beyond_pu, 1 - beyond_pu):
        bench.plant.set_voltage(voltage_pu)
        stretches.append(bench.run(HOLD_S))
    for stretch in stretches:
        error_pu = 1.0 - stretch.voltage_pu
        active_pu = error_pu - error_pu.clip(-deadband_pu, deadband_pu)
        stretch.expected_reactive[:] = most * (active_pu / droop).clip(-1, 1)
    return bench.case(
        f"Voltage droop {droop:.0%}" + (f", deadband {deadband_pu:.0%}" if deadband_pu else ""),
        f"The voltage behind the grid's impedance steps {beyond_pu:.1%} up, and as far down. The "
        "expected value is the droop line at the measured voltage.",
        [
            bench.rules.reactive_accuracy(stretches[1:]),
            steadiness(each.unsteadiness(each.reactive) for each in stretches[1:]),
        ],
        *_PANELS,
    )


def change_of_mode(setup: Setup) -> Case:
    bench = Bench(setup, limit=0.6)
    _ordered(bench, 0.15, 0.15)
    bench.order(power_factor=-0.95, voltage_pu=1.0)
    fastest = 0.0
    for mode in (
        ReactiveMode.POWER_FACTOR,
        ReactiveMode.VOLTAGE_DROOP,
        ReactiveMode.REACTIVE_POWER,
    ):
        bench.order(reactive_mode=mode)
        stretch = bench.run(40)
        apart = round(2 / stretch.step_s)
        smooth = stretch.smoothed(stretch.reactive)
        fastest = max(fastest, 100 * float(abs(smooth[apart:] - smooth[:-apart]).max()) / 2)
    return bench.case(
        "Change of reactive mode",
        "From reactive power to power factor, to voltage droop and back, with references up to "
        "35% of rated power apart.",
        [Check("fastest change", fastest, "% of rated a second", 4.0, by_code=False)],
        *_PANELS,
    )


CASES: tuple[Callable[[Setup], Case], ...] = (
    reactive_power,
    reactive_limit,
    power_factor,
    q_of_p,
    *(partial(voltage_droop, droop=droop) for droop in (0.02, 0.04, 0.07)),
    partial(voltage_droop, droop=0.04, deadband_pu=0.05),
    change_of_mode,
)
