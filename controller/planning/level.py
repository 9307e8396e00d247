"""The price level, and how much of a change in it lasts.

The level expected from now on lies between that of the last year and that of the last month:

    log(expected) = log(year) + persistence * (log(month) - log(year))

The persistence is the slope of a regression of what followed on what was known, over the
market's own past. It starts at 1, since taking a lasting rise for a peak burns the budget, whereas
the opposite mistake only forgoes some gain.
"""

from dataclasses import dataclass

import numpy as np

from controller.signals import Floats

MONTH_DAYS = 30
YEAR_DAYS = 365
PRIOR_PERSISTENCE = 1.0
PRIOR_PERSISTENCE_SPREAD = 0.5
PRIOR_YEARLY_LOG_ERROR = 0.2
# A month of prices near zero must not make the next ordinary hour look like a record.
LEAST_MONTH_OVER_YEAR = 0.1
LEAST_LEVEL_PER_MWH = 0.01


@dataclass(frozen=True, slots=True)
class Level:
    expected_per_mwh: Floats  # as seen from each past day; the last is today's
    persistence: float
    log_error: float  # the standard error of the forecast's logarithm


def price_level(daily_size_per_mwh: Floats, horizon_days: float) -> Level:
    """The level over the coming days, from each past day's mean absolute price."""
    total = np.concatenate([[0.0], np.cumsum(daily_size_per_mwh + LEAST_LEVEL_PER_MWH)])
    year = np.log(_trailing_mean(total, YEAR_DAYS))
    lead = np.maximum(
        np.log(_trailing_mean(total, MONTH_DAYS)) - year, np.log(LEAST_MONTH_OVER_YEAR)
    )
    ahead = int(np.clip(horizon_days, MONTH_DAYS, YEAR_DAYS))
    followed = np.log((total[1 + ahead :] - total[1:-ahead]) / ahead)
    count = len(followed)
    persistence, log_error = _regress(lead[:count], followed - year[:count], ahead)
    return Level(np.exp(year + persistence * lead), persistence, log_error)


def _trailing_mean(total: Floats, days: int) -> Floats:
    """The first days, which have no full window behind them, share the first full one."""
    days = min(days, len(total) - 1)
    means = (total[days:] - total[:-days]) / days
    return np.concatenate([np.full(days - 1, means[0]), means])


def _regress(lead: Floats, outcome: Floats, ahead_days: int) -> tuple[float, float]:
    """A Bayesian slope through the origin. Overlapping outcomes count once between them."""
    xx, xy, yy = (
        float(np.sum(a * b)) / ahead_days
        for a, b in ((lead, lead), (lead, outcome), (outcome, outcome))
    )
    prior_variance = PRIOR_YEARLY_LOG_ERROR**2 * ahead_days / YEAR_DAYS
    slope, variance = PRIOR_PERSISTENCE, prior_variance
    for _ in range(4):  # the slope and the noise around it depend on each other
        squared_error = yy - 2 * slope * xy + slope**2 * xx
        variance = (squared_error + prior_variance) / (len(lead) / ahead_days + 1)
        weight = variance / PRIOR_PERSISTENCE_SPREAD**2
        slope = min(max((xy + weight * PRIOR_PERSISTENCE) / (xx + weight), 0.0), 1.0)
    return slope, variance**0.5
