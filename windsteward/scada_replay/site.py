"""The site that an export is replayed on: the owner's, or one inferred from the data."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from adapters.files.scada.assets import Asset
from adapters.files.scada.export import Export
from adapters.files.text import key, listed
from config.control import LONGEST_CYCLE_S, Control
from config.errors import InputError
from config.site import Site
from config.suggestion import suggestion
from controller.signals import Floats
from controller.units import utc_day
from windsteward.scada_replay.intervals import LONGEST_INTERVAL_S
from windsteward.scada_replay.power_curve import measured_curve

Note = Callable[[str], None]

_CLASS_WINDS_M_S = (7.5, 8.5, 10.0)  # the annual means of the IEC classes III, II and I
_DERATED_SHARE = 0.8
_RATED_W_PER_M2 = 350.0  # of rotor; it sizes only the wakes
_FAR_APART_M = 1e5
_HIGHEST_SHARE_OF_RATING = 1.5
# An estimate is a share of the budget, so the design load cancels out.
_CHANNELS = {
    "tower": {"wohler_exponent": 4, "design_load_knm": 1},
    "blade": {"wohler_exponent": 10, "design_load_knm": 1},
}


def matched_site(site: Site, path: Path, export: Export, note: Note) -> Site:
    """`site` with the export's turbines, in the export's order."""
    exact = {turbine.name: turbine for turbine in site.turbines}
    alike = {key(name): turbine for name, turbine in exact.items()}
    turbines = []
    for name in export.names:
        if not (turbine := exact.get(name) or alike.pop(key(name), None)):
            raise InputError(
                f"{export.path}: its turbine '{name}' is not in {path}, and both must use the "
                f"same names; {suggestion(name, list(exact))}"
            )
        turbines.append(turbine)
    if absent := [name for name, turbine in exact.items() if turbine not in turbines]:
        note(f"the export has no data for {listed(absent)}, so the replay is without them")
    return site.model_copy(update={"turbines": tuple(turbines)})


def inferred_site(export: Export, assets: Sequence[Asset] | None, note: Note) -> Site:
    if assets is None:
        assets = [Asset(_FAR_APART_M * index, 0.0) for index in range(len(export.names))]
        note("there is no asset table, so wakes are left out; name one with --assets")
    if not all(asset.rated_power_w for asset in assets):
        note("a rated power that is not given was taken as the highest power in the data")
    peaks_w = [_peak_w(column) for column in export.signals["power"].T]
    if not max(peaks_w) > 0 and not all(asset.rated_power_w for asset in assets):
        raise InputError(f"{export.path}: no turbine ever produces; export a windier period")
    groups: dict[tuple[float | None, ...], list[int]] = {}
    for index, (asset, peak_w) in enumerate(zip(assets, peaks_w, strict=True)):
        # Unrated turbines that peak within a quarter of the largest are taken to be of its type.
        size = asset.rated_power_w or math.floor(
            math.log(max(peaks_w) / peak_w, 1.25) if peak_w > 0 else 0
        )
        groups.setdefault((size, asset.rotor_diameter_m, asset.hub_height_m), []).append(index)
    types = {}
    type_of: dict[int, str] = {}
    for number, members in enumerate(groups.values(), start=1):
        first = assets[members[0]]
        rated_w = first.rated_power_w or max(peaks_w[index] for index in members)
        name = f"{rated_w / 1e3:.0f} kW" + (f" ({number})" if len(groups) > 1 else "")
        types[name] = _inferred_type(
            name, replace(first, rated_power_w=rated_w), export, members, note
        )
        type_of |= dict.fromkeys(members, name)
    if not all(asset.commissioned for asset in assets):
        note("a turbine with no day of commissioning was taken as new, so it has life to spare")
    note(
        f"with no --site, the modes are stop, normal and derated to {_DERATED_SHARE:.0%}; "
        "only a site file can permit up-rating"
    )
    return Site.model_validate(
        {
            "name": "SCADA export",
            "commissioned": utc_day(export.start_s[0]),
            "turbine_types": types,
            "turbines": [
                {
                    "name": _short_name(name, export),
                    "type": type_of[index],
                    "x_m": asset.x_m,
                    "y_m": asset.y_m,
                    "commissioned": asset.commissioned,
                }
                for index, (name, asset) in enumerate(zip(export.names, assets, strict=True))
            ],
        }
    )


def _short_name(name: str, export: Export) -> str:
    if len(name) > 64:
        raise InputError(f"{export.path}: a turbine's name has over 64 letters; shorten it")
    return name


def _peak_w(power_w: Floats) -> float:
    """The highest power, but for a logger's stray value."""
    known = power_w[np.isfinite(power_w)]
    if not len(known):
        return 0.0
    return float(
        known[known <= 2 * max(np.quantile(known, 0.999, method="lower"), 0)].max(initial=0)
    )


