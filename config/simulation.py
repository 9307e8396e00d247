"""The simulated plant."""

from config.section import Section


class Simulation(Section):
    pass
