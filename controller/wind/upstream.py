"""Predicts each turbine's wind from that of the turbine upwind of it.

As in chapter 3 of Risø's report on wind farm control, ten-second means pass through an impulse
response that is stretched by the travel time, and a spline basis makes that a linear regression.
Here it is fitted as the data arrives, and is used only while it beats persistence.
"""

from math import atan2, exp, floor, isnan, nan

import numpy as np

from controller.kernel import kernel
from controller.signals import Bools, Floats, Ints
from controller.state import Remembering

BLOCK_S = 10.0
HORIZON_BLOCKS = 2  # the prediction is of the mean from 10 to 20 s ahead

_HISTORY_BLOCKS = 40
_KNOTS = np.array([0.5, 0.75, 1.0, 1.25, 1.5])  # in travel times
_FEATURES = len(_KNOTS) + 2
_SECTORS = 72
_FARTHEST_M = 2500.0
_WIDEST_ANGLE_DEG = 15.0
_MEAN_KEPT = exp(-BLOCK_S / 300)
_FIT_KEPT = exp(-BLOCK_S / 7200)
_SCORE_KEPT = exp(-BLOCK_S / 1800)
_RIDGE_M2_S2 = 2.0
_HIGHEST_WIND_M_S = 70.0
_NONE = -1


class UpstreamPredictor(Remembering):
    KEPT = (
        "ahead_m_s",
        "inferred_m_s",
        "trusted",
        "_sum_m_s",
        "_count",
        "_history_m_s",
        "_mean_m_s",
        "_wake_ratio",
        "_pending",
        "_pending_change_m_s",
        "_normal",
        "_moment",
        "_lead_m_s",
        "_block",
        "_heading",
    )

    def __init__(self, x_m: Floats, y_m: Floats) -> None:
        count = len(x_m)
        self._upwind, self._distance_m = _upwind_neighbours(x_m, y_m)
        self.ahead_m_s = np.full(count, nan)  # the last mean, where the model is not trusted
        self.inferred_m_s = np.full(count, nan)  # its wind now, by the upwind turbine alone
        self.trusted: Bools = np.zeros(count, dtype=np.bool_)
        self._block: int | None = None
        self._heading = [0.0, 0.0]  # the mean of the direction's sine and cosine
        self._sum_m_s, self._count = np.zeros(count), np.zeros(count)
        self._history_m_s = np.full((count, _HISTORY_BLOCKS), nan)  # newest first
        self._mean_m_s = np.full(count, nan)
        self._wake_ratio = np.ones(count)
        # The features and predictions that still wait for their outcome, newest first.
        self._pending = np.full((count, HORIZON_BLOCKS, _FEATURES), nan)
        self._pending_change_m_s = np.full((count, HORIZON_BLOCKS), nan)
        self._normal = np.zeros((count, _FEATURES, _FEATURES))
        self._moment = np.zeros((count, _FEATURES))
        self._lead_m_s = np.zeros(count)  # by how much it has lately beaten persistence

    def update(self, time_s: float, wind_speed_m_s: Floats, heading: tuple[float, float]) -> None:
        """`heading` is the mean sine and cosine of the wind's direction, or NaN."""
        block = floor(time_s / BLOCK_S)
        if self._block is not None and block != self._block:
            if block != self._block + 1:
                self._count[:] = 0
                self._history_m_s[:] = self._pending[:] = self._pending_change_m_s[:] = nan
            self._close_block(heading)
        self._block = block
        valid = (wind_speed_m_s >= 0) & (wind_speed_m_s < _HIGHEST_WIND_M_S)
        self._sum_m_s += np.where(valid, wind_speed_m_s, 0.0)
        self._count += valid

    def _close_block(self, heading: tuple[float, float]) -> None:
        now_m_s = self._sum_m_s / np.where(self._count > 0, self._count, nan)
        self._sum_m_s[:] = self._count[:] = 0
        self._learn(now_m_s - self._history_m_s[:, HORIZON_BLOCKS - 1])
        self._history_m_s = _pushed(self._history_m_s, now_m_s)
        mean_m_s = _MEAN_KEPT * self._mean_m_s + (1 - _MEAN_KEPT) * now_m_s
        self._mean_m_s = np.where(np.isnan(self._mean_m_s), now_m_s, mean_m_s)

        features = self._features(self._sector(heading))
        ridge = _RIDGE_M2_S2 * np.eye(_FEATURES)
        weights = np.linalg.solve(self._normal + ridge, self._moment[..., None])[..., 0]
        change_m_s = (weights * features).sum(axis=1)
        self._pending = _pushed(self._pending, features)
        self._pending_change_m_s = _pushed(self._pending_change_m_s, change_m_s)
        self.trusted = np.isfinite(change_m_s) & (self._lead_m_s > 0)
        self.ahead_m_s = np.maximum(now_m_s + np.where(self.trusted, change_m_s, 0.0), 0.0)

    def _learn(self, change_m_s: Floats) -> None:
        """Score the prediction that has fallen due, and then fit to its outcome."""
        lead_m_s = np.abs(change_m_s) - np.abs(change_m_s - self._pending_change_m_s[:, -1])
        due = np.flatnonzero(np.isfinite(lead_m_s))
        features = self._pending[due, -1]
        self._lead_m_s[due] = _SCORE_KEPT * self._lead_m_s[due] + (1 - _SCORE_KEPT) * lead_m_s[due]
        self._normal[due] = _FIT_KEPT * self._normal[due] + features[:, None] * features[..., None]
        self._moment[due] = _FIT_KEPT * self._moment[due] + features * change_m_s[due, None]

    def _sector(self, now: tuple[float, float]) -> int | None:
        if isnan(now[0]):
            return None
        self._heading = [_MEAN_KEPT * a + b for a, b in zip(self._heading, now, strict=True)]
        return round(atan2(*self._heading) / (2 * np.pi) * _SECTORS) % _SECTORS

    def _features(self, sector: int | None) -> Floats:
        """[turbine, feature], with NaN for a turbine that has no working one upwind."""
        if sector is None:
            self.inferred_m_s = np.full_like(self.inferred_m_s, nan)
            return np.full_like(self._moment, nan)
        upwind = self._upwind[sector]
        upwind_mean_m_s = np.where(upwind == _NONE, nan, self._mean_m_s[upwind])
        carrying_m_s = np.maximum(upwind_mean_m_s, 1.0)
        travel_blocks = self._distance_m[sector] / carrying_m_s / BLOCK_S
        gusts_m_s = self._history_m_s[upwind] - upwind_mean_m_s[:, None]
        passed_m_s = _through_splines(gusts_m_s, travel_blocks)

        ratio = self._mean_m_s / carrying_m_s
        self._wake_ratio = np.where(np.isfinite(ratio), ratio, self._wake_ratio)
        self.inferred_m_s = self._wake_ratio * (upwind_mean_m_s + passed_m_s[:, -1])
        own_m_s = self._history_m_s[:, :2] - self._mean_m_s[:, None]
        return np.column_stack([passed_m_s[:, :-1], own_m_s])


