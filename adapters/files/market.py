"""Price files of every format, with the wind where they have it."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from adapters.files.options import NO_OPTIONS, ReadOptions
from adapters.files.prices.entsoe_xml import read_entsoe_xml
from adapters.files.prices.price_table import read_price_table
from adapters.files.prices.quotes import to_intervals
from adapters.files.prices.units import settle_unit
from adapters.files.tables.reading import parse_table
from adapters.files.text import decode, read_bytes
from controller.signals import MarketSeries

MOST_PRICE_FILE_MB = 250


@dataclass(frozen=True, slots=True)
class PriceFile:
    """A file's prices, with what was understood of it."""

    series: MarketSeries
    format: str
    area: str | None
    sequence: int | None
    timezone: str
    currency: str | None
    to_per_mwh: float  # what the file's figures were multiplied by


def read_market(path: Path, options: ReadOptions = NO_OPTIONS) -> MarketSeries:
    """Intervals without a price are left out. The wind is NaN where the file has none."""
    return read_price_file(path, options).series


def read_price_file(path: Path, options: ReadOptions = NO_OPTIONS) -> PriceFile:
    raw = read_bytes(path, MOST_PRICE_FILE_MB)
    if _is_xml(raw):
        quotes = read_entsoe_xml(decode(raw, path, options), path, options)
    else:
        quotes = read_price_table(parse_table(raw, path, options))
    series = to_intervals(quotes, path, options)
    currency, factor = settle_unit(quotes.unit, series.price_per_mwh, path, options)
    return PriceFile(
        replace(series, price_per_mwh=series.price_per_mwh * factor),
        quotes.format,
        quotes.area,
        quotes.sequence,
        quotes.timezone,
        currency or None,
        factor,
    )


def _is_xml(raw: bytes) -> bool:
    start = raw[:4096].replace(b"\0", b"").lower()
    is_markup = re.match(rb"[\s\xef\xbb\xbf\xfe\xff]*(```\w*\s*)?<", start)
    return bool(is_markup) and not re.search(rb"<(!doctype html|html|table)", start)
