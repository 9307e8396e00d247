"""Steps a set of turbines through a stretch of wind."""

import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from config.turbines import TurbineType
from controller.signals import Floats, Ints
from simulators import noise, turbulence
from simulators.turbine.aerodynamics import surfaces
from simulators.turbine.control import control
from simulators.turbine.design import CHANNELS, DESIGN, DESIGN_TIP_SPEED_RATIO, Record, design_of
from simulators.turbine.state import FEATHER_DEG, RUNNING, STATE, STOPPED
from simulators.turbine.structure import meet_wind, move
from simulators.turbulence import DIRECTION, KNOT_S, MEAN_WIND, ROTOR_WIND, SIGMA, VANE_SCATTER

Records = NDArray[Any]

_CHANNEL_COUNT = len(CHANNELS)
_SETTLING_S = 80.0


def source_checksum(*more: Path) -> int:
    """numba notices a change in a kernel's file or in a closed-over value, but not in a file that
    the kernel calls into. Closing over a checksum of those keeps its cache from going stale.
    """
    shared = (noise.__file__, turbulence.__file__)
    sources = [*sorted(Path(__file__).parent.glob("*.py")), *map(Path, shared), *more]
    return zlib.crc32(b"".join(source.read_bytes() for source in sources))


@njit(cache=True)
def inflow_at(inflow: Floats, time_s: float, wind: Floats) -> None:
    """Fill `wind` from one turbine's `inflow` [knot, channel]."""
    place = time_s / KNOT_S
    knot = min(max(int(place), 0), len(inflow) - 2)
    for channel in range(len(wind)):
        before, after = inflow[knot, channel], inflow[knot + 1, channel]
        wind[channel] = before + (place - knot) * (after - before)


@njit(cache=True)
def keep_loads(
    turbine: Record, design: Record, moments_nm: Floats, loads_nm: Floats, first_sample: int
) -> None:
    """Put this step's moments into `loads_nm` [channel, sample], if a sample falls on it."""
    if turbine.step % design.steps_per_sample == 0:
        sample = turbine.step // design.steps_per_sample - first_sample
        for channel in range(design.channel_count):
            loads_nm[channel, sample] = moments_nm[design.channels[channel]]


def _compile_stepper() -> Callable[..., None]:
    checksum = source_checksum()

    @njit(cache=True, nogil=True)
    def step_all(
        states: Records,
        designs: Records,
        last_steps: Ints,
        inflow: Floats,
        inflow_start_s: float,
        coefficients: Floats,
        best_pitch_deg: Floats,
        best_power: Floats,
        loads_nm: Floats,
        first_samples: Ints,
    ) -> None:
        _ = checksum
        wind, moments_nm = np.empty(inflow.shape[2]), np.empty(_CHANNEL_COUNT)
        for index in range(len(states)):
            turbine, design = states[index], designs[index]
            while turbine.step < last_steps[index]:
                time_s = (turbine.step + 1) * design.step_s
                inflow_at(inflow[index], time_s - inflow_start_s, wind)
                sigma_m_s = meet_wind(turbine, design, wind)
                control(turbine, design, time_s, best_pitch_deg, best_power)
                move(turbine, design, sigma_m_s, coefficients, moments_nm)
                keep_loads(turbine, design, moments_nm, loads_nm[index], first_samples[index])
                turbine.step += 1

    return step_all


_step_all = _compile_stepper()


class Machines:
    """`design` and `state` are structured arrays over the turbines. Times count from the start."""

    def __init__(self, seed: int, types: Sequence[tuple[str, TurbineType]]) -> None:
        rows = {name: design_of(name, kind) for name, kind in dict(types).items()}
        self.design: Records = np.array([rows[name] for name, _ in types], dtype=DESIGN)
        self.state: Records = np.zeros(len(types), dtype=STATE)
        self.state["noise_key"] = [
            noise.scramble(noise.stream_key(seed, "small eddies"), index)
            for index in range(len(types))
        ]
        self.state["run"] = True
        self.state["cap_w"] = self.design["rated_power_w"]
        self.state["wake_factor_target"] = 1.0
        self.state["azimuth_rad"] = self.state["noise_key"] % 360 * np.pi / 180

    def steps_by(self, time_s: float) -> Ints:
        return (time_s / self.design["step_s"] + 1e-5).astype(np.int64)  # type: ignore[no-any-return]

    def samples_by(self, time_s: float) -> Ints:
        return -(-self.steps_by(time_s) // self.design["steps_per_sample"])  # type: ignore[no-any-return]

    def load_buffer(self, sample_counts: Ints) -> Floats:
        """Room for [turbine, channel, sample]."""
        return np.empty((len(self.state), self.design["channel_count"].max(), sample_counts.max()))

    def run(
        self,
        until_s: float,
        inflow: Floats,
        inflow_start_s: float,
        loads_nm: Floats,
        first_samples: Ints,
    ) -> None:
        """Step to `until_s`. Column 0 of a turbine's `loads_nm` is its sample `first_samples`."""
        _step_all(
            self.state,
            self.design,
            self.steps_by(until_s),
            inflow,
            inflow_start_s,
            *surfaces(),
            loads_nm,
            first_samples,
        )

    def settle(self, wind: Floats) -> None:
        """Put each turbine where it would be after a long time in `wind` [turbine, channel]."""
        self._guess_steady_state(wind)
        steady = np.repeat(wind[:, None], 2, axis=1)
        steady[..., [SIGMA, VANE_SCATTER]] = 0.0
        damping_ratio = self.design["tower_damping_ratio"].copy()
        self.design["tower_damping_ratio"] = 0.7
        samples = self.samples_by(_SETTLING_S)
        self.run(_SETTLING_S, steady, 0.0, self.load_buffer(samples), np.zeros_like(samples))
        self.design["tower_damping_ratio"] = damping_ratio
        self.state["step"] = 0
        self.state["energy_j"] = 0.0

    def _guess_steady_state(self, wind: Floats) -> None:
        state, design = self.state, self.design
        state["wake_factor"] = state["wake_factor_target"]
        mean_m_s = wind[:, MEAN_WIND] * state["wake_factor"]
        wind_m_s = np.maximum(wind[:, ROTOR_WIND] - wind[:, MEAN_WIND] + mean_m_s, 0.1)
        state["slow_wind_m_s"] = mean_m_s
        state["fast_wind_m_s"] = wind_m_s
        state["blade_wind_m_s"] = wind_m_s[:, None]
        state["nacelle_direction_deg"] = wind[:, DIRECTION] - state["vane_error_deg"]
        state["in_storm"] = mean_m_s > design["cut_out_m_s"]
        runs = state["run"] & (mean_m_s >= design["cut_in_m_s"]) & ~state["in_storm"]
        state["phase"] = np.where(runs, RUNNING, STOPPED)
        best_rad_s = DESIGN_TIP_SPEED_RATIO * wind_m_s / design["radius_m"]
        speed_rad_s = np.clip(best_rad_s, design["lowest_speed_rad_s"], design["rated_speed_rad_s"])
        for name in ("rotor_speed_rad_s", "filtered_speed_rad_s", "speed_reference_rad_s"):
            state[name] = runs * speed_rad_s
        pitch_deg = 20 * np.sqrt(np.maximum(best_rad_s / design["rated_speed_rad_s"] - 1, 0.0))
        for name in ("pitch_deg", "pitch_demand_deg", "pitch_integral_deg"):
            state[name] = np.where(runs, np.minimum(pitch_deg, 45.0), FEATHER_DEG)
        state["power_limit_w"] = runs * state["cap_w"]
