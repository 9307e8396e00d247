"""The controller in a closed loop with the simulator."""

from datetime import date

from config.scenario import Scenario
from controller.arrivals import Arrivals
from controller.commands import Command
from controller.planning.solve import make_plan
from controller.supervisor import Supervisor
from simulators.farm import Farm
from windsteward.example_site import write_example_site
from windsteward.offline import OfflineRun
from windsteward.site_inputs import read_inputs

START_S = 1_773_133_200.0  # 2026-03-10 09:00 UTC
DAY_S = 86_400


def plan_after_two_hours(inputs, scenario):
    farm = Farm(inputs.site, START_S, scenario=scenario)
    run = OfflineRun(Supervisor(inputs.site, inputs.tables))
    # With the optimiser paused the turbines run through the storm, all but one that is parked.
    park = {"turbine": "T05", "mode": "stop", "until_s": START_S + DAY_S}
    arrivals = Arrivals(
        commands=(Command(1, "pause", "operator"), Command(2, "override", "operator", park)),
        prices=(farm.market.between(START_S - 60 * DAY_S, START_S),),
    )
    for _ in range(240):
        farm.apply(run.step(farm.advance(30), arrivals).setpoints)
        arrivals = Arrivals()
    return make_plan(run.supervisor.plan_request(farm.time_s)).summary()["turbines"]


def price_to_run(turbine):
    """The price from which it runs at all, in a strong wind."""
    (at_18_m_s,) = (it for it in turbine["thresholds"] if it["wind_speed_m_s"] == 18)
    return at_18_m_s["modes"][1]["from_price_per_mwh"]


def test_a_storms_extra_damage_makes_the_next_plan_more_cautious_for_that_turbine(tmp_path):
    settings = {"control.cycle_s": "30", "simulation.wind_speed_m_s": "8"}
    settings |= {"simulation.wind_direction_deg": "0", "simulation.turbulence_intensity": "0.16"}
    path = write_example_site(tmp_path, date(2026, 3, 10), 4840, settings)
    # The parked turbine is made the twin of T03.
    path.write_text(path.read_text().replace("life_consumed = 0.28", "life_consumed = 0.34"))
    inputs = read_inputs(path)
    calm = plan_after_two_hours(inputs, Scenario())
    storm = Scenario(wind=[{"at_s": 0, "wind_speed_m_s": 18, "turbulence_intensity": 0.22}])
    stormy = plan_after_two_hours(inputs, storm)

    hit = stormy["T03"]
    for spared in (calm["T03"], stormy["T05"]):
        for channel in ("blade_flap", "tower_fore_aft"):
            assert hit["life_consumed"][channel] > spared["life_consumed"][channel]
        assert price_to_run(hit) > price_to_run(spared)
