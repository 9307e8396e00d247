"""The three kinds of plant."""

from config.site import Site
from simulators.grid.network import Network
from simulators.grid.stall import HvdcMachines, StallMachines
from simulators.turbine.machines import Machines


def build_machines(site: Site, network: Network) -> Machines:
    if site.simulation.grid.plant == "active_stall":
        return StallMachines(site, network)
    if site.simulation.grid.plant == "active_stall_hvdc":
        return HvdcMachines(site, network)
    return Machines(site.simulation.seed, [(t.type, site.type_of(t)) for t in site.turbines])
