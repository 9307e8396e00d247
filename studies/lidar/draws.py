"""What is left to chance in a run. Every policy, and the farm without LIDARs, meets the same."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from config.lidar import Lidar
from controller.signals import Floats
from controller.yaw.drift import CALIBRATION_DEG
from controller.yaw.losses import COMPONENTS

MOST_ERROR_DEG = 35.0
SCADA_NOISE_DEG = 1.0

# A component that fails more often than this goes through its lives again.
_LIVES = 32
_MEASUREMENTS = 64


@dataclass(frozen=True, slots=True)
class Draws:
    error_deg: Floats  # [run, turbine]: signed, and what it drifts back to
    lives_years: Floats  # [run, turbine, component, n]: to the nth failure, at the field's error
    energy_factor: Floats  # [run, year]: the wind of that year
    scada_bias_deg: Floats  # [run, turbine]: how far the SCADA estimate is out, for good
    scada_noise_deg: Floats  # [run, turbine, n]: and how far besides, in the nth period
    lidar_noise_deg: Floats  # [run, turbine, n]: of the nth LIDAR estimate


def draw(settings: Lidar, turbine_count: int, seed: int, runs: range) -> Draws:
    """Each run has its own generator, so it does not matter how the runs are split up."""
    each = [_one_run(settings, turbine_count, np.random.default_rng([seed, run])) for run in runs]
    return Draws(*(np.array(arrays) for arrays in zip(*each, strict=True)))


def _one_run(settings: Lidar, count: int, random: np.random.Generator) -> tuple[Floats, ...]:
    study = settings.study
    size_deg = np.abs(random.normal(settings.typical_error_deg, study.error_spread_deg, count))
    error_deg = np.minimum(size_deg, MOST_ERROR_DEG) * random.choice([-1.0, 1.0], count)
    scale_years = np.array([[component.scale_years] for component in COMPONENTS])
    shape = np.array([[component.shape] for component in COMPONENTS])
    lives_years = scale_years * random.weibull(shape, (count, len(COMPONENTS), _LIVES))
    scada_bias_deg = random.normal(0.0, settings.scada_bias_deg, count)
    scada_noise_deg = random.normal(0.0, SCADA_NOISE_DEG, (count, _MEASUREMENTS))
    lidar_noise_deg = random.normal(0.0, CALIBRATION_DEG, (count, _MEASUREMENTS))
    energy_factor = random.normal(1.0, study.yearly_energy_spread, ceil(study.years)).clip(0.0)
    return error_deg, lives_years, energy_factor, scada_bias_deg, scada_noise_deg, lidar_noise_deg
