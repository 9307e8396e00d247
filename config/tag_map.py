"""A site's tag map, spelt out as one tag for each node."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, get_args

from config.errors import InputError
from config.site import Authority, Site
from config.tag_catalogue import CATALOGUE, CLOCK, LOADS, VOLTS, Signal
from config.tags import PLACEHOLDER, TagEntry
from config.turbines import NORMAL


@dataclass(frozen=True, eq=False, slots=True)
class Tag:
    signal: Signal
    label: str  # for people
    namespace: str
    identifier: str | int
    unit: str
    scale: float  # one count of the tag, in `unit`
    factor: float  # one count of the tag, in Windsteward's units
    codes: Mapping[int | str, int]  # from the vendor's to Windsteward's
    required: bool
    named: bool  # by the site file, rather than left at its default
    turbine: int | None
    part: str | None  # a channel or a mode

    @property
    def is_load_block(self) -> bool:
        return self.signal is LOADS and self.part is None

    @property
    def node(self) -> str:
        return f"i={self.identifier}" if isinstance(self.identifier, int) else self.identifier

    def from_plant(self, raw: Any) -> float:
        """A scalar in Windsteward's units, or NaN for what cannot be understood."""
        if isinstance(raw, datetime):
            return raw.timestamp() if self.signal is CLOCK else math.nan
        raw = getattr(raw, "Text", raw)  # a state may come as localised text
        if self.codes:
            return next((ours for code, ours in self.codes.items() if code == raw), math.nan)
        if not isinstance(raw, int | float) or not math.isfinite(raw):
            return math.nan
        return float(raw != 0) if self.signal.quantity.form == "switch" else raw * self.factor

    def to_plant(self, value: float) -> float | str:
        if self.codes:
            return next((raw for raw, ours in self.codes.items() if ours == value), math.nan)
        return value / self.factor


def tag_map(site: Site) -> list[Tag]:
    """Every mapped tag, in the catalogue's order."""
    _check_aliases(site)
    tags: list[Tag] = []
    for signal in CATALOGUE:
        if entry := site.tags.entry(signal):
            tags.extend(_tags_of(site, signal, entry))
        elif _is_required(site, signal):
            raise InputError(
                f"{signal.site_key}: this site cannot do without it; map it{way_around(signal)}"
            )
    _check_written_nodes(tags)
    return tags


def way_around(signal: Signal) -> str:
    """The end of a sentence, on how a site can do without a required tag."""
    if signal is LOADS:
        return ", or set load_sensors = false on the turbines"
    if signal is CLOCK:
        return ', or set control.clock = "wall"'
    return "" if signal.need == "shadow" else ", or lower the authority"


def _is_required(site: Site, signal: Signal) -> bool:
    if signal is CLOCK:
        return site.control.clock == "plant"
    if signal is LOADS:
        return any(turbine.load_sensors for turbine in site.turbines)
    ranks = get_args(Authority)
    return signal.need is not None and ranks.index(site.authority) >= ranks.index(signal.need)


def _tags_of(site: Site, signal: Signal, entry: TagEntry) -> Iterator[Tag]:
    template = entry.node or signal.default or ""
    unit = entry.unit or next(iter(signal.quantity.units))
    factor = signal.quantity.units[unit] * entry.scale
    if unit in VOLTS and site.tags.nominal_voltage_kv:
        factor /= site.tags.nominal_voltage_kv * 1e3
    key, required = f"{signal.group}.{signal.key}", _is_required(site, signal)
    for turbine, part, names in _fillings(site, signal, template):
        node = _filled(template, names)
        yield Tag(
            signal=signal,
            label=" ".join(filter(None, [key, names.get("turbine"), part])),
            namespace=entry.namespace or site.tags.namespace,
            identifier=_identifier(node, key),
            unit=unit,
            scale=entry.scale,
            factor=factor,
            codes=_codes(signal, entry),
            required=required,
            named=entry.node is not None,
            turbine=turbine,
            part=part,
        )


def _filled(template: str, names: Mapping[str, str]) -> str:
    return PLACEHOLDER.sub(lambda found: names[found[1]], template)


def _fillings(
    site: Site, signal: Signal, template: str
) -> Iterator[tuple[int | None, str | None, dict[str, str]]]:
    """The turbine, the channel or mode, and the placeholders' values, for each node."""
    if not signal.per_turbine:
        yield None, None, {}
        return
    for index, turbine in enumerate(site.turbines):
        if signal is LOADS and not turbine.load_sensors:
            continue
        names = {
            "turbine": turbine.name,
            "alias": site.tags.aliases.get(turbine.name, turbine.name),
        }
        if "{channel}" in template:
            for channel in site.type_of(turbine).channels:
                alias = site.tags.channel_aliases.get(channel, channel)
                yield index, channel, names | {"channel": alias}
        elif "{mode}" in template:
            for mode in (NORMAL, *site.type_of(turbine).modes):
                yield index, mode, names | {"mode": mode}
        else:
            yield index, None, names


def _identifier(node: str, key: str) -> str | int:
    if not node.startswith("i="):
        return node.removeprefix("s=")
    if not (node[2:].isdecimal() and len(node) <= 12 and int(node[2:]) < 2**32):
        raise InputError(
            f"tags.{key}: '{node}' is not a numeric node; write i= and a whole number, "
            "or give the turbines numbers under tags.aliases"
        )
    return int(node[2:])


def _codes(signal: Signal, entry: TagEntry) -> dict[int | str, int]:
    ours = {name: value for value, name in enumerate(signal.quantity.codes, start=1)}
    if entry.codes is None:
        return {value: value for value in ours.values()}
    return {code: ours[name] for name, listed in entry.codes.items() for code in listed}


def _check_aliases(site: Site) -> None:
    turbines = [turbine.name for turbine in site.turbines]
    channels = list({name: 0 for kind in site.turbine_types.values() for name in kind.channels})
    for key, aliases, known in (
        ("aliases", site.tags.aliases, turbines),
        ("channel_aliases", site.tags.channel_aliases, channels),
    ):
        if unknown := sorted(aliases.keys() - set(known)):
            raise InputError(
                f"tags.{key}: there is no '{unknown[0]}'; use one of {', '.join(known[:10])}"
            )
        owners: dict[str, str] = {}
        for name in known:
            alias = aliases.get(name, name)
            if (other := owners.setdefault(alias, name)) != name:
                raise InputError(
                    f"tags.{key}: '{other}' and '{name}' are both '{alias}'; give each its own"
                )


def _check_written_nodes(tags: list[Tag]) -> None:
    """A slip in the map must not send a setpoint into a measurement or another setpoint."""
    owners: dict[tuple[str, str | int], Tag] = {}
    for tag in tags:
        other = owners.setdefault((tag.namespace, tag.identifier), tag)
        reads_back = other.signal.key == tag.signal.key == "vane_offset"
        if other is not tag and tag.signal.is_written and not reads_back:
            raise InputError(
                f"tags: {tag.label} would be written to '{tag.node}', which is also "
                f"{other.label}; give each its own node"
            )
