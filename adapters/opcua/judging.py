"""Judges one tag: whether it is there, of a usable type, and holds a value that can be true."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from asyncua import ua

from adapters.opcua.loads import BlockStream
from adapters.opcua.nodes import NUMERIC_TYPES
from adapters.opcua.session import good_value, is_good
from adapters.opcua.survey import Sighting
from config.site import Site
from config.tag_catalogue import CLOCK, LOADS, PRICES
from config.tag_map import Tag, way_around
from config.wire import unpack_block, unpack_market
from controller.signals import Floats
from controller.units import iso_utc

Verdict = Literal["ok", "absent", "empty", "note", "problem"]

_RATE_TOLERANCE = 0.02
_YEAR_9999_S = 2.5e11
_CHECK_UNIT = "check its unit"


@dataclass(frozen=True)
class TagReport:
    tag: str
    node: str
    exists: bool
    type: str | None = None
    readable: bool = False
    writable: bool = False
    quality: str | None = None
    value: Any = None  # in `unit`
    unit: str = ""
    verdict: Verdict = "ok"
    remark: str = ""


class _FlawError(Exception):
    """What is wrong with a value, as a clause and its mend."""

    def __init__(self, remark: str, value: Any = None) -> None:
        super().__init__(remark)
        self.value = value


def judge(site: Site, tag: Tag, seen: Sighting | None) -> TagReport:
    # A site in shadow is told what a higher authority would run into, but does not fail for it.
    is_idle = tag.signal.is_written and site.authority == "shadow"
    bad: Verdict = "note" if is_idle else "problem"
    if seen is None:
        if not (tag.required or tag.named):
            return TagReport(tag.label, tag.node, False, verdict="absent")
        mend = way_around(tag.signal) if tag.required else ", or set it to false"
        remark = f"is not on the server; mend {tag.signal.site_key}{mend}"
        return TagReport(tag.label, tag.node, False, verdict=bad, remark=remark)
    status, value = seen.reading.StatusCode or ua.StatusCode(), None
    verdict: Verdict = "ok"
    remark = ""
    try:
        _check_node(site, tag, seen)
        if tag.signal.is_written:
            value = _shown(tag, good_value(seen.reading))
        elif is_good(status):
            value = _checked_value(site, tag, seen)
        elif status.name == "BadNoData" and not tag.required:
            verdict = "empty"  # an order that is not in use, or a LIDAR that is elsewhere
        else:
            verdict = "problem" if tag.required else "note"
            remark = f"has the quality {status.name}, and reads as missing; check its source"
    except _FlawError as flaw:
        verdict, remark, value = bad, str(flaw), flaw.value
    return TagReport(
        tag=tag.label,
        node=tag.node,
        exists=True,
        type=seen.node.type.name,
        readable=seen.is_readable,
        writable=seen.is_writable,
        quality="Good" if is_good(status) else status.name,
        value=value,
        unit="" if isinstance(value, str) else tag.unit,
        verdict=verdict,
        remark=remark,
    )


def _check_node(site: Site, tag: Tag, seen: Sighting) -> None:
    if tag.signal.is_written and not seen.is_writable:
        raise _FlawError("cannot be written; give this login the right to write it")
    if not tag.signal.is_written and not seen.is_readable:
        raise _FlawError("cannot be read; give this login the right to read it")
    kind, types = seen.node.type, ua.VariantType
    usable: list[ua.VariantType] = list(NUMERIC_TYPES)
    if tag.signal.quantity.form == "text":
        usable = [types.String]
    elif tag.signal is PRICES:
        usable = [types.Double]
    elif tag.is_load_block:
        usable = [types.Float, types.Double, types.ByteString]
    elif tag.codes:
        usable += [types.String, types.LocalizedText]
    elif tag.signal is CLOCK:
        usable.append(types.DateTime)
    if kind not in usable:
        raise _FlawError(f"is a {kind.name}, which cannot hold this signal; map another node")
    if tag.signal.group == "setpoints" and tag.signal.quantity.per_rating:
        highest_w = site.type_of(site.turbines[tag.turbine or 0]).highest_power_w
        if seen.node.write_value(tag.to_plant(highest_w)) is None:
            raise _FlawError(f"is a {kind.name}, too small for the rating; {_CHECK_UNIT}")


def _shown(tag: Tag, raw: Any) -> Any:
    """A scalar in the tag's stated unit, or as its name."""
    value = tag.from_plant(raw)
    if math.isnan(value):
        return raw if isinstance(raw, str) else None
    if tag.codes:
        return tag.signal.quantity.codes[int(value) - 1]
    if tag.signal is CLOCK and 0 <= value < _YEAR_9999_S:
        return iso_utc(value)
    return raw if tag.scale == 1 and isinstance(raw, int) else value / tag.factor * tag.scale


