"""One turbine's wake as FLORIS gives it, tabulated once and kept on disk.

The table has no units, so it serves every layout and rotor size.
"""

import contextlib
import os
import tempfile
import zlib
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from controller.signals import Floats

DISTANCES_D = np.geomspace(2.0, 48.0, 14)  # in rotor diameters
OFFSETS = np.linspace(0.0, 1.0, 13)  # from the wake's centre line, as a share of `reach_d`
THRUST_COEFFICIENTS = np.linspace(0.0, 1.0, 11)
TURBULENCE_INTENSITIES = np.linspace(0.02, 0.32, 7)

_AXES = (DISTANCES_D, OFFSETS, THRUST_COEFFICIENTS, TURBULENCE_INTENSITIES)
_SHAPE = (2, *(len(axis) for axis in _AXES))
_DIAMETER_M = 100.0


def reach_d(distance_d: Floats) -> Floats:
    """How far to the side a wake is still felt."""
    return 1.5 + 0.2 * distance_d


@cache
def wake_table() -> Floats:
    """[(speed deficit, added turbulence intensity), distance, offset, thrust, turbulence]."""
    path = _cache_path()
    with contextlib.suppress(OSError, ValueError, EOFError):
        table: Floats = np.load(path)
        if table.shape == _SHAPE and np.isfinite(table).all():
            return table
    table = _compute()
    # Without a writable cache the table costs a few seconds at each start, and nothing more.
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            np.save(Path(scratch, path.name), table)
            Path(scratch, path.name).replace(path)
    return table


def _cache_path() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    recipe = zlib.crc32(Path(__file__).read_bytes())
    return Path(home, "windsteward", f"wakes-floris-{version('floris')}-{recipe:08x}.npy")


def floris_model(diameter_m: float, wind_speed_m_s: list[float], thrust: list[float]) -> Any:
    """FLORIS's Gaussian wake with Crespo and Hernández's turbulence, in unsheared wind."""
    from floris import FlorisModel
    from floris.turbine_library import build_cosine_loss_turbine_dict

    curves = {
        "wind_speed": wind_speed_m_s,
        "thrust_coefficient": thrust,
        "power": [1.0] * len(thrust),
    }
    settings = FlorisModel.get_defaults()
    settings["farm"]["turbine_type"] = [
        build_cosine_loss_turbine_dict(
            curves, "rotor", hub_height=diameter_m, rotor_diameter=diameter_m
        )
    ]
    settings["flow_field"]["wind_shear"] = 0.0
    for yaw_effect in ("secondary_steering", "yaw_added_recovery", "transverse_velocities"):
        settings["wake"][f"enable_{yaw_effect}"] = False
    return FlorisModel(settings)


def _compute() -> Floats:
    # FLORIS looks thrust up by wind speed, so this rotor's curve lets the speed choose the thrust.
    model = floris_model(_DIAMETER_M, [4.0, 5.0, 15.0, 16.0], [0.0, 0.0, 1.0, 1.0])
    offset, thrust, turbulence = (axis.ravel() for axis in np.meshgrid(*_AXES[1:], indexing="ij"))
    speed_m_s = 5 + 10 * np.clip(thrust, 1e-3, 0.98)
    table = np.empty(_SHAPE)
    for index, distance_d in enumerate(DISTANCES_D):
        model.set(
            layout_x=[0.0, distance_d * _DIAMETER_M],
            layout_y=[0.0, 0.0],
            wind_directions=270 + np.degrees(np.arcsin(offset * reach_d(distance_d) / distance_d)),
            wind_speeds=speed_m_s,
            turbulence_intensities=turbulence,
        )
        model.run()
        deficit = 1 - model.turbine_average_velocities[:, 1] / speed_m_s
        total = model.get_turbine_TIs().reshape(len(offset), 2)[:, 1]
        added = np.sqrt(np.maximum(total**2 - turbulence**2, 0.0))
        table[:, index] = np.array([deficit, added]).reshape(2, *_SHAPE[2:])
    table[:, :, :, 0] = 0.0
    return table
