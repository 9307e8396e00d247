"""A power curve from the data: the median power in each bin of wind speed."""

import numpy as np

from config.turbines import PowerCurve
from controller.signals import Floats

_BIN_M_S = 0.5
_FEWEST_IN_A_BIN = 3
_PRODUCING_SHARE = 0.005
# What the data cannot show is taken from an ordinary turbine.
_CUT_IN_M_S, _RATED_M_S, _CUT_OUT_M_S = 3.0, 12.0, 25.0


def measured_curve(wind_m_s: Floats, power_w: Floats, rated_w: float) -> tuple[PowerCurve, float]:
    """The curve, and the highest wind speed up to which it is measured (0 for none).

    Stops are left out, and the median looks past curtailment. Above the winds that were seen,
    power rises with the cube of the wind to the rating.
    """
    producing = (power_w > _PRODUCING_SHARE * rated_w) & (wind_m_s > 0) & (wind_m_s <= _CUT_OUT_M_S)
    bins, powers_w = np.round(wind_m_s[producing] / _BIN_M_S), power_w[producing]
    numbers, counts = np.unique(bins, return_counts=True)
    # A bin of mostly idle turbines lies under cut-in, whatever a few gusts gave.
    seen = np.bincount(np.round(wind_m_s[np.isfinite(wind_m_s + power_w)] / _BIN_M_S).astype(int))
    full = numbers[(counts >= _FEWEST_IN_A_BIN) & (counts > seen[numbers.astype(int)] / 2)]
    full = full[full > 0]
    speeds_m_s = full * _BIN_M_S
    medians_w = np.array([np.median(powers_w[bins == number]) for number in full])
    measured_to_m_s = float(speeds_m_s.max(initial=0.0))
    if not len(full):
        speeds_m_s = np.array([_CUT_IN_M_S])
        medians_w = np.array([rated_w * (_CUT_IN_M_S / _RATED_M_S) ** 3])
    below_m_s = np.arange(_CUT_IN_M_S, speeds_m_s[0], _BIN_M_S)
    above_m_s = np.arange(speeds_m_s[-1] + _BIN_M_S, _CUT_OUT_M_S + _BIN_M_S / 2, _BIN_M_S)
    curve_w = np.concatenate(
        [
            medians_w[0] * (below_m_s / speeds_m_s[0]) ** 3,
            medians_w,
            medians_w.max() * (above_m_s / speeds_m_s[-1]) ** 3,
        ]
    )
    curve_w[-1] = rated_w
    curve = PowerCurve(
        wind_speed_m_s=tuple(np.concatenate([below_m_s, speeds_m_s, above_m_s]).tolist()),
        power_kw=tuple(
            (np.minimum(np.maximum.accumulate(curve_w), rated_w) / 1e3).round(1).tolist()
        ),
    )
    return curve, measured_to_m_s
