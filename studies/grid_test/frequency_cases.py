"""LFSM and FSM."""

from collections.abc import Callable
from functools import partial

import numpy as np

from studies.grid_test.bench import HOLD_S, Bench, Setup
from studies.grid_test.results import Case, Check, Panel
from studies.grid_test.rules import (
    ACCURACY_PERCENT,
    LFSM_START_S,
    OF_RATED,
    STARTED,
    power_accuracy,
)
from studies.grid_test.trace import Trace

_PANELS = (Panel.POWER, Panel.FREQUENCY)
_CALM = 0.01  # a turbulence intensity at which the wind does not blur the response


def _at(bench: Bench, frequency_hz: float, expected: float) -> Trace:
    bench.plant.set_frequency(frequency_hz)
    return bench.run(HOLD_S, expected)


def _lfsm_steps(setup: Setup, title: str, start: float, sign: int) -> Case:
    bench = Bench(setup, limit=start)
    rules = bench.rules
    threshold_hz = rules.lfsm_frequency_hz(sign * 1e-9)
    first_hz, second_hz = (rules.lfsm_frequency_hz(sign * change) for change in (0.2, 0.4))
    frequencies_hz = (threshold_hz + sign * 0.03, first_hz, second_hz, rules.nominal_hz)
    stretches = [_at(bench, each, start + rules.lfsm(each, start)) for each in frequencies_hz]
    inside, first = stretches[:2]
    owed = rules.lfsm(first_hz, start)
    given = 100 * abs(first.mean(first.power) - inside.mean(inside.power))
    least, most = 100 * abs(owed) - ACCURACY_PERCENT, 100 * abs(owed) + ACCURACY_PERCENT
    start_s = first.time_to_leave(start, sign, STARTED)
    steps = ", ".join(f"{each:.2f}" for each in frequencies_hz)
    return bench.case(
        title,
        f"From {start:.0%} of rated power, the frequency steps to {steps} Hz. The threshold is "
        f"{threshold_hz:.2f} Hz, and the droop is {rules.droop:.0%} of "
        f"{'the output' if rules.droop_on_output else 'rated power'}.",
        [
            Check("start", start_s, "s", LFSM_START_S),
            Check(f"response at {first_hz:.4g} Hz", given, OF_RATED, most, least),
            power_accuracy(stretches),
        ],
        *_PANELS,
    )


def lfsm_over(setup: Setup) -> Case:
    return _lfsm_steps(setup, "LFSM-O", 0.8, -1)


def lfsm_under(setup: Setup) -> Case:
    return _lfsm_steps(setup, "LFSM-U", 0.5, 1)


def lfsm_with_other_settings(setup: Setup, title: str, **grid: object) -> Case:
    from_preset = {"over_by_hz": None, "under_by_hz": None, "droop": None, "droop_base": "rated"}
    return _lfsm_steps(setup.changed(grid={"lfsm": from_preset}).changed(grid=grid), title, 0.8, -1)


def lfsm_over_in_low_wind(setup: Setup) -> Case:
    bench = Bench(setup, wind_speed_m_s=setup.wind_for_m_s(0.6), turbulence_intensity=_CALM)
    output = float(bench.run(20).power[-20:].mean())
    frequency_hz = bench.rules.lfsm_frequency_hz(-0.2)
    shed = _at(bench, frequency_hz, output + bench.rules.lfsm(frequency_hz, output))
    return bench.case(
        "LFSM-O with too little wind",
        "The farm is far below its rating, so the droop must start from its actual output.",
        [power_accuracy([shed])],
        *_PANELS,
    )


def lfsm_under_in_low_wind(setup: Setup) -> Case:
    bench = Bench(setup, 0.35, setup.wind_for_m_s(0.5), _CALM)
    bench.run(20, 0.35)
    low_hz = bench.rules.lfsm_frequency_hz(0.5)
    short = _at(bench, low_hz, 0.35 + bench.rules.lfsm(low_hz, 0.35))
    short.expected_power[:] = np.minimum(short.expected_power, short.power + short.reserve)
    back = _at(bench, bench.rules.nominal_hz, 0.35)
    returned_s = back.time_to_cover(back.smoothed(back.power), 1.0, 0.35 + ACCURACY_PERCENT / 100)
    return bench.case(
        "LFSM-U with too little wind",
        "The droop asks for more than the wind has. The farm gives all there is, and its loop "
        "must not have wound up when the frequency returns.",
        [
            power_accuracy([short, back]),
            Check("return to the limit", returned_s, "s", 10.0, by_code=False),
        ],
        *_PANELS,
    )


