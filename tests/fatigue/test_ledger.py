import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st

from adapters.packing import pack, unpack
from controller.fatigue.ledger import Ledger
from controller.fleet import Fleet
from controller.journal import Journal
from controller.signals import LoadBlock
from tests.support import make_site, turbine_type

RATE_HZ = 20
START_S = 1_735_689_600.0  # 2025-01-01, five years after commissioning
EXPECTED_PER_S = 1e-9
TOWER, BLADE = 0, 1


def loads(seconds, blade_amplitude_nm=8e6):
    time_s = np.arange(seconds * RATE_HZ) / RATE_HZ
    swell = 1 + 0.3 * np.sin(time_s / 7)
    tower = 1e8 + 3e7 * swell * np.sin(2 * np.pi * 0.25 * time_s)
    blade = 2e7 + blade_amplitude_nm * swell * np.sin(2 * np.pi * 0.16 * time_s)
    return np.array([tower, blade])


def oracle(moments_nm):
    return [
        sum(count * (size / design_nm) ** exponent for size, count in rainflow.count_cycles(signal))
        / 1e7
        for signal, design_nm, exponent in zip(moments_nm, (1e8, 2.5e7), (4, 10), strict=True)
    ]


def one_turbine(kind=None, **turbine):
    place = {"name": "T1", "type": "ten", "x_m": 0, "y_m": 0}
    return make_site(turbines=[place | turbine], turbine_types={"ten": kind or turbine_type()})


class Bench:
    def __init__(self, site=None, state=None):
        site = site or one_turbine()
        fleet = Fleet(site)
        self.shape, self.journal = fleet.has_channel.shape, Journal(fleet.names)
        self.ledger = Ledger(site, fleet, self.journal)
        if state:
            self.ledger.restore(unpack(pack(state)))
        self.ledger.open(START_S)

    def cycle(self, *blocks, elapsed_s=1.0, running=True, rate=EXPECTED_PER_S):
        expected = np.full(self.shape, rate)
        self.ledger.update(blocks, elapsed_s, expected, np.full(self.shape[0], running))

    def feed(self, moments_nm, seconds, running=True):
        for second in seconds:
            self.cycle(block_of(moments_nm, second), running=running)

    @property
    def alarms(self):
        return {alarm.kind for alarm in self.journal.alarms}

    def column(self, name):
        return list(self.ledger.save()[name])


def block_of(moments_nm, second, length_s=1, counter_shift=0, turbine=0):
    first = second * RATE_HZ
    samples = moments_nm[:, first : first + length_s * RATE_HZ]
    return LoadBlock(turbine, first + counter_shift, START_S + second, samples)


def test_an_unbroken_stream_is_all_measured_and_matches_the_oracle():
    bench, moments = Bench(), loads(120)
    bench.feed(moments, range(120))
    assert bench.ledger.measured()[0] == pytest.approx(oracle(moments), rel=1e-9)
    assert bench.column("measured_s") == pytest.approx([120, 120])
    assert not bench.ledger.estimated().any()
    assert bench.ledger.loads_fresh()[0]


def test_repeated_and_overlapping_blocks_are_counted_once():
    bench, moments = Bench(), loads(30)
    bench.feed(moments, range(20))
    bench.cycle(block_of(moments, 19), block_of(moments, 5), block_of(moments, 15, length_s=15))
    assert bench.ledger.measured()[0] == pytest.approx(oracle(moments), rel=1e-9)
    assert bench.ledger.samples_counted == moments.size


def test_lost_samples_are_charged_at_the_rate_of_their_own_conditions():
    bench, moments = Bench(), loads(60)
    bench.feed(moments, range(10))
    for _ in range(30):
        bench.cycle(rate=5e-9)
    bench.cycle(block_of(moments, 40), elapsed_s=0, rate=1e-12)
    assert bench.ledger.estimated()[0] == pytest.approx([30 * 5e-9] * 2)
    assert bench.column("estimated_s") == pytest.approx([30, 30])


def test_samples_that_come_late_are_still_measured():
    bench, moments = Bench(), loads(60)
    bench.feed(moments, range(10))
    for _ in range(49):
        bench.cycle()
    assert not bench.ledger.loads_fresh()[0]
    bench.cycle(*(block_of(moments, second) for second in range(10, 60)))
    assert bench.ledger.measured()[0] == pytest.approx(oracle(moments), rel=1e-9)
    assert not bench.ledger.estimated().any()


def test_a_long_silence_is_booked_with_an_alarm_and_its_samples_are_then_dropped():
    bench, moments = Bench(), loads(220)
    bench.feed(moments, range(10))
    for _ in range(200):
        bench.cycle()
    assert bench.alarms == {"loads_missing"}
    bench.cycle(block_of(moments, 10, length_s=210), elapsed_s=10)
    assert bench.alarms == set()
    # All but the last 120 s of the silence had been given up on.
    assert bench.column("estimated_s") == pytest.approx([80, 80])
    assert bench.column("measured_s") == pytest.approx([140, 140])
    assert bench.ledger.estimated()[0] == pytest.approx([80 * EXPECTED_PER_S] * 2)


