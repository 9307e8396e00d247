"""What the parts of the controller hand to each other within a cycle."""

from dataclasses import dataclass

from controller.signals import Bools, Floats, Ints


@dataclass(frozen=True, slots=True)
class Conditions:
    """What each turbine is living through now."""

    fresh: Bools  # its tags are recent
    loads_fresh: Bools  # every one of its load channels is being counted
    running: Bools
    mode: Ints  # the mode nearest to how it really runs, which need not be the planned one
    wind_speed_m_s: Floats  # over about ten minutes; the farm's mean where its own is missing
    turbulence_intensity: Floats  # NaN until there is enough data
    wake_degree: Ints  # 1 (free) to 5
    wind_direction_deg: float  # of the farm
    reactive_demand_var: Floats  # its last reactive setpoint


@dataclass(frozen=True, slots=True)
class Exposure:
    """Ten minutes of measured fatigue with their conditions: the evidence on damage rates."""

    end_s: float
    duration_s: float
    steady: Bools  # it ran in one mode throughout, uncurtailed, with its wind known
    mode: Ints
    wind_speed_m_s: Floats
    turbulence_intensity: Floats
    wake_degree: Ints
    starts: Ints
    stops: Ints
    measured_s: Floats  # [turbine, channel], the time that was counted
    damage: Floats  # [turbine, channel], the Miner sum of that time


@dataclass(frozen=True, slots=True)
class ModeChoice:
    """The plan's answer for this cycle."""

    mode: Ints
    # The priced life that one MWh less would save, near the chosen mode's power.
    life_cost_per_mwh: Floats
    # [turbine, channel]: money for a whole unit of Miner sum, 0 where life is to spare.
    price_of_life: Floats
    # [turbine, mode]: the priced life that an hour in each mode would cost now.
    life_cost_per_h: Floats


@dataclass(frozen=True, slots=True)
class Allowance:
    """What the plan and the operator leave to the dispatch."""

    run: Bools
    cap_w: Floats
    overridden: Bools  # the cap is an operator's, not the plan's
    held: Bools  # people are at work on it: it is not commanded, and so never started
    life_cost_per_mwh: Floats
