"""What is believed of each turbine's yaw error, from past calibrations and from SCADA.

A corrected vane is expected to drift back to the error that its first visit found. Repeat visits
teach how fast: first for the farm as a whole, and then for each turbine. Each visit also shows how
far that turbine's SCADA estimate is out, for its rotor bends the flow over the nacelle.

Arrays run over [..., turbine], so that the study follows many farms at once with this same code.
"""

from dataclasses import dataclass

import numpy as np

from config.lidar import Lidar
from controller.signals import Bools, Floats, Ints
from controller.yaw.scada import ScadaEstimate

# Standard deviations.
CALIBRATION_DEG = 0.3
_WANDER_DEG_PER_ROOT_YEAR = 1.0
_OWN_DRIFT_DEG_PER_YEAR = 1.5

NORMAL_95 = 1.96

_LONGEST_RETURN_YEARS = 20.0

Place = int | tuple[Ints, ...]


@dataclass(frozen=True, slots=True)
class Belief:
    error_deg: Floats
    spread_deg: Floats  # a standard deviation
    drift_deg_per_year: Floats
    drift_spread_deg_per_year: Floats
    is_unvisited: Bools

    @property
    def size_deg(self) -> Floats:
        """The root of the expected squared error, which is what costs energy."""
        return np.sqrt(self.error_deg**2 + self.spread_deg**2)


class Calibrations:
    def __init__(self, settings: Lidar, shape: tuple[int, ...]) -> None:
        self._settings = settings
        self.at_years = np.full(shape, np.nan)
        self._bias_deg, self._first_error_deg = np.zeros(shape), np.zeros(shape)
        # Of each turbine's own drift rate: the precision, and the rate times it.
        self._precision, self._evidence = np.zeros(shape), np.zeros(shape)
        # The same two, of how far its SCADA estimate is out.
        self._scada_precision, self._scada_evidence = np.zeros(shape), np.zeros(shape)

    def arrays(self) -> dict[str, Floats]:
        return {
            "at_years": self.at_years,
            "bias_deg": self._bias_deg,
            "first_error_deg": self._first_error_deg,
            "precision": self._precision,
            "evidence": self._evidence,
            "scada_precision": self._scada_precision,
            "scada_evidence": self._scada_evidence,
        }

    def found(
        self, place: Place, now_years: float, bias_deg: float | Floats, offset_deg: float | Floats
    ) -> None:
        """The first measurement of a visit, which shows how far the vane went since the last."""
        is_first = np.isnan(self.at_years[place])
        away_years = np.where(is_first, 0.0, np.maximum(now_years - self.at_years[place], 0.0))
        return_years = np.broadcast_to(self.return_years(), self.at_years.shape)[place]
        drifting_years = np.minimum(away_years, return_years)
        variance = 2 * CALIBRATION_DEG**2 + _WANDER_DEG_PER_ROOT_YEAR**2 * away_years
        self._precision[place] += drifting_years**2 / variance
        self._evidence[place] += drifting_years * (bias_deg - self._bias_deg[place]) / variance
        self._first_error_deg[place] += is_first * (bias_deg - offset_deg)
        self.confirmed(place, now_years, bias_deg)

    def compare(self, place: Place, error_deg: float | Floats, there: ScadaEstimate) -> None:
        """Set the error that a visit found beside what SCADA made of it."""
        weight = np.nan_to_num(1 / (there.spread_deg**2 + CALIBRATION_DEG**2))
        self._scada_precision[place] += weight
        self._scada_evidence[place] += weight * np.nan_to_num(there.error_deg - error_deg)

    def unbiased(self, scada: ScadaEstimate) -> ScadaEstimate:
        """With what is known of its bias taken out, and the rest added to its spread."""
        variance = 1 / (1 / self._settings.scada_bias_deg**2 + self._scada_precision)
        error_deg = scada.error_deg - variance * self._scada_evidence
        return ScadaEstimate(error_deg, np.sqrt(scada.spread_deg**2 + variance))

    def confirmed(self, place: Place, now_years: float, bias_deg: float | Floats) -> None:
        """A later measurement of the same visit."""
        self.at_years[place], self._bias_deg[place] = now_years, bias_deg

    def return_years(self) -> Floats:
        """How long the farm's vanes take to drift back, with a last axis of length one."""
        return 1 / np.maximum(self._farm_drift()[0], 1 / _LONGEST_RETURN_YEARS)

    def _farm_drift(self) -> tuple[Floats, Floats]:
        """The share of its first error that a vane regains in a year, and its variance."""
        prior = 1 / self._settings.drift_years
        weight = self._first_error_deg / (1 + self._precision * _OWN_DRIFT_DEG_PER_YEAR**2)
        information = (weight * self._first_error_deg * self._precision).sum(-1, keepdims=True)
        variance = 1 / (1 / prior**2 + information)
        return variance * (1 / prior + (weight * self._evidence).sum(-1, keepdims=True)), variance

    def belief(self, now_years: float, offset_deg: Floats, scada: ScadaEstimate) -> Belief:
        share, share_variance = self._farm_drift()
        own_variance = _OWN_DRIFT_DEG_PER_YEAR**2
        unlearned = 1 / (1 + self._precision * own_variance)
        drift = unlearned * (share * self._first_error_deg + own_variance * self._evidence)
        drift_variance = unlearned * own_variance
        drift_variance += (unlearned * self._first_error_deg) ** 2 * share_variance

        is_new = np.isnan(self.at_years)
        age_years = np.maximum(now_years - self.at_years, 0.0)
        drifting_years = np.minimum(age_years, 1 / np.maximum(share, 1 / _LONGEST_RETURN_YEARS))
        variance = CALIBRATION_DEG**2 + _WANDER_DEG_PER_ROOT_YEAR**2 * age_years
        error_deg, variance = _with_scada(
            np.where(is_new, 0.0, self._bias_deg - offset_deg + drift * drifting_years),
            np.where(
                is_new,
                self._settings.typical_error_deg**2,
                variance + drift_variance * drifting_years**2,
            ),
            self.unbiased(scada),
        )
        return Belief(
            error_deg,
            np.sqrt(variance),
            drift + is_new * share * error_deg,
            np.sqrt(drift_variance + is_new * share**2 * variance),
            is_new,
        )


def _with_scada(error_deg: Floats, variance: Floats, scada: ScadaEstimate) -> tuple[Floats, Floats]:
    has_scada = np.isfinite(scada.error_deg)
    surprise_deg = np.where(has_scada, scada.error_deg - error_deg, 0.0)
    scada_variance = np.where(has_scada, scada.spread_deg**2, np.inf)
    # A vane can be knocked. SCADA that is over three deviations away outweighs any calibration.
    variance = np.maximum(variance, surprise_deg**2 - 9 * scada_variance)
    gain = variance / (variance + scada_variance)
    return error_deg + gain * surprise_deg, (1 - gain) * variance
