"""The cases of chapter 4 of Risø's report on wind farm control, on 2 MW turbines."""

from functools import partial
from math import pi

import numpy as np

from config.simulated_grid import PlantKind
from config.site import Site
from controller.signals import ReactiveMode
from studies.grid_test.bench import HOLD_S, Bench, PlantFactory, Setup
from studies.grid_test.results import Case, Check, Panel
from studies.grid_test.rules import ACCURACY_PERCENT, OF_RATED, power_accuracy

_TURBINE = {
    "rated_power_kw": 2000,
    "reactive_limit_kvar": 900,
    "rotor_diameter_m": 76,
    "hub_height_m": 70,
    "power_curve": {"wind_speed_m_s": [4, 6, 9, 12.5, 25], "power_kw": [10, 240, 890, 2000, 2000]},
    "channels": {"tower_fore_aft": {"wohler_exponent": 4, "design_load_knm": 15_000}},
}


def farm(make_plant: PlantFactory, plant: PlantKind, turbines: int = 3) -> Setup:
    """A row across the wind, whose orders are not ramped."""
    site = {
        "name": "Risø",
        "commissioned": "2005-01-01",
        "control": {"cycle_s": 0.1},
        "grid": {"preset": "custom", "ramp_kw_per_minute": 60_000, "allocation": "proportional"},
        "simulation": {"grid": {"plant": plant, "delay_s": 0.0}},
        "turbine_types": {"two": _TURBINE},
        "turbines": [
            {"name": f"T{index + 1}", "type": "two", "x_m": 400 * index, "y_m": 0}
            for index in range(turbines)
        ],
    }
    return Setup(Site.model_validate(site), make_plant)


def step_to_zero(make_plant: PlantFactory) -> Case:
    bench = Bench(farm(make_plant, "active_stall", 1), wind_speed_m_s=16, turbulence_intensity=0)
    bench.run(5, 1.0)
    bench.order(protection_on=1, protection_step=5)
    falling = bench.run(15, 0.0)
    took_s = falling.time_to_cover(falling.smoothed(falling.power), 1.0, ACCURACY_PERCENT / 100)
    return bench.case(
        "Active stall, 2 MW to 0",
        "One turbine pitches into stall at up to 8°/s. Risø found about 4 s. The turbine's "
        "loop was arranged with that figure in view, so this is a calibration.",
        [Check("time to within 2%", took_s, "s", 5.0, least=3.0, by_code=False)],
    )


def balance_steps(make_plant: PlantFactory) -> Case:
    bench = Bench(farm(make_plant, "active_stall"), wind_speed_m_s=9, turbulence_intensity=0.1)
    bench.run(40)
    stretches = []
    for power in (0.3, 0.1, 0.25):
        bench.order(balance_on=1, balance_w=power * bench.rated_w)
        stretches.append(bench.run(HOLD_S, power, 0.0))
    bench.order(balance_on=0)
    free = bench.run(HOLD_S, reactive=0.0)
    unused = 100 * free.mean(free.reserve)
    return bench.case(
        "Active stall, balance steps",
        "Three turbines at 9 m/s and 10% turbulence follow 1.8, 0.6 and 1.5 MW, and are released.",
        [
            power_accuracy(stretches),
            Check("wind unused once released", unused, OF_RATED, ACCURACY_PERCENT, by_code=False),
        ],
        Panel.POWER,
        Panel.REACTIVE,
    )


def capacitors(make_plant: PlantFactory) -> Case:
    bench = Bench(farm(make_plant, "active_stall"), wind_speed_m_s=16, turbulence_intensity=0.1)
    before = bench.plant.capacitor_switchings()
    bench.run(120, reactive=0.0)
    speeds_rad_s = bench.plant.advance(0.0).turbines.rotor_speed_rad_s
    blade_passes = 120 * 3 * float(speeds_rad_s.sum()) / (2 * pi)
    per_pass = (bench.plant.capacitor_switchings() - before) / blade_passes
    bench.order(reactive_power_var=0.15 * bench.rated_w)
    step = bench.run(20, reactive=0.15)
    return bench.case(
        "Active stall, capacitors",
        "A bank that followed the 3p ripple would switch at least twice for each blade that "
        "passes. Hysteresis keeps it quiet, and a large step still passes at once.",
        [
            Check("switchings for each blade pass", per_pass, "", 0.2, by_code=False),
            Check(
                "time to 90% of a step",
                step.time_to_cover(step.reactive, 0.0, 0.9 * 0.15),
                "s",
                2.0,
                by_code=False,
            ),
        ],
        Panel.REACTIVE,
        Panel.POWER,
    )