def _inferred_type(
    name: str, asset: Asset, export: Export, members: list[int], note: Note
) -> dict[str, Any]:
    rated_w = asset.rated_power_w or math.nan
    wind_m_s, power_w = (export.signals[s][:, members].ravel() for s in ("wind_speed", "power"))
    if np.isnan(wind_m_s).all():
        names = listed(export.names[index] for index in members)
        raise InputError(f"{export.path}: has no wind speed for {names}; export it too")
    curve, measured_to_m_s = measured_curve(wind_m_s, power_w, rated_w)
    mean_m_s = float(np.nanmean(wind_m_s))
    design_m_s = next((m for m in _CLASS_WINDS_M_S if m >= mean_m_s), _CLASS_WINDS_M_S[-1])
    source = f"from the data up to {measured_to_m_s:g} m/s" if measured_to_m_s else "a generic one"
    note(
        f"the power curve of the type '{name}' is {source}. It was taken to be designed for 20 "
        f"years at a mean wind of {design_m_s:g} m/s; the data's mean is {mean_m_s:.1f}"
    )
    diameter_m = asset.rotor_diameter_m or math.sqrt(4 * rated_w / _RATED_W_PER_M2 / math.pi)
    return {
        "rated_power_kw": rated_w / 1e3,
        "rotor_diameter_m": diameter_m,
        "hub_height_m": asset.hub_height_m or diameter_m,
        "design_mean_wind_m_s": design_m_s,
        "power_curve": curve,
        "modes": {"derated": {"power_kw": _DERATED_SHARE * rated_w / 1e3}},
        "channels": _CHANNELS,
    }


def for_replay(site: Site, currency: str | None, opex_per_mwh: float | None) -> Site:
    """An export has no loads, and its rows come ten minutes apart."""
    opex = site.finance.opex_per_mwh if opex_per_mwh is None else opex_per_mwh
    return site.model_copy(
        update={
            "control": Control(cycle_s=LONGEST_CYCLE_S, stale_after_s=2 * LONGEST_INTERVAL_S),
            "market": site.market.model_copy(update={"currency": currency or site.market.currency}),
            "finance": site.finance.model_copy(update={"opex_per_mwh": opex}),
            "turbines": tuple(t.model_copy(update={"load_sensors": False}) for t in site.turbines),
        }
    )


def within_ratings(export: Export, site: Site) -> Export:
    """`export` without the powers that its turbines cannot give, such as a logger's 9999."""
    rated_w = np.array([site.type_of(turbine).rated_power_w for turbine in site.turbines])
    power_w = export.signals["power"]
    beyond = power_w > _HIGHEST_SHARE_OF_RATING * rated_w
    if (often := beyond.mean(axis=0) > 0.05).any():
        turbine = int(often.argmax())
        raise InputError(
            f"{export.path}: {export.names[turbine]} often gives far more than its rating of "
            f"{rated_w[turbine] / 1e3:g} kW; check the rating, and the unit of the power"
        )
    return replace(
        export,
        signals=export.signals | {"power": np.where(beyond, np.nan, power_w)},
        implausible_values=export.implausible_values + int(beyond.sum()),
    )
