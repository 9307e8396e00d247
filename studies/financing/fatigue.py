"""The two fatigue models, as limits on the years spent in each mode."""

from dataclasses import dataclass

import numpy as np

from controller.signals import Floats
from studies.financing.asset import MIDDLE, Asset


@dataclass(frozen=True, slots=True)
class Limits:
    """Years by mode are permitted if `years @ use_per_year <= left` on every channel."""

    use_per_year: Floats  # [mode, channel]
    left: Floats  # [channel]

    @property
    def normal_years(self) -> float:
        """How long normal running can last."""
        return float((self.left / self.use_per_year[MIDDLE]).min())


def life_consumed(asset: Asset) -> Floats:
    return np.nan_to_num(asset.life_consumed, nan=asset.age_years / asset.design_life_years)


def per_channel_limits(asset: Asset) -> Limits:
    """Damage goes with each channel's load to the power of its Wöhler exponent."""
    return Limits(asset.damage_per_year, np.maximum(asset.budget - life_consumed(asset), 0.0))


def linear_limits(asset: Asset) -> Limits:
    """The thesis's model (its equation 7.12): a tenth more rating costs a tenth more life."""
    factor = asset.rating_mw / asset.rating_mw[MIDDLE]
    return Limits(factor[:, None], np.array([per_channel_limits(asset).normal_years]))
