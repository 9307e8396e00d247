"""The price level, and how much of a change in it lasts.

The level expected from now on lies between that of the last year and that of the last month:

    log(expected) = log(year) + persistence * (log(month) - log(year))

The persistence is the slope of a regression of what followed on what was known, over the
market's own past. It starts at 1, since taking a lasting rise for a peak burns the budget, whereas
the opposite mistake only forgoes some gain.

A steady trend is carried on to the middle of the remaining life, and for a year at most.
"""

from dataclasses import dataclass
from math import exp

import numpy as np

from controller.signals import Floats

MONTH_DAYS = 30
QUARTER_DAYS = 91
YEAR_DAYS = 365
PRIOR_PERSISTENCE = 1.0
PRIOR_PERSISTENCE_SPREAD = 0.5
PRIOR_YEARLY_LOG_ERROR = 0.2
PRIOR_TREND_SPREAD = 0.1  # a year, in the logarithm
MOST_TREND_YEARS = 1.0
# A month of prices near zero must not make the next ordinary hour look like a record.
LEAST_MONTH_OVER_YEAR = 0.1
LEAST_LEVEL_PER_MWH = 0.01


@dataclass(frozen=True, slots=True)
class Level:
    expected_per_mwh: Floats  # from each past day, before any trend; the last is today's
    growth: float  # the factor that the trend puts on today's
    persistence: float
    log_error: float  # the standard error of the forecast's logarithm


def price_level(daily_size_per_mwh: Floats, horizon_days: float) -> Level:
    """The level over the coming days, from each past day's mean absolute price."""
    total = np.concatenate([[0.0], np.cumsum(daily_size_per_mwh + LEAST_LEVEL_PER_MWH)])
    month, year = (np.log(_trailing_mean(total, days)) for days in (MONTH_DAYS, YEAR_DAYS))
    lead = np.maximum(month - year, np.log(LEAST_MONTH_OVER_YEAR))
    ahead = int(np.clip(horizon_days, MONTH_DAYS, YEAR_DAYS))
    followed = np.log((total[1 + ahead :] - total[1:-ahead]) / ahead)
    count = len(followed)
    persistence, log_error = _regress(lead[:count], followed - year[:count], ahead)
    growth = exp(_yearly_trend(month) * min(horizon_days / 2 / YEAR_DAYS, MOST_TREND_YEARS))
    return Level(np.exp(year + persistence * lead), growth, persistence, log_error)


def _trailing_mean(total: Floats, days: int) -> Floats:
    """The first days, which have no full window behind them, share the first full one."""
    days = min(days, len(total) - 1)
    means = (total[days:] - total[:-days]) / days
    return np.concatenate([np.full(days - 1, means[0]), means])


def _yearly_trend(log_month: Floats) -> float:
    """The Bayesian drift of a random walk. The less steady its steps, the less it is believed."""
    full = log_month[MONTH_DAYS - 1 :]
    steps = full[QUARTER_DAYS:] - full[:-QUARTER_DAYS]
    steps = steps[len(steps) % YEAR_DAYS :]  # whole years, in which the seasons cancel
    if not len(steps):
        return 0.0
    years, quarters = len(steps) / YEAR_DAYS, len(steps) / QUARTER_DAYS
    yearly_variance = (quarters * steps.var() + PRIOR_YEARLY_LOG_ERROR**2) / (years + 1)
    return float(quarters * steps.mean() / (years + yearly_variance / PRIOR_TREND_SPREAD**2))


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
