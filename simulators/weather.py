"""The farm's mean wind, and the forecast of it."""

from dataclasses import dataclass

import numpy as np

from config.site import Site
from config.turbines import TurbineType
from controller.signals import Floats, MarketSeries
from simulators.noise import stream_key, time_noise
from simulators.turbulence import MeanWind

_HOUR_S = 3600.0
_FORECAST_STEP_S = 900.0
_PAGE_S = 6 * _HOUR_S
_PAGE_STEP_S = 90.0

# Weather systems, fronts and the hours between them, with the share of variance of each.
_SYSTEM_SCALES_S = (96 * _HOUR_S, 30 * _HOUR_S, 8 * _HOUR_S)
_SYSTEM_WEIGHTS = np.sqrt([0.55, 0.38, 0.07])
# A west-south-westerly drift plus Gaussian weather: nearly a Rayleigh distribution, of mean 1.
_PREVAILING_EAST_NORTH = (0.44, 0.16)
_SYSTEM_SIGMA = 0.725
_ERROR_SCALES_S = (6 * _HOUR_S, 1.5 * _HOUR_S)
_ERROR_WEIGHTS = np.array([0.06, 0.04])  # of the forecast speed


def normal_turbulence(kind: TurbineType, speed_m_s: Floats) -> Floats:
    """The intensity by the normal turbulence model of IEC 61400-1, which fails in a calm."""
    return kind.design_turbulence_intensity * (0.75 + 5.6 / np.maximum(speed_m_s, 3.0))


@dataclass(frozen=True, slots=True)
class _Hold:
    """A ramp from a value to another, or to the weather's own where the target is None."""

    target: float | None
    origin: float = 0.0
    start_s: float = -np.inf
    ramp_s: float = 0.0

    def apply(self, natural: Floats, time_s: Floats, *, circular: bool = False) -> Floats:
        target = natural if self.target is None else np.full_like(natural, self.target)
        if time_s[0] > self.start_s + self.ramp_s:
            return target
        change = (target - self.origin + 180) % 360 - 180 if circular else target - self.origin
        return self.origin + change * np.clip(
            (time_s - self.start_s) / max(self.ramp_s, 1e-3), 0, 1
        )


class Weather:
    def __init__(self, site: Site, given: MarketSeries | None) -> None:
        settings, kind = site.simulation, site.type_of(site.turbines[0])
        self._keys = {
            name: stream_key(settings.seed, f"weather {name}")
            for name in ("east", "north", "error")
        }
        self._given = given if given is not None and len(given.start_s) else None
        self._kind = kind
        self._steady = {
            "wind_speed_m_s": settings.wind_speed_m_s,
            "wind_direction_deg": settings.wind_direction_deg,
            "turbulence_intensity": settings.turbulence_intensity,
        }
        self._holds = {name: _Hold(value) for name, value in self._steady.items()}
        self._page_number: int | None = None
        self._page = np.empty((3, 0))

    def relative_wind(self, time_s: Floats) -> Floats:
        """The region's wind, over its long-run mean."""
        return np.hypot(*self._system(time_s))

    def forecast_m_s(self, time_s: Floats) -> Floats:
        if self._steady["wind_speed_m_s"] is not None:
            return np.full(len(time_s), self._steady["wind_speed_m_s"])
        synthetic = self._kind.design_mean_wind_m_s * self.relative_wind(time_s)
        if self._given is None:
            return synthetic
        row = np.searchsorted(self._given.start_s, time_s, side="right") - 1
        given = self._given.wind_speed_m_s[row]
        known = (row >= 0) & (time_s < self._given.end_s[row]) & np.isfinite(given)
        return np.where(known, given, synthetic)

    def mean_wind(self, time_s: Floats) -> MeanWind:
        """At rising times that span at most a minute."""
        speed_m_s, direction_deg, turbulence = self._quantities(time_s).values()
        return MeanWind(speed_m_s, direction_deg, turbulence * speed_m_s)

    def hold(self, time_s: float, targets: dict[str, float | None], ramp_s: float) -> None:
        """Ramp each named quantity to its value. None gives it back to the site file."""
        now = self._quantities(np.array([time_s]))
        for name, target in targets.items():
            value = self._steady[name] if target is None else target
            self._holds[name] = _Hold(value, float(now[name][0]), time_s, ramp_s)

    def _quantities(self, time_s: Floats) -> dict[str, Floats]:
        page_s, page_m_s, page_deg = self._page_at(time_s[0])
        speed_m_s = self._holds["wind_speed_m_s"].apply(np.interp(time_s, page_s, page_m_s), time_s)
        direction_deg = np.interp(time_s, page_s, page_deg)
        normal = normal_turbulence(self._kind, speed_m_s)
        return {
            "wind_speed_m_s": speed_m_s,
            "wind_direction_deg": self._holds["wind_direction_deg"].apply(
                direction_deg, time_s, circular=True
            ),
            "turbulence_intensity": self._holds["turbulence_intensity"].apply(normal, time_s),
        }

    def _page_at(self, time_s: float) -> Floats:
        """Time, speed and direction for some hours: one tick's worth would be mostly overhead."""
        number = int(time_s // _PAGE_S)
        if number != self._page_number:
            page_s = number * _PAGE_S + np.arange(0, _PAGE_S + 2 * _PAGE_STEP_S, _PAGE_STEP_S)
            middles_s = np.arange(
                page_s[0] - _FORECAST_STEP_S / 2, page_s[-1] + _FORECAST_STEP_S, _FORECAST_STEP_S
            )
            error = time_noise(self._keys["error"], page_s, _ERROR_SCALES_S) @ _ERROR_WEIGHTS
            speed_m_s = np.interp(page_s, middles_s, self.forecast_m_s(middles_s)) * (1 + error)
            east, north = self._system(page_s)
            direction_deg = np.degrees(np.unwrap(np.arctan2(-east, -north)))
            self._page_number, self._page = number, np.array([page_s, speed_m_s, direction_deg])
        return self._page

    def _system(self, time_s: Floats) -> list[Floats]:
        """The air's velocity to the east and to the north."""
        return [
            drift
            + _SYSTEM_SIGMA
            * time_noise(self._keys[name], time_s, _SYSTEM_SCALES_S)
            @ _SYSTEM_WEIGHTS
            for name, drift in zip(("east", "north"), _PREVAILING_EAST_NORTH, strict=True)
        ]
