"""The modes file: power and fatigue by mode and wind speed."""

from pathlib import Path

import numpy as np
import pandas as pd

from adapters.files.output import write_csv
from config.turbines import NORMAL, STOP
from controller.planning.modes_table import ModesTable

_COLUMNS = ("mode", "wind_speed_m_s", "power_kw")


def read_modes(path: Path) -> ModesTable:
    table = pd.read_csv(path)
    modes = tuple(dict.fromkeys([STOP, NORMAL, *table["mode"]]))
    values = np.array([table[table["mode"] == m].iloc[:, 1:].to_numpy(float) for m in modes])
    return ModesTable(
        modes, tuple(table.columns[3:]), values[0, :, 0], values[:, :, 1] * 1e3, values[:, :, 2:]
    )


def write_modes(path: Path, table: ModesTable) -> None:
    rows = (
        [name, speed, table.power_w[mode, wind] / 1e3, *table.relative_damage_rate[mode, wind]]
        for mode, name in enumerate(table.mode_names)
        for wind, speed in enumerate(table.wind_speed_m_s)
    )
    write_csv(path, [*_COLUMNS, *table.channel_names], rows)
