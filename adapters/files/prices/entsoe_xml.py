"""ENTSO-E's price document (type A44), as the Transparency Platform's API returns it."""

import io
import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from adapters.files.options import ReadOptions
from adapters.files.prices.areas import area_code, choose_area, choose_sequence
from adapters.files.prices.quotes import Quotes
from adapters.files.prices.units import unit_in
from adapters.files.tables.cells import kind_of
from adapters.files.text import DEEPEST_NESTING, listed, nested_too_deeply, shortened
from config.errors import InputError
from controller.signals import Floats

MOST_INTERVALS = 5_000_000

_SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
_INTRADAY = "A07"
_REPEATS_OMITTED = "A03"
# The coupled auction went from hours to quarter-hours with the delivery day 1 October 2025.
_QUARTER_HOURS_FROM_S = datetime(2025, 9, 30, 22, tzinfo=UTC).timestamp()


@dataclass(frozen=True, slots=True)
class _Period:
    element: Element
    place: str
    start_s: float
    step_s: int
    count: int
    repeats_omitted: bool


def read_entsoe_xml(text: str, path: Path, options: ReadOptions) -> Quotes:
    series = _price_series(_parse(text, path), path)
    areas = [area_code(_text(one, "in_Domain.mRID")) for one in series]
    area = choose_area(dict.fromkeys(areas), path, options)
    series = [one for one, its in zip(series, areas, strict=True) if its == area]
    stated = [_text(one, _SEQUENCE) for one in series]
    numbers = [_whole(number or "1", f"{path}: the sequence") for number in stated]
    sequence = choose_sequence(set(numbers), path, options)
    series = [one for one, its in zip(series, numbers, strict=True) if its == sequence]
    units = {
        f"{_text(one, 'currency_Unit.name')}/{_text(one, 'price_Measure_Unit.name')}"
        for one in series
    }
    if len(units) > 1:
        raise InputError(f"{path}: mixes {listed(sorted(units))}; fetch prices of one currency")
    periods = [_period(part, one, path) for one in series for part in one.iter("Period")]
    if not 0 < sum(period.count for period in periods) <= MOST_INTERVALS:
        raise InputError(
            f"{path}: must declare between 1 and {MOST_INTERVALS:,} intervals; fetch it again"
        )
    periods = _one_resolution_a_day(periods, path, options)
    counts = [period.count for period in periods]
    period_of = np.repeat(np.arange(len(periods)), counts)
    return Quotes(
        format="ENTSO-E (A44 XML)",
        area=area or None,
        sequence=sequence if any(stated) else None,
        timezone="UTC",
        unit=unit_in(units.pop()),
        time_s=np.concatenate([p.start_s + p.step_s * np.arange(p.count) for p in periods]),
        length_s=np.repeat([float(period.step_s) for period in periods], counts),
        price=np.concatenate([_prices(period) for period in periods]),
        wind_speed_m_s=np.full(len(period_of), np.nan),
        place=lambda row: periods[period_of[row]].place,
    )


def _parse(text: str, path: Path) -> Element:
    """The document without its namespace, which changes with every version of the schema."""
    depth = 0
    element: Element
    # A declaration must come first, and its encoding no longer holds once the text is decoded.
    source = io.StringIO(re.sub(r"<\?xml .*?\?>", "", text, count=1))
    try:
        for event, element in iterparse(source, ("start", "end"), forbid_dtd=True):
            depth += 1 if event == "start" else -1
            if depth > DEEPEST_NESTING:
                raise nested_too_deeply(path)
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException as error:
        raise InputError(
            f"{path}: declares a document type or entities, which are never expanded; "
            "use the document as ENTSO-E serves it"
        ) from error
    except ParseError as error:
        raise InputError(
            f"{path}: is not whole XML ({error}); if it is cut short, download it again"
        ) from error
    return element


