"""Bidding zones under their many names, and the choice of one zone and one auction."""

import re
from collections.abc import Collection
from pathlib import Path

from adapters.files.options import ReadOptions
from adapters.files.text import key, listed, words
from config.errors import InputError

# Each zone's energy identification code (EIC), then the names that exports give it.
AREAS = {
    "DK1": ("10YDK-1--------W", "Dänemark 1", "Denmark 1", "DK West"),
    "DK2": ("10YDK-2--------M", "Dänemark 2", "Denmark 2", "DK East"),
    "NO1": ("10YNO-1--------2", "Oslo"),
    "NO2": ("10YNO-2--------T", "Kr.sand", "Norwegen 2", "Norway 2"),
    "NO3": ("10YNO-3--------J", "Tr.heim"),
    "NO4": ("10YNO-4--------9", "Tromsø"),
    "NO5": ("10Y1001A1001A48H", "Bergen"),
    "SE1": ("10Y1001A1001A44P",),
    "SE2": ("10Y1001A1001A45N",),
    "SE3": ("10Y1001A1001A46L",),
    "SE4": ("10Y1001A1001A47J", "Schweden 4", "Sweden 4"),
    "FI": ("10YFI-1--------U", "Finland"),
    "EE": ("10Y1001A1001A39I", "Estonia"),
    "LV": ("10YLV-1001A00074", "Latvia"),
    "LT": ("10YLT-1001A0008Q", "Lithuania"),
    "DE-LU": (
        "10Y1001A1001A82H",
        *("DE", "GER", "Germany", "Deutschland", "Deutschland/Luxemburg", "Germany/Luxembourg"),
    ),
    "DE-AT-LU": ("10Y1001A1001A63L",),
    "AT": ("10YAT-APG------L", "Österreich", "Austria"),
    "BE": ("10YBE----------2", "Belgien", "Belgium"),
    "NL": ("10YNL----------L", "Niederlande", "Netherlands"),
    "FR": ("10YFR-RTE------C", "Frankreich", "France"),
    "ES": ("10YES-REE------0", "Spain"),
    "PT": ("10YPT-REN------W", "Portugal"),
    "PL": ("10YPL-AREA-----S", "Polen", "Poland"),
    "CH": ("10YCH-SWISSGRIDZ", "Schweiz", "Switzerland"),
    "CZ": ("10YCZ-CEPS-----N", "Tschechien", "Czech Republic"),
    "HU": ("10YHU-MAVIR----U", "Ungarn", "Hungary"),
    "SI": ("10YSI-ELES-----O", "Slowenien", "Slovenia"),
    "IT-North": ("10Y1001A1001A73I", "Italien (Nord)", "Northern Italy"),
    "GR": ("10YGR-HTSO-----Y", "Greece"),
    "RO": ("10YRO-TEL------P", "Romania"),
    "GB": ("10YGB----------A", "UK"),
    "IE": ("10Y1001A1001A59C", "IE(SEM)", "Ireland"),
}
_BY_KEY = {key(name): area for area, names in AREAS.items() for name in (area, *names)}
_BY_KEY |= {"sys": "SYS", "system": "SYS"}  # the Nordic system price

_BESIDE_THE_AREA = re.compile(
    r"\b(prices?|preis|pris|spot|elspot|day|ahead|bzn|entryperarea|per|[mk]wh|eur|dkk|nok|sek|gbp"
    r"|pln|chf|(original|berechnete) ?auflosungen|(original|calculated) resolutions)\b"
)


def area_code(name: str) -> str:
    """The usual code of a zone, or `name` itself where it is not a zone that we know."""
    return area_in(name) or name.strip()


def area_in(header: str) -> str | None:
    """The zone of a column such as `DK1 Price (EUR)` or `Dänemark 1 [€/MWh]`."""
    return _BY_KEY.get(key(_BESIDE_THE_AREA.sub("", words(header))))


def choose_area(found: Collection[str], path: Path, options: ReadOptions) -> str:
    if options.area:
        for area in found:
            if key(area) == key(area_code(options.area)):
                return area
        mend = options.mend("area", next(iter(found)), "export the prices of that area")
        raise InputError(f"{path}: has no area '{options.area}', only {listed(found, 40)}; {mend}")
    if len(found) > 1:
        mend = options.mend("area", "with one of them", "keep one area in the file")
        raise InputError(f"{path}: holds {len(found)} areas: {listed(found, 40)}; {mend}")
    return next(iter(found))


def choose_sequence(found: Collection[int], path: Path, options: ReadOptions) -> int:
    """Sequence 1 is the coupled day-ahead auction. Prices without a number count as that."""
    wanted = options.sequence or 1
    numbers = listed(map(str, sorted(found)))
    if wanted not in found:
        mend = options.mend("sequence", str(min(found)), "export the day-ahead auction")
        raise InputError(f"{path}: has no auction of sequence {wanted}, only {numbers}; {mend}")
    if len(found) > 1:
        other = options.mend("sequence", str(min(set(found) - {wanted})), "export it alone")
        options.note(
            f"{path}: holds the auctions of sequence {numbers}, and sequence {wanted} was taken; "
            f"for another, {other}"
        )
    return wanted
