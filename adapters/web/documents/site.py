"""What does not change while the daemon runs."""

from importlib.metadata import version

from adapters.web.documents import Document
from config.site import Authority, Site
from config.turbines import NORMAL, STOP, TurbineType
from controller.dispatch.causes import Cause


class PlacedTurbine(Document):
    name: str
    x_m: float
    """East."""
    y_m: float
    """North."""
    rated_power_w: float
    mode_power_w: dict[str, float]
    """The rating of each permitted mode, from the lowest."""


class SiteDocument(Document):
    name: str
    version: str
    """Of Windsteward."""
    authority: Authority
    timezone: str
    currency: str
    nominal_frequency_hz: float
    causes: dict[str, str]
    """Each cause that can bind a setpoint or curtail energy, in words."""
    turbines: list[PlacedTurbine]


def site_document(site: Site) -> SiteDocument:
    return SiteDocument(
        name=site.name,
        version=version("windsteward"),
        authority=site.authority,
        timezone=site.market.timezone,
        currency=site.market.currency,
        nominal_frequency_hz=site.grid.nominal_frequency_hz,
        causes={cause.value: cause.phrase for cause in Cause},
        turbines=[
            PlacedTurbine(
                name=turbine.name,
                x_m=turbine.x_m,
                y_m=turbine.y_m,
                rated_power_w=site.type_of(turbine).rated_power_w,
                mode_power_w=_ratings_w(site.type_of(turbine)),
            )
            for turbine in site.turbines
        ],
    )


def _ratings_w(kind: TurbineType) -> dict[str, float]:
    ratings_w = {STOP: 0.0, NORMAL: kind.rated_power_w}
    ratings_w |= {name: mode.power_kw * 1e3 for name, mode in kind.modes.items()}
    return dict(sorted(ratings_w.items(), key=lambda item: item[1]))