def test_a_stream_that_returns_from_a_long_silence_a_little_delayed_is_measured_again():
    bench, moments = Bench(), loads(220)
    bench.feed(moments, range(10))
    for _ in range(200):
        bench.cycle()
    bench.feed(moments, range(205, 220))
    assert bench.alarms == set()
    assert bench.column("measured_s") == pytest.approx([25, 25])
    assert bench.column("estimated_s") == pytest.approx([195, 195])


def test_a_plant_that_reboots_in_1970_and_then_learns_the_time_is_not_charged_the_years():
    bench, moments = Bench(), loads(3)
    samples = block_of(moments, 0).moments_nm
    bench.cycle(LoadBlock(0, 0, 0.0, samples))
    for _ in range(30):
        bench.cycle()
    bench.cycle(LoadBlock(0, round(START_S * RATE_HZ), START_S, samples))
    assert bench.column("estimated_s") == pytest.approx([30, 30])
    assert [event.kind for event in bench.journal.drain()] == ["load_clock_jump"]


@pytest.mark.parametrize(("now_s", "measured_s"), [(START_S, 310), (START_S + 300, 300)])
def test_old_samples_count_again_only_if_the_time_itself_has_gone_back(now_s, measured_s):
    bench, moments = Bench(), loads(300)
    bench.feed(moments, range(300))
    bench.journal.time_s = now_s
    bench.feed(moments, range(10))
    assert bench.column("measured_s") == pytest.approx([measured_s] * 2)


def test_when_the_plant_restarts_its_counter_the_clock_sizes_the_gap():
    bench, moments = Bench(), loads(60)
    bench.feed(moments, range(10))
    bench.cycle(block_of(moments, 50, counter_shift=-50 * RATE_HZ), elapsed_s=41)
    assert bench.column("estimated_s") == pytest.approx([40, 40])
    assert bench.column("measured_s") == pytest.approx([11, 11])


def test_a_restart_with_a_clock_years_out_charges_only_what_the_plant_says_was_missed():
    bench, moments = Bench(), loads(60)
    bench.feed(moments, range(10))
    restarted = Bench(state=bench.ledger.save())
    restarted.cycle(elapsed_s=1e9)
    restarted.cycle(block_of(moments, 30))
    assert restarted.ledger.estimated()[0] == pytest.approx([20 * EXPECTED_PER_S] * 2)


def test_a_turbine_without_sensors_is_charged_as_estimated_with_no_alarm():
    bench = Bench(one_turbine(load_sensors=False))
    bench.feed(loads(10), range(10))
    assert bench.ledger.estimated()[0] == pytest.approx([10 * EXPECTED_PER_S] * 2)
    assert not bench.ledger.measured().any()
    assert bench.alarms == set()


@pytest.mark.parametrize("spike_nm", [1.2e8, -2e8, 1e30, np.inf])
@pytest.mark.parametrize("width", [1, 3, 100])
def test_a_spike_costs_no_life_and_raises_an_alarm(spike_nm, width):
    bench, clean = Bench(), loads(120)
    spoilt = clean.copy()
    spoilt[BLADE, 1000 : 1000 + width] = spike_nm
    bench.feed(spoilt, range(120))
    assert bench.ledger.measured()[0, BLADE] == pytest.approx(oracle(clean)[BLADE], rel=0.2)
    assert bench.alarms == {"load_sensor"}
    assert "blade_flap" in bench.journal.alarms[0].message
    assert "tower" not in bench.journal.alarms[0].message
    assert not bench.ledger.loads_fresh()[0]


def test_a_spike_in_the_very_first_sample_costs_no_life():
    bench, clean = Bench(), loads(120)
    spoilt = clean.copy()
    spoilt[BLADE, 0] = 2e8
    bench.feed(spoilt, range(120))
    assert bench.ledger.measured()[0, BLADE] == pytest.approx(oracle(clean)[BLADE], rel=0.2)


def test_a_sensor_whose_zero_moves_is_counted_on_from_its_new_level():
    bench, clean = Bench(), loads(120)
    shifted = clean.copy()
    shifted[BLADE, 1000:] += 1.5e8
    bench.feed(shifted, range(120))
    assert 0.5 < bench.ledger.measured()[0, BLADE] / oracle(clean)[BLADE] < 2
    assert bench.column("measured_s")[BLADE] > 119


