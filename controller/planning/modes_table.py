"""Power and fatigue by mode and wind, as a load study gives them."""

from dataclasses import dataclass

import numpy as np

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

    def at(self, wind_speed_m_s: Floats) -> "ModesTable":
        """The table's values at other wind speeds, which may come in any order."""
        own = self.wind_speed_m_s
        position = np.interp(wind_speed_m_s, own, np.arange(len(own)))
        below = position.astype(np.int64)
        above = np.minimum(below + 1, len(own) - 1)
        part = position - below
        power, rate = self.power_w, self.relative_damage_rate
        return ModesTable(
            self.mode_names,
            self.channel_names,
            wind_speed_m_s,
            power[:, below] + part * (power[:, above] - power[:, below]),
            rate[:, below] + part[:, None] * (rate[:, above] - rate[:, below]),
        )
