"""The currency and the unit of a price."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.files.options import ReadOptions
from adapters.files.text import words
from config.errors import InputError
from controller.signals import Floats

_CURRENCY = re.compile(
    r"(?:\b|price|pris|preis|spot)(eur|dkk|nok|sek|gbp|usd|chf|pln|czk|huf|ron|bgn|aud|cad)"
    r"(?:os?)?(?:\b|(?=(?:per)?[mk]wh))"
)
_HUNDREDTHS = re.compile(r"\b(c|ct|cts|cents?|eurocents?|snt|[oø]e?re|p|pence) ?(per )?[mk]wh")
# No market's usual price is this high per kWh, nor in whole money this low per MWh.
_SURELY_NOT_PER_KWH = 10.0


@dataclass(frozen=True, slots=True)
class Unit:
    currency: str | None = None
    to_per_mwh: float | None = None


def unit_in(text: str) -> Unit:
    spelt = words(text.replace("€", " eur ").replace("£", " gbp ").replace("¢", " ct "))
    currency = _CURRENCY.search(spelt)
    factor = 1e3 if "kwh" in spelt else 1.0 if "mwh" in spelt else None
    if factor and _HUNDREDTHS.search(spelt):
        factor /= 100
    return Unit(currency[1].upper() if currency else None, factor)


def given_unit(options: ReadOptions) -> Unit:
    unit = unit_in(options.unit or "")
    if options.unit and not unit.to_per_mwh:
        raise InputError(
            f"{options.spelling.get('unit', 'unit')} {options.unit}: is not a unit of price; "
            "write it as EUR/MWh, DKK/kWh or ct/kWh"
        )
    return Unit(options.currency.upper() if options.currency else unit.currency, unit.to_per_mwh)


def settle_unit(
    stated: Unit, prices: Floats, path: Path, options: ReadOptions
) -> tuple[str, float]:
    """The currency (empty if nobody names it), and the factor that gives a price per MWh."""
    given = given_unit(options)
    if stated.currency and given.currency and stated.currency != given.currency:
        raise InputError(
            f"{path}: its prices are in {stated.currency}, but {given.currency} is needed; "
            f"export them in {given.currency}"
        )
    currency = stated.currency or given.currency or ""
    if stated.to_per_mwh and given.to_per_mwh not in (None, stated.to_per_mwh):
        options.note(f"{path}: states its own unit, so that was used and not {options.unit}")
    if factor := stated.to_per_mwh or given.to_per_mwh:
        return currency, factor
    money = currency or "EUR"
    mend = options.mend(
        "unit", f"{money}/MWh (or {money}/kWh, ct/kWh)", f"name the column 'price ({money}/MWh)'"
    )
    usual = float(np.median(np.abs(prices)))
    if not options.attended or usual < _SURELY_NOT_PER_KWH:
        raise InputError(f"{path}: does not say whether its prices are per kWh or per MWh; {mend}")
    options.note(
        f"{path}: names no unit. Prices near {usual:.0f} were taken as per MWh, not as cents per "
        f"kWh; to settle it, {mend}"
    )
    return currency, 1.0
