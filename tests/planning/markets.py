"""Synthetic markets: windy hours are cheap, with daily and weekly swings around a moving level."""

import numpy as np
from scipy.signal import lfilter

from controller.signals import MarketSeries

START_S = 1_609_459_200.0  # 2021-01-01T00:00Z
HOURS_PER_YEAR = 8760
KINDS = ("rising", "falling", "flat", "spiky", "negative", "shifting", "seasonal", "wandering")


def noise(rng, count, memory):
    """Standard normal, and correlated over `memory` samples."""
    keep = np.exp(-1 / memory)
    shocks = rng.standard_normal(count) * np.sqrt(1 - keep**2)
    return lfilter([1], [1, -keep], shocks, zi=[keep * rng.standard_normal()])[0]


def series(price, wind=np.nan, start_s=START_S, step_s=3600.0):
    start = start_s + step_s * np.arange(len(price))
    price = np.array(price, dtype=float)
    return MarketSeries(start, start + step_s, price, np.zeros(len(price)) + wind)


def synthetic_market(kind, years, seed, mean_wind_m_s=9.5):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    count = round(years * HOURS_PER_YEAR)
    hour = np.arange(count)
    winter = np.cos(2 * np.pi * hour / HOURS_PER_YEAR)
    gust = np.hypot(noise(rng, count, 40), noise(rng, count, 40)) / np.sqrt(np.pi / 2)
    wind = np.round(mean_wind_m_s * gust * (1 + 0.15 * winter), 2)
    swing = 0.15 * np.sin(2 * np.pi * hour / 24) + 0.2 * noise(rng, count, 30) - 0.25 * (gust - 1)
    level = 55 * _level(kind, rng, hour / count, winter)
    if kind == "spiky":
        swing += (rng.random(count) < 0.01) * rng.pareto(2.5, count) * 10
    if kind == "negative":
        swing *= 3.5
    return series(np.round(level * (1 + swing), 2), wind)


def _level(kind, rng, progress, winter):
    count = len(progress)
    if kind == "shifting":
        return rng.permutation([0.6, 1.0, 1.5, 2.5])[(4 * progress).astype(int)]
    if kind == "wandering":
        return np.exp(np.cumsum(rng.standard_normal(count)) * 0.4 / np.sqrt(HOURS_PER_YEAR))
    trends = {"rising": 0.6 * 4**progress, "falling": 2.4 / 4**progress}
    return trends.get(kind, 1 + 0.4 * winter * (kind == "seasonal"))