def _checked_value(site: Site, tag: Tag, seen: Sighting) -> Any:
    raw = good_value(seen.reading)
    try:
        if tag.signal is PRICES:
            return _market_summary(raw)
        if tag.is_load_block:
            return _loads_summary(site, tag, raw, good_value(seen.earlier))
    except ValueError as error:
        raise _FlawError(f"{error}; docs/opc-ua.md gives the layout") from error
    value, shown = tag.from_plant(raw), _shown(tag, raw)
    if math.isnan(value):
        if tag.codes:
            raise _FlawError(f"holds the unknown code {raw!r}; list it under codes", str(raw))
        raise _FlawError("does not hold one finite number; map another node")
    if tag.signal is LOADS:
        if seen.reading.SourceTimestamp is None:
            raise _FlawError("has no source timestamp to place a sample by; send loads as blocks")
        _check_moments(site, tag, tag.part or "", np.array([value]))
    lowest, highest = tag.signal.quantity.plausible
    if tag.signal.quantity.per_rating:
        turbines = site.turbines if tag.turbine is None else [site.turbines[tag.turbine]]
        value /= sum(site.type_of(turbine).rated_power_w for turbine in turbines)
    # An order that is not in use often stands at 0.
    if not lowest <= value <= highest and not (tag.signal.group == "orders" and value == 0):
        raise _FlawError(f"reads {shown:g} {tag.unit}, which cannot be true; {_CHECK_UNIT}", shown)
    return shown


def _market_summary(raw: Any) -> str:
    rows = unpack_market(raw or [])
    return f"to {iso_utc(rows[-1, 1])}" if len(rows) else "no intervals"


def _loads_summary(site: Site, tag: Tag, raw: Any, earlier: Any) -> str:
    kind = site.type_of(site.turbines[tag.turbine or 0])
    channel_count, rate_hz = len(kind.channels), kind.load_sample_rate_hz
    samples = unpack_block(raw, channel_count).samples
    for channel, row in zip(kind.channels, samples, strict=True):
        _check_moments(site, tag, channel, row * tag.factor)
    stream = BlockStream(0, channel_count, rate_hz, site.tags.load_counter_bits)
    first, second = stream.take(earlier or raw, 1.0), stream.take(raw, 1.0)
    if first and second and second.start_s > first.start_s:
        counted, span_s = second.first_sample - first.first_sample, second.start_s - first.start_s
        if abs(counted - span_s * rate_hz) > max(_RATE_TOLERANCE * counted, 1.5):
            raise _FlawError(
                f"counts {counted / span_s:.3g} samples a second where load_sample_rate_hz is "
                f"{rate_hz:g}; make them agree"
            )
    return f"{channel_count} × {samples.shape[1]} samples"


def _check_moments(site: Site, tag: Tag, name: str, moments_nm: Floats) -> None:
    channel = site.type_of(site.turbines[tag.turbine or 0]).channels[name]
    lowest_knm, highest_knm = channel.plausible_range_knm
    moments_knm = moments_nm[np.isfinite(moments_nm)] / 1e3
    if moments_knm.size and not lowest_knm <= (usual := np.median(moments_knm)) <= highest_knm:
        raise _FlawError(
            f"has {usual:.4g} kNm on {name}, which cannot be true; {_CHECK_UNIT}, and the order "
            "of the channels"
        )
