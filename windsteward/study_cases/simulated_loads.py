"""Load cases from the simulator."""

import math
from dataclasses import dataclass

from config.turbines import NORMAL, STOP, TurbineType
from simulators.load_cases import run_case
from studies.load_study import Case, CountedCase, count_case

_DURATION_S = 600.0
# Half of the time facing the wind, and a quarter to each side.
_YAW_WEIGHTS = {-10.0: 1.0, 0.0: 2.0, 10.0: 1.0}
_HIGHEST_IDLING_M_S = 40


@dataclass(frozen=True, slots=True)
class SimulatedCase:
    type_name: str
    kind: TurbineType
    case: Case
    rating_w: float
    yaw_error_deg: float
    seed: int

    def count(self) -> CountedCase:
        kind, wind_m_s = self.kind, self.case.wind_speed_m_s
        result = run_case(
            kind,
            wind_m_s,
            rating_w=self.rating_w,
            yaw_error_deg=self.yaw_error_deg,
            seed=self.seed,
            duration_s=_DURATION_S,
            type_name=self.type_name,
        )
        return count_case(
            kind, self.case, list(result.moments_nm), _DURATION_S, result.mean_power_w
        )


def simulated_cases(
    type_name: str, kind: TurbineType, seeds: range, yaw_error_deg: float
) -> list[SimulatedCase]:
    """Every mode meets the same winds, so that the ratios between modes hold little chance."""
    ratings_w = {STOP: 0.0, NORMAL: kind.rated_power_w}
    ratings_w |= {name: mode.power_kw * 1e3 for name, mode in kind.modes.items()}
    speeds_m_s = kind.power_curve.wind_speed_m_s
    running_m_s = range(math.ceil(speeds_m_s[0]), math.floor(speeds_m_s[-1]) + 1)
    idling_m_s = range(0, _HIGHEST_IDLING_M_S + 1, 4)
    return [
        SimulatedCase(
            type_name,
            kind,
            Case(mode, float(wind_m_s), weight),
            rating_w,
            yaw_deg + yaw_error_deg,
            seed * len(_YAW_WEIGHTS) + side,
        )
        for mode, rating_w in ratings_w.items()
        for wind_m_s in (idling_m_s if mode == STOP else running_m_s)
        for side, (yaw_deg, weight) in enumerate(_YAW_WEIGHTS.items())
        for seed in seeds
    ]