def _price_series(root: Element, path: Path) -> list[Element]:
    if root.tag == "Acknowledgement_MarketDocument":
        reason = shortened(_text(root, "Reason/text"))
        raise InputError(
            f"{path}: holds no prices, only ENTSO-E's answer '{reason}'; "
            "if they are not published yet, fetch it later"
        )
    series = root.findall("TimeSeries")
    if _text(root, "type") != "A44" or not series:
        raise InputError(
            f"{path}: is XML, but not an ENTSO-E document with prices; ask for document type A44"
        )
    day_ahead = [one for one in series if _text(one, "contract_MarketAgreement.type") != _INTRADAY]
    if not day_ahead:
        raise InputError(f"{path}: holds only intraday prices; ask for the contract type A01")
    return day_ahead


def _text(element: Element, name: str) -> str:
    return (element.findtext(name) or "").strip()


def _whole(text: str, what: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise InputError(f"{what} '{shortened(text)}' is not a whole number; download it again")
    return int(text)


def _period(element: Element, series: Element, path: Path) -> _Period:
    start, end = (_text(element, f"timeInterval/{edge}") for edge in ("start", "end"))
    place = f"{path}, the period from {shortened(start)}"
    resolution = re.fullmatch(r"PT([1-9][0-9]{0,3})([MH])", _text(element, "resolution"))
    try:
        start_s, end_s = _utc_s(start), _utc_s(end)
    except ValueError as error:
        raise InputError(f"{place}: its start or end is not a time; download it again") from error
    step_s = int(resolution[1]) * (60 if resolution[2] == "M" else 3600) if resolution else 0
    if not step_s or end_s <= start_s or (end_s - start_s) % step_s:
        raise InputError(
            f"{place}: does not divide into steps of its resolution, such as PT15M; "
            "download it again"
        )
    omitted = _text(series, "curveType") == _REPEATS_OMITTED
    return _Period(element, place, start_s, step_s, int((end_s - start_s) // step_s), omitted)


def _utc_s(text: str) -> float:
    moment = datetime.fromisoformat(text)
    if not 1970 <= moment.year <= 2200:
        raise ValueError(text)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _one_resolution_a_day(
    periods: list[_Period], path: Path, options: ReadOptions
) -> list[_Period]:
    """Older documents tell two auctions apart only by their resolution."""
    steps: dict[float, set[int]] = {}
    for period in periods:
        steps.setdefault(period.start_s, set()).add(period.step_s)
    kept = [
        period
        for period in periods
        if period.step_s
        == (max if period.start_s < _QUARTER_HOURS_FROM_S else min)(steps[period.start_s])
    ]
    if len(kept) < len(periods):
        options.note(
            f"{path}: has two resolutions for one day, and that of the coupled auction was taken: "
            "hours until 30 September 2025, and quarter-hours since"
        )
    return kept


def _prices(period: _Period) -> Floats:
    """With curve type A03 a price holds until the next point, or to the period's declared end."""
    prices = np.full(period.count, np.nan)
    given = np.zeros(period.count, np.bool_)
    for point in period.element.iter("Point"):
        position = _whole(_text(point, "position"), f"{period.place}: the position")
        if not 1 <= position <= period.count or given[position - 1]:
            raise InputError(
                f"{period.place}: position {position} comes twice or lies outside its "
                f"{period.count} intervals; download it again"
            )
        prices[position - 1] = _amount(_text(point, "price.amount"), period.place, position)
        given[position - 1] = True
    if not period.repeats_omitted:
        return prices
    return prices[np.maximum.accumulate(np.where(given, np.arange(period.count), 0))]


def _amount(text: str, place: str, position: int) -> float:
    if kind_of(text) == "missing":
        return math.nan
    if not re.fullmatch(r"[+-]?([0-9]{1,12}|[0-9]{1,3}(,[0-9]{3})+(?=\.))(\.[0-9]+)?", text):
        raise InputError(
            f"{place}, position {position}: '{shortened(text)}' is not a price; download it again"
        )
    return float(text.replace(",", ""))
