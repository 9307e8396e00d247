"""Tests a site's link and tag map against the plant."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from adapters.opcua.certificates import WARN_DAYS, days_left
from adapters.opcua.judging import TagReport, Verdict, judge
from adapters.opcua.security import Identity, RefusedError
from adapters.opcua.session import LINK_ERRORS, explain, good_value
from adapters.opcua.survey import Survey, survey
from config.site import Site
from config.tag_catalogue import CATALOGUE, HEARTBEAT, Signal
from config.tag_map import Tag, tag_map
from controller.fleet import Fleet
from controller.signals import TurbineState

_CLOCK_TOLERANCE_S = 5.0
# No turbine runs at this share of its power curve, but one that reports kW as W seems to.
_LEAST_SHARE_OF_CURVE = 0.005


@dataclass(frozen=True)
class PlantReport:
    problems: list[str]
    notes: list[str] = field(default_factory=list)
    security: str | None = None
    tags: list[TagReport] = field(default_factory=list)


async def check_plant(site: Site, identity: Identity) -> PlantReport:
    tags = tag_map(site)
    try:
        found = await survey(site, identity, tags)
    except RefusedError as error:
        return PlantReport([str(error)])
    except LINK_ERRORS as error:
        mend = "check link.endpoint, and that the server is running"
        return PlantReport([f"cannot connect to {site.link.endpoint}: {explain(error)}; {mend}"])
    reports = {tag: judge(site, tag, found.sightings.get(tag)) for tag in tags}
    return PlantReport(
        problems=[*_remarks(reports, "problem"), *_power_in_another_unit(site, found)],
        notes=[*_remarks(reports, "note"), *_implied_switches(found), *_link_notes(site, found)],
        security=found.security,
        tags=list(reports.values()),
    )


def _remarks(reports: Mapping[Tag, TagReport], verdict: Verdict) -> Iterator[str]:
    """One line for each signal, since a slip in a template hits every turbine."""
    by_signal: dict[Signal, list[TagReport]] = {}
    for tag, report in reports.items():
        if report.verdict == verdict:
            by_signal.setdefault(tag.signal, []).append(report)
    for first, *others in by_signal.values():
        more = f" (and {len(others)} more of this signal)" if others else ""
        yield f"{first.tag}: '{first.node}' {first.remark}{more}"


def _power_in_another_unit(site: Site, found: Survey) -> Iterator[str]:
    """Too small a unit passes every range, so power is held against the wind."""
    values = {
        key: np.full(len(site.turbines), math.nan) for key in ("state", "power", "wind_speed")
    }
    for tag, seen in found.sightings.items():
        if tag.signal.group == "turbine" and tag.signal.key in values:
            values[tag.signal.key][tag.turbine] = tag.from_plant(good_value(seen.reading))
    fleet = Fleet(site)
    curve_w = fleet.curve_power_w(values["wind_speed"])
    telling = (values["state"] == TurbineState.RUNNING) & (curve_w > 0.1 * fleet.rated_power_w)
    shares = values["power"][telling] / curve_w[telling]
    if shares.size and ((shares > 0) & (shares < _LEAST_SHARE_OF_CURVE)).all():
        yield (
            f"turbine.power: running turbines report 1/{1 / shares.max():.0f} of their power curve "
            "or less; check the unit of tags.turbine.power"
        )


def _implied_switches(found: Survey) -> Iterator[str]:
    present = {tag.signal.field for tag in found.sightings if tag.signal.group == "orders"}
    for signal in CATALOGUE:
        if signal.switches in present and signal.field not in present:
            yield f"orders.{signal.key}: has no tag, so the order is on whenever it has a value"


def _link_notes(site: Site, found: Survey) -> Iterator[str]:
    if site.link.insecure:
        yield "the link is neither encrypted nor authenticated; remove link.insecure"
    for name, certificate in found.certificates.items():
        if (days := days_left(certificate)) < WARN_DAYS:
            yield f"{name} expires in {days:.0f} days; renew it"
    if found.server_ahead_s and abs(found.server_ahead_s) > _CLOCK_TOLERANCE_S:
        yield f"the server's clock is {found.server_ahead_s:+.0f} s from ours; set both by NTP"
    for tag, seen in found.sightings.items():
        if tag.signal is HEARTBEAT and good_value(seen.reading) != good_value(seen.earlier):
            yield "a controller is writing the heartbeat; a second one will stand back"