def test_a_true_storm_is_counted_in_full():
    bench, storm = Bench(), loads(120, blade_amplitude_nm=5e7)
    bench.feed(storm, range(120))
    assert bench.ledger.measured()[0] == pytest.approx(oracle(storm), rel=1e-9)
    assert bench.alarms == set()


def test_a_few_missing_samples_are_estimated_without_an_alarm():
    bench, moments = Bench(), loads(10)
    moments[TOWER, 45:50] = np.nan
    bench.feed(moments, range(10))
    assert bench.ledger.estimated()[0] == pytest.approx([0.25 * EXPECTED_PER_S, 0])
    assert bench.alarms == set()


@pytest.mark.parametrize(("running", "estimated_s"), [(True, 30), (False, 0)])
def test_a_constant_signal_is_a_frozen_sensor_only_while_the_turbine_runs(running, estimated_s):
    bench = Bench()
    bench.feed(np.full((2, 60 * RATE_HZ), 1e7), range(60), running=running)
    assert not bench.ledger.measured().any()
    assert bench.column("estimated_s") == pytest.approx([estimated_s] * 2)
    assert bool(bench.alarms) == running


def test_a_sensor_alarm_clears_after_ten_good_minutes():
    bench, moments = Bench(), loads(620)
    moments[TOWER, 100] = 1e12
    bench.feed(moments, range(620))
    assert [event.severity for event in bench.journal.drain()] == ["alarm", "cleared"]


@given(st.lists(st.tuples(st.sampled_from("ldrs"), st.integers(1, 150)), max_size=8))
def test_every_second_is_booked_once_whatever_is_lost_repeated_or_restarted(script):
    bench, moments, second, damage = Bench(), loads(1300), 1, 0
    bench.feed(moments, [0])
    for action, seconds in script:
        if action == "l":  # lost on the way
            for _ in range(seconds):
                bench.cycle()
        elif action == "d":  # delivered, with the last second again
            bench.cycle(block_of(moments, second - 1, seconds + 1), elapsed_s=seconds)
        elif action == "r":  # the daemon is down
            bench = Bench(state=bench.ledger.save())
            bench.cycle(elapsed_s=seconds)
        else:  # held up, and then delivered
            for _ in range(seconds):
                bench.cycle()
            bench.cycle(block_of(moments, second, seconds), elapsed_s=0)
        second += seconds
        assert np.all(bench.ledger.damage() >= damage)
        damage = bench.ledger.damage()
    bench.feed(moments, [second])
    booked_s = np.add(bench.column("measured_s"), bench.column("estimated_s"))
    assert booked_s == pytest.approx([second + 1] * 2)


def test_a_turbine_with_no_declared_history_has_aged_at_its_design_rate():
    bench = Bench(one_turbine(life_consumed={"blade_flap": 0.6}))
    assert bench.ledger.life_consumed()[0] == pytest.approx([0.25, 0.6], abs=1e-3)


def test_the_ledger_follows_names_when_the_site_file_is_reordered():
    site, moments = make_site(2), loads(30)
    bench = Bench(site)
    bench.cycle(block_of(moments, 0, length_s=30, turbine=1))
    channels = dict(reversed(turbine_type()["channels"].items()))
    edited = make_site(
        turbines=[turbine.model_dump() for turbine in reversed(make_site(3).turbines)],
        turbine_types={"ten": turbine_type(channels=channels)},
    )
    measured = Bench(edited, bench.ledger.save()).ledger.measured()
    assert measured[1] == pytest.approx(oracle(moments)[::-1], rel=1e-9)
    assert not measured[[0, 2]].any()


@pytest.mark.parametrize(
    ("change", "factor"), [({"design_load_knm": 200_000}, 1 / 16), ({"wohler_exponent": 5}, 1)]
)
def test_a_corrected_wohler_curve_is_audited_and_rescales_only_where_that_is_exact(change, factor):
    bench, moments = Bench(), loads(60)
    bench.feed(moments, range(60))
    kind = turbine_type()
    kind["channels"]["tower_fore_aft"] |= change
    edited = Bench(one_turbine(kind), bench.ledger.save())
    assert edited.ledger.measured()[0, TOWER] == pytest.approx(factor * oracle(moments)[TOWER])
    assert [event.kind for event in edited.journal.drain()] == ["wohler_curve_changed"]


def test_a_replaced_component_starts_anew_and_stays_so_after_a_restart():
    site, moments = one_turbine(life_consumed=0.5), loads(60)
    bench = Bench(site)
    bench.feed(moments, range(60))
    closing = bench.ledger.replace_component(0, "blade_flap", 0.0, START_S)
    tower, blade = oracle(moments)
    assert closing == pytest.approx({"initial": 0.5, "measured": blade, "estimated": 0})
    restarted = Bench(site, bench.ledger.save())
    assert restarted.ledger.life_consumed()[0] == pytest.approx([0.5 + tower, 0])
