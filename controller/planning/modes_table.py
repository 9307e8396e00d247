"""Power and fatigue by mode and wind, as a load study gives them."""

from dataclasses import dataclass

from controller.signals import Floats


@dataclass(frozen=True, slots=True)
class ModesTable:
    """Between its wind speeds the table is linear, and beyond them it is flat."""

    mode_names: tuple[str, ...]  # stop and normal come first, in that order
    channel_names: tuple[str, ...]
    wind_speed_m_s: Floats  # rising
    power_w: Floats  # [mode, wind]
    # [mode, wind, channel]. A rate of 1 spends the budget in exactly the design life.
    relative_damage_rate: Floats
