"""The simulated farm as a plant for the grid test bench."""

from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from adapters.site_file import load_site
from config.site import Site
from simulators.farm import Farm
from simulators.grid.stall import StallMachines
from simulators.grid.tracking import captured_and_ideal_w
from windsteward.example_site import write_example_site


def example_site() -> Site:
    with TemporaryDirectory() as directory:
        site = load_site(write_example_site(Path(directory), date(2025, 1, 1), port=None))
    return site.model_copy(update={"name": "Example farm"})


class BenchFarm(Farm):
    """A `studies.grid_test.bench.BenchPlant`."""

    def __init__(self, site: Site) -> None:
        super().__init__(site, start_s=1_700_000_000.0)

    def set_frequency(self, frequency_hz: float) -> None:
        self.network.set_frequency(frequency_hz)

    def set_voltage(self, voltage_pu: float) -> None:
        self.network.set_voltage(voltage_pu)

    def set_wind_speed(self, wind_speed_m_s: float, ramp_s: float) -> None:
        self.set_wind(wind_speed_m_s=wind_speed_m_s, ramp_s=ramp_s)

    def island(self) -> None:
        self.network.island()

    def capacitor_switchings(self) -> int:
        if isinstance(self.machines, StallMachines):
            return int(self.machines.stall["switchings"].sum())
        return 0

    def captured_and_ideal_w(self) -> tuple[float, float]:
        return captured_and_ideal_w(self.machines)