def lfsm_during_ramp(setup: Setup, name: str, sign: int) -> Case:
    """`sign` is that of the response; the ramp goes the other way."""
    bench = Bench(setup, limit=0.6)
    rules = bench.rules
    end, lasts_s = 0.6 - sign * rules.ramp_step, rules.ramp_time_s(rules.ramp_step)
    bench.run(10, 0.6)
    bench.limit(end)
    ramping = bench.run(lasts_s / 3)
    output = float(np.polyfit(ramping.time_s - ramping.time_s[-1], ramping.power, 1)[1])
    frequency_hz = rules.lfsm_frequency_hz(sign * 0.2)
    held = _at(bench, frequency_hz, output + rules.lfsm(frequency_hz, output))
    bench.plant.set_frequency(rules.nominal_hz)
    bench.run(lasts_s * 2 / 3)
    return bench.case(
        f"{name} during a ramp",
        f"A third of the way from 60% to {end:.0%}, the frequency steps to {frequency_hz:.2f} Hz. "
        "The response bypasses the ramp, which waits, and goes on afterwards.",
        [
            power_accuracy([held]),
            power_accuracy([bench.run(HOLD_S, end)], "accuracy after the ramp"),
        ],
        *_PANELS,
    )


def _under_fsm(bench: Bench, frequency_hz: float) -> Trace:
    """From 60% of rated power."""
    rules, settings = bench.rules, bench.site.grid.fsm
    owed = rules.fsm(frequency_hz, settings.deadband_hz, settings.droop)
    return _at(bench, frequency_hz, 0.6 + owed + rules.lfsm(frequency_hz, 0.6))


def fsm(setup: Setup) -> Case:
    bench = Bench(setup.changed(grid={"fsm": {"deadband_hz": 0.02, "droop": 0.02}}), limit=0.6)
    rules = bench.rules
    bench.order(fsm_on=1)
    deviations_hz = (0.015, 0.08, -0.08, 0.19, -0.19)
    stretches = [_under_fsm(bench, rules.nominal_hz + each) for each in deviations_hz]
    return bench.case(
        "FSM",
        "With a deadband of 20 mHz and a droop of 2%: inside the deadband, on the slope each way, "
        f"and at the cap of {rules.fsm_limit:.0%} each way.",
        [power_accuracy(stretches[:3]), power_accuracy(stretches[3:], "accuracy at the cap")],
        *_PANELS,
    )


def fsm_into_lfsm(setup: Setup) -> Case:
    bench = Bench(setup, limit=0.6)
    rules, settings = bench.rules, bench.site.grid.fsm
    bench.order(fsm_on=1)
    bench.run(10, 0.6)
    frequencies_hz = (
        rules.nominal_hz + 0.1,
        rules.lfsm_frequency_hz(-0.15),
        rules.nominal_hz - 0.1,
        rules.lfsm_frequency_hz(0.15),
    )
    stretches = [_under_fsm(bench, each) for each in frequencies_hz]
    return bench.case(
        "FSM into LFSM",
        f"With the site's FSM droop of {settings.droop:.0%}, the frequency passes each LFSM "
        "threshold. LFSM adds to what FSM gives.",
        [power_accuracy(stretches)],
        *_PANELS,
    )


CASES: tuple[Callable[[Setup], Case], ...] = (
    lfsm_over,
    lfsm_under,
    lfsm_over_in_low_wind,
    lfsm_under_in_low_wind,
    partial(lfsm_during_ramp, name="LFSM-O", sign=-1),
    partial(lfsm_during_ramp, name="LFSM-U", sign=1),
    fsm,
    fsm_into_lfsm,
)
OTHER_SETTINGS = (
    partial(lfsm_with_other_settings, title="LFSM-O, DK2", preset="DK2"),
    partial(lfsm_with_other_settings, title="LFSM-O, 60 Hz", nominal_frequency_hz=60),
    partial(
        lfsm_with_other_settings,
        title="LFSM-O, droop on the output",
        preset="custom",
        lfsm={"droop_base": "output"},
    ),
)