def lull(make_plant: PlantFactory) -> Case:
    bench = Bench(farm(make_plant, "dfig"), 4 / 6, wind_speed_m_s=12.5, turbulence_intensity=0.06)
    stretches = [bench.run(30, 4 / 6)]
    for factor in (0.6, 1.0):
        bench.plant.set_local_wind(0, factor)
        stretches.append(bench.run(HOLD_S, 4 / 6))
    worst = 100 * max(float(abs(each.power - 4 / 6).max()) for each in stretches)
    lowest_mw = float(stretches[1].turbine_power[:, 0].min()) * bench.rated_w / 1e6
    return bench.case(
        "DFIG, 4 MW through a lull",
        "One of three turbines loses 40% of its wind, and the other two make up for it.",
        [
            Check("largest error", worst, OF_RATED, ACCURACY_PERCENT, by_code=False),
            Check("that turbine's lowest power", lowest_mw, "MW", 2 / 3, by_code=False),
        ],
        Panel.POWER,
        Panel.TURBINES,
    )


def _speed_loss_percent(bench: Bench, duration_s: int) -> float:
    """The energy that the rotors would gain if they were always at their best speeds."""
    powers_w = []
    for _ in range(duration_s):
        bench.run(1)
        powers_w.append(bench.plant.captured_and_ideal_w())
    captured_w, ideal_w = np.sum(powers_w, axis=0)
    return float(100 * (ideal_w / captured_w - 1))


def perfect_preview(make_plant: PlantFactory) -> Case:
    setup = farm(make_plant, "dfig").changed(control={"cycle_s": 1.0})
    # What is lost even in steady wind is a matter of tuning, which no preview mends.
    steady = _speed_loss_percent(Bench(setup, wind_speed_m_s=9, turbulence_intensity=0), 10)
    bench = Bench(setup, wind_speed_m_s=9, turbulence_intensity=0.1)
    turbulent = _speed_loss_percent(bench, 600)
    return bench.case(
        "DFIG, perfect wind preview",
        "What an exact preview and an infinitely fast speed control would add at 9 m/s and 10% "
        f"turbulence: the {turbulent:.2f}% that the rotors are short of their best speed, less the "
        f"{steady:.2f}% that they are short in steady wind too. Risø found 0.09%, where others "
        "had claimed 1 to 3%.",
        [Check("energy gained", turbulent - steady, "%", 1.0, least=0.0, by_code=False)],
    )


def hvdc(make_plant: PlantFactory) -> Case:
    losses = {}
    plants: tuple[PlantKind, ...] = ("active_stall", "active_stall_hvdc")
    for plant in plants:
        setup = farm(make_plant, plant).changed(control={"cycle_s": 0.5})
        bench = Bench(setup, wind_speed_m_s=5.5, turbulence_intensity=0.1)
        bench.plant.set_wind_speed(9.5, ramp_s=300)
        losses[plant] = _speed_loss_percent(bench, 300)
    bench.order(reactive_power_var=0.2 * bench.rated_w)
    return bench.case(
        "HVDC, maximum power",
        "As the wind rises from 5.5 to 9.5 m/s, the farm's frequency follows it. At a fixed "
        f"frequency the same turbines fall {losses['active_stall']:.1f}% short of the best speed. "
        "The grid-side converter then takes a reactive order.",
        [
            Check("energy short of the best speed", losses[plant], "%", 2.0, by_code=False),
            bench.rules.reactive_accuracy([bench.run(HOLD_S, reactive=0.2)]),
        ],
        Panel.POWER,
        Panel.REACTIVE,
    )


def island(make_plant: PlantFactory, plant: PlantKind, motors: bool) -> Case:
    setup = farm(make_plant, plant).changed(
        grid={"lfsm": {"droop": 0.12}, "reactive": {"droop": 0.07, "short_circuit_ratio": 1.0}},
        simulation={"grid": {"island_load": 0.6, "island_motor_share": float(motors)}},
    )
    bench = Bench(setup, limit=0.7, wind_speed_m_s=16)
    bench.order(reactive_mode=ReactiveMode.VOLTAGE_DROOP, voltage_pu=1.05)
    bench.run(30, 0.7)
    bench.plant.island()
    alone = bench.run(HOLD_S if motors else 10)
    lasted_s = alone.time_to_cover(alone.voltage_pu, 1.0, 0.5)
    off_hz = float(abs(alone.frequency_hz - 50).max())
    off_percent = 100 * float(abs(alone.voltage_pu - 1).max())
    held = [
        Check("largest frequency error", off_hz, "Hz", 2.0, by_code=False),
        Check("largest voltage error", off_percent, "%", 10.0, by_code=False),
    ]
    name = "DFIG" if plant == "dfig" else "Active stall"
    return bench.case(
        f"{name}, island {'with motor load' if motors else 'without inertia'}",
        "The farm gives 4.2 MW when it is cut off with 3.6 MW of "
        + (
            "motors, and holds them."
            if motors
            else "static load. Nothing has inertia, and it fails."
        ),
        held if motors else [Check("time to collapse", lasted_s, "s", 5.0, by_code=False)],
        Panel.POWER,
        Panel.FREQUENCY,
        Panel.VOLTAGE,
    )


CASES = (
    step_to_zero,
    balance_steps,
    capacitors,
    lull,
    perfect_preview,
    hvdc,
    partial(island, plant="active_stall", motors=True),
    partial(island, plant="dfig", motors=True),
    partial(island, plant="dfig", motors=False),
)
