"""A day's plan: the price of each turbine's life, and what follows from it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from math import isfinite
from typing import Any, Self

import numpy as np

from controller.signals import Bools, Floats
from controller.state import State
from controller.units import SECONDS_PER_YEAR, iso_utc

THRESHOLD_WINDS_M_S = np.arange(4.0, 31.0, 2.0)
FURTHEST_PROJECTION_S = 100 * SECONDS_PER_YEAR
# With no price at all, modes still need some margin to be weighed by; its size cancels out.
PLACEHOLDER_MARGIN_PER_MWH = 50.0


@dataclass(frozen=True, slots=True)
class Projection:
    """The farm's money from now to the end of the plan, not discounted."""

    energy_mwh: float
    margin: float
    interest: float
    payback_s: float  # -inf with no debt, and inf if it is never repaid
    profit: float  # margin less debt and interest
    profit_p10: float  # one outcome in ten is lower
    profit_p90: float


@dataclass(frozen=True, slots=True)
class Debt:
    """Handed from plan to plan, so that the balance follows the margin really earned."""

    declared: float  # the site file's figure, from which the balance started
    owed: float
    margin_earned: float


@dataclass(frozen=True, slots=True, eq=False)
class Plan:
    made_at_s: float
    turbine_names: tuple[str, ...]
    mode_names: tuple[str, ...]
    channel_names: tuple[str, ...]
    blind: bool  # no price was known at all, so its money figures are only placeholders
    expected_price_per_mwh: float
    persistence: float
    debt: Debt
    projection: Projection
    # [turbine, channel]
    price_of_life: Floats  # money for a whole unit of Miner sum
    life_consumed: Floats  # NaN where it has no such channel
    life_at_target: Floats
    unmeetable: Bools  # no operation keeps it within budget until the target
    # [turbine, mode]
    permitted: Bools
    # [turbine, threshold wind, mode]; NaN for a mode that is never the best
    from_price_per_mwh: Floats
    # [turbine]
    budget: Floats
    target_s: Floats
    end_of_life_s: Floats  # when the first channel reaches its budget under this plan
    unmanaged_end_of_life_s: Floats  # and if it always ran in normal mode

    def to_state(self) -> State:
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in asdict(self).items()
        }

    @classmethod
    def from_state(cls, state: State) -> Self:
        values = {field.name: state[field.name] for field in fields(cls)}
        for name, value in values.items():
            if name.endswith("_names"):
                values[name] = tuple(value)
            elif isinstance(value, np.ndarray):
                values[name] = value.copy()
        values["debt"] = Debt(**state["debt"])
        values["projection"] = Projection(**state["projection"])
        return cls(**values)

    def binding_channel(self, turbine: int) -> str | None:
        """The channel whose budget costs the most, or None if there is life to spare."""
        if self.unmeetable[turbine].any():
            excess = np.where(self.unmeetable[turbine], self.life_at_target[turbine], 0.0)
            return self.channel_names[int(excess.argmax())]
        left = np.nan_to_num(self.budget[turbine] - self.life_consumed[turbine])
        value = self.price_of_life[turbine] * left
        return self.channel_names[int(value.argmax())] if value.max() > 0 else None

    def summary(self) -> dict[str, Any]:
        projection = self.projection
        money = {
            name: None if self.blind else getattr(projection, name)
            for name in ("margin", "interest", "profit", "profit_p10", "profit_p90")
        }
        return {
            "made_at": iso_utc(self.made_at_s),
            "outlook": {
                "blind": self.blind,
                "expected_price_per_mwh": None if self.blind else self.expected_price_per_mwh,
                "persistence": _number(self.persistence),
            },
            "turbines": {
                name: self._turbine_summary(index) for index, name in enumerate(self.turbine_names)
            },
            "finance": {
                "energy_mwh": projection.energy_mwh,
                "debt": self.debt.owed,
                "payback": None if self.blind else self._time(projection.payback_s),
                **money,
            },
        }

    def _turbine_summary(self, turbine: int) -> dict[str, Any]:
        own = np.flatnonzero(np.isfinite(self.life_consumed[turbine]))

        def by_channel(values: Floats) -> dict[str, float]:
            return {self.channel_names[index]: float(values[turbine, index]) for index in own}

        return {
            "binding_channel": self.binding_channel(turbine),
            "price_of_life": by_channel(self.price_of_life),
            "life_consumed": by_channel(self.life_consumed),
            "life_at_target": by_channel(self.life_at_target),
            "budget": float(self.budget[turbine]),
            "unmeetable": [self.channel_names[i] for i in np.flatnonzero(self.unmeetable[turbine])],
            "target": iso_utc(float(self.target_s[turbine])),
            "end_of_life": self._time(float(self.end_of_life_s[turbine])),
            "unmanaged_end_of_life": self._time(float(self.unmanaged_end_of_life_s[turbine])),
            "thresholds": [
                {"wind_speed_m_s": float(wind), "modes": _ladder(self.mode_names, prices)}
                for wind, prices in zip(
                    THRESHOLD_WINDS_M_S, self.from_price_per_mwh[turbine], strict=True
                )
                if not np.isnan(prices).all()
            ],
        }

    def _time(self, time_s: float) -> str | None:
        return iso_utc(time_s) if abs(time_s - self.made_at_s) < FURTHEST_PROJECTION_S else None


def _number(value: float) -> float | None:
    return float(value) if isfinite(value) else None


def _ladder(mode_names: Sequence[str], from_price: Floats) -> list[dict[str, Any]]:
    """The modes in rising order of price. The first holds from any price, which None stands for."""
    order = np.argsort(from_price)[: np.count_nonzero(~np.isnan(from_price))]
    return [
        {"mode": mode_names[mode], "from_price_per_mwh": _number(from_price[mode])}
        for mode in order
    ]
