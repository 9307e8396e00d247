import numpy as np
import pytest

from controller.signals import Setpoints
from simulators.farm import Farm
from simulators.grid.collector import SUBSTATION
from simulators.grid.network import Network
from studies.grid_test.riso_cases import farm
from tests.support import make_site

MW = 1e6
NO_VAR = np.zeros(3)


def pandapower_flow(network, power_w, reactive_var, short_circuit_ratio, source_pu):
    """The same plant from its data sheets: kV, ohms, nanofarads and transformer ratings."""
    import pandapower as pp

    def transformer(high, low, mva, percent):
        high_kv, low_kv = net.bus.vn_kv[[high, low]]
        pp.create_transformer_from_parameters(
            net, high, low, mva, high_kv, low_kv, percent.real, abs(percent), 0, 0
        )

    net, farm_mva = pp.create_empty_network(), 10 * len(power_w)
    source, meter, substation = (pp.create_bus(net, kv) for kv in (220, 220, 66))
    pp.create_ext_grid(net, source, vm_pu=source_pu)
    ohm = 220**2 / (short_circuit_ratio * farm_mva) / np.sqrt(101)
    pp.create_line_from_parameters(net, source, meter, 1, ohm, 10 * ohm, 0, 10)
    transformer(meter, substation, farm_mva, 0.3 + 10j)
    ends = {index: pp.create_bus(net, 66) for index in range(len(power_w))}
    ends[SUBSTATION] = substation
    for turbine, towards, length_km, parallel in network.collector.cables:
        pp.create_line_from_parameters(
            net, ends[turbine], ends[towards], length_km, 0.1, 0.12, 200, 1, parallel=parallel
        )
        terminal = pp.create_bus(net, 3.3)
        transformer(ends[turbine], terminal, 10, 0.6 + 5j)
        pp.create_sgen(net, terminal, power_w[turbine] / MW, reactive_var[turbine] / MW)
    pp.runpp(net, numba=False)
    return net.res_line.p_to_mw[0], net.res_line.q_to_mvar[0], net.res_bus.vm_pu[meter]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "short_circuit_ratio", "source_pu", "share"),
    [(5, 10, 1.0, 1.0), (5, 3, 0.95, -1.0), (16, 5, 1.05, 0.3)],
)
def test_the_steady_state_agrees_with_pandapower(count, short_circuit_ratio, source_pu, share):
    random = np.random.default_rng(count)
    power_w = random.uniform(3, 11, count) * MW
    reactive_var = share * random.uniform(1, 3, count) * MW
    site = make_site(count, simulation={"grid": {"short_circuit_ratio": short_circuit_ratio}})
    network = Network(site)
    network.set_voltage(source_pu)
    meter = network.advance(10.0, power_w, reactive_var)
    ours = np.array([meter.power_w / MW, meter.reactive_power_var / MW, meter.voltage_pu])
    theirs = np.array(
        pandapower_flow(network, power_w, reactive_var, short_circuit_ratio, source_pu)
    )
    # The losses too, which 1% of the power could hide altogether.
    ours, theirs = (np.append(each, power_w.sum() / MW - each[0]) for each in (ours, theirs))
    print(f"\nlargest difference from pandapower: {100 * np.abs(ours / theirs - 1).max():.5f}%")
    assert ours == pytest.approx(theirs, rel=0.01)


def test_lost_generation_swings_the_frequency_by_the_systems_inertia_and_is_restored():
    network = Network(make_site(simulation={"grid": {"system_power_mw": 10_000}}))
    network.advance(1.0, np.full(3, 5 * MW), NO_VAR)
    network.lose_generation(500 * MW)
    frequency_hz = [
        network.advance(0.1, np.full(3, 5 * MW), NO_VAR).frequency_hz for _ in range(200)
    ]
    # df/dt = f ΔP / 2H, with H = 5 s.
    assert (50 - frequency_hz[0]) / 0.1 == pytest.approx(50 * 0.05 / 10, rel=0.01)
    assert min(frequency_hz) < frequency_hz[-1] < 49.9
    assert network.advance(900.0, np.full(3, 5 * MW), NO_VAR).frequency_hz == pytest.approx(
        50, abs=0.005
    )


def test_a_forced_frequency_ramps_to_its_target():
    network = Network(make_site(grid={"nominal_frequency_hz": 60}))
    network.set_frequency(61, over_s=10)
    seen_hz = [network.advance(4.0, NO_VAR, NO_VAR).frequency_hz for _ in range(4)]
    assert seen_hz == pytest.approx([60.4, 60.8, 61, 61])


def test_a_dark_island_has_no_frequency_until_it_is_reconnected():
    network = Network(make_site(simulation={"grid": {"island_load": 0.1}}))
    network.island()
    meter = network.advance(10.0, np.full(3, 10 * MW), NO_VAR)
    assert (network.live, meter.voltage_pu, np.isnan(meter.frequency_hz)) == (False, 0, True)
    network.reconnect()
    assert network.advance(5.0, NO_VAR, NO_VAR).voltage_pu == pytest.approx(1, abs=0.02)


def order(power_w, run=True):
    return Setpoints(1, np.array([True]), np.array([run]), np.array([power_w]), np.zeros(1))


def one_turbine(plant, wind_speed_m_s, delay_s=0.0):
    simulation = {"wind_speed_m_s": wind_speed_m_s, "turbulence_intensity": 0}
    setup = farm(None, plant, 1).changed(simulation=simulation | {"grid": {"delay_s": delay_s}})
    return Farm(setup.site, 1.7e9)


@pytest.mark.slow
def test_a_setpoint_takes_the_communication_delay_to_act():
    plant = one_turbine("dfig", 16, delay_s=2.0)
    plant.apply(order(1 * MW))
    assert plant.advance(1.95).turbines.power_w == pytest.approx(2 * MW)
    assert plant.advance(0.5).turbines.power_w < 1.9 * MW


@pytest.mark.slow
def test_an_active_stall_turbine_keeps_its_speed_pitches_within_8_degrees_a_second_and_restarts():
    plant = one_turbine("active_stall", 16)
    plant.apply(order(0.0))
    signals = [plant.advance(0.1).turbines for _ in range(100)]
    pitch_deg = np.array([each.pitch_deg[0] for each in signals])
    assert pitch_deg[-1] < pitch_deg[0] < 0
    assert np.abs(np.diff(pitch_deg)).max() <= 0.8 + 1e-9
    assert signals[0].rotor_speed_rad_s == pytest.approx(signals[-1].rotor_speed_rad_s, rel=0.02)
    plant.apply(order(0.0, run=False))
    assert plant.advance(60).turbines.rotor_speed_rad_s == pytest.approx(0)
    plant.apply(order(2 * MW))
    assert plant.advance(60).turbines.power_w == pytest.approx(2 * MW, rel=0.03)


@pytest.mark.slow
def test_behind_hvdc_the_rotor_speed_follows_the_wind_and_on_ac_it_does_not():
    for kind, ratio in (("active_stall", 1), ("active_stall_hvdc", 9 / 6)):
        slow, fast = (one_turbine(kind, v).advance(10).turbines.rotor_speed_rad_s for v in (6, 9))
        assert fast / slow == pytest.approx(ratio, rel=0.02)
