"""What a turbine and its parts cost. The report gives no figures, so these are round ones."""

import re
from dataclasses import dataclass

import numpy as np

from controller.signals import Bools, Floats

# The channels that size and wear each component, by their names.
COMPONENTS = {"blades": "blade|flap|edge", "tower": "tower", "gearbox": "gearbox|shaft"}
COMPONENT_SHARE = 0.1  # of the investment, for each; a replacement costs the same
FIXED_OPEX_SHARE = 0.005  # of the investment, each year
# A section that keeps its shape bears a moment that goes with its area to the power 3/2.
_COST_EXPONENT = 2 / 3


@dataclass(frozen=True, slots=True)
class Costs:
    capex_per_mw: float
    opex_per_mwh: float
    fixed_opex_per_mw_year: float
    discount_rate: float


def channels_of(component: str, channel_names: tuple[str, ...]) -> Bools:
    return np.array([bool(re.search(COMPONENTS[component], n, re.I)) for n in channel_names])


def redesigned_cost(load_ratio: Floats, sizing: list[Bools]) -> float:
    """Over the reference's cost, when each component is sized for its worst channel."""
    changes = (load_ratio[channels].max() ** _COST_EXPONENT - 1 for channels in sizing)
    return 1 + COMPONENT_SHARE * float(sum(changes))