@kernel
def _through_splines(gusts_m_s: Floats, travel_blocks: Floats) -> Floats:
    """[turbine, spline]: the upwind gusts around each knot, and lastly those that arrive now."""
    passed_m_s = np.empty((len(travel_blocks), len(_KNOTS) + 1))
    for turbine, travel in enumerate(travel_blocks):
        width = max(travel * (_KNOTS[1] - _KNOTS[0]), 1.0)
        for spline in range(passed_m_s.shape[1]):
            lag = travel * _KNOTS[spline] - HORIZON_BLOCKS if spline < len(_KNOTS) else travel
            lag = min(max(lag, 0.0), _HISTORY_BLOCKS - 1.0)
            total_m_s = weights = 0.0
            if not isnan(travel):
                oldest = min(int(lag + width), _HISTORY_BLOCKS - 1)
                for age in range(max(int(lag - width), 0), oldest + 1):
                    weight, gust_m_s = max(width - abs(age - lag), 0.0), gusts_m_s[turbine, age]
                    total_m_s += 0.0 if isnan(gust_m_s) else weight * gust_m_s
                    weights += weight
            passed_m_s[turbine, spline] = total_m_s / weights
    return passed_m_s


def _pushed(newest_first: Floats, newest: Floats) -> Floats:
    return np.concatenate([newest[:, None], newest_first[:, :-1]], axis=1)


def _upwind_neighbours(x_m: Floats, y_m: Floats) -> tuple[Ints, Floats]:
    """[sector, turbine]: the nearest turbine upwind, and how far the wind has to go from it."""
    east_m, north_m = x_m - x_m[:, None], y_m - y_m[:, None]
    upwind, distance_m = [], []
    for direction_rad in np.arange(_SECTORS) * 2 * np.pi / _SECTORS:
        along_m = east_m * np.sin(direction_rad) + north_m * np.cos(direction_rad)
        across_m = east_m * np.cos(direction_rad) - north_m * np.sin(direction_rad)
        in_cone = np.abs(across_m) < along_m * np.tan(np.radians(_WIDEST_ANGLE_DEG))
        candidates_m = np.where(in_cone, along_m, np.inf)
        nearest_m = candidates_m.min(axis=1)
        upwind.append(np.where(nearest_m <= _FARTHEST_M, candidates_m.argmin(axis=1), _NONE))
        distance_m.append(np.minimum(nearest_m, _FARTHEST_M))
    return np.array(upwind), np.array(distance_m)
