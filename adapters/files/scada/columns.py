"""Which column of an export holds which signal of which turbine."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from adapters.files.options import DateOrder
from adapters.files.tables.header_units import TO_DEGREES, TO_M_S, Units, factor_in
from adapters.files.tables.table import Table
from adapters.files.text import listed, words
from config.errors import InputError
from config.section import Section

_TURBINE = "{turbine}"


class ColumnMap(Section):
    """The columns of an export that is not recognised. What is left out is looked for as usual."""

    time: str | None = None
    turbine: str | None = None
    power: str | None = None
    wind_speed: str | None = None
    nacelle_direction: str | None = None
    wind_direction: str | None = None
    vane: str | None = None
    pitch: str | None = None
    rotor_speed: str | None = None
    power_unit: Literal["W", "kW", "MW"] | None = None
    time_marks: Literal["start", "end"] = "start"
    timezone: str | None = None
    date_order: DateOrder | None = None


class NotAnExportError(InputError):
    """A table with no turbine's power in it, such as a status log."""


@dataclass(frozen=True, slots=True)
class Signal:
    names: str  # a pattern of words; the first alternative is ENGIE's
    units: Units  # to SI, but for degrees
    lowest: float
    highest: float


_RPM = math.tau / 60
SIGNALS = {
    "power": Signal(
        "p|(grid |real )?(active )?power( output)?|wtur w",
        {"": math.nan, "w": 1.0, "kw": 1e3, "mw": 1e6},
        -5e5,
        3e7,
    ),
    "wind_speed": Signal("ws|(nacelle )?wind( speed)?|wnac wdspd|wmet horwdspd", TO_M_S, 0, 100),
    "nacelle_direction": Signal(
        "ya|(nacelle|yaw) (position|direction|angle)|wnac dir", TO_DEGREES, -720, 720
    ),
    "wind_direction": Signal("wa|wd|(absolute )?wind dir(ection)?", TO_DEGREES, -720, 720),
    "vane": Signal(
        "va|(wind )?vane( position| angle)?( 1 2)?|relative wind direction", TO_DEGREES, -360, 360
    ),
    "pitch": Signal(
        "ba|(blade )?pitch( angle)?|blade angle pitch position a", TO_DEGREES, -30, 180
    ),
    "rotor_speed": Signal("rs|rotor speed", {"": _RPM, "rpm": _RPM, "rad s": 1.0}, -1, 15),
}
TURBINE_COLUMN = (
    r"(wind)?turbine(name|id|no|number)?|wtg?(name|id)?|(asset|device|station)(id|name)?"
)

# For each turbine, or for None where a column names the turbines: each signal's column and factor.
Layout = dict[str | None, dict[str, tuple[int, float]]]


def find_signals(table: Table, column_map: ColumnMap) -> Layout:
    layout: Layout = {}
    for name, signal in SIGNALS.items():
        mapped: str | None = getattr(column_map, name)
        found = _mapped(table, mapped) if mapped else _recognised(table, signal)
        for turbine, column in found:
            if name in layout.setdefault(turbine, {}):
                both = listed(table.names[c] for c in (layout[turbine][name][0], column))
                raise table.refusal(f"has two columns of {name}: {both}; {map_mend(table, name)}")
            layout[turbine][name] = (column, _factor(table.names[column], turbine, signal))
    complete = {
        turbine: signals
        for turbine, signals in layout.items()
        if {"power", "wind_speed"} <= signals.keys()
    }
    if not complete:
        has_power = any("power" in signals for signals in layout.values())
        lacking = "wind_speed" if has_power else "power"
        error = table.lacks(lacking.replace("_", " "), map_mend(table, lacking))
        raise error if has_power else NotAnExportError(*error.args)
    # Beside columns for each turbine, a plain "power" is the farm's. Beside a plain "power", a
    # "reactive power" is no turbine's.
    if None in complete and (len(complete) < 3 or table.find(TURBINE_COLUMN) or table.preamble):
        return {None: complete[None]}
    if left := [
        t for t, signals in layout.items() if t and t not in complete and "power" in signals
    ]:
        table.options.note(
            f"{table.path}: has no wind speed for {listed(left)}, so they were left out"
        )
    return {turbine: signals for turbine, signals in complete.items() if turbine}


def map_mend(table: Table, name: str) -> str:
    return table.options.mend(
        "columns", f'MAP.toml with {name} = "its column"', "rename the columns"
    )


def _mapped(table: Table, template: str) -> list[tuple[str | None, int]]:
    if _TURBINE not in template:
        return [(None, table.named(template))]
    before, _, after = template.partition(_TURBINE)
    pattern = re.compile(f"{re.escape(before)}(.+){re.escape(after)}", re.IGNORECASE)
    matches = [(pattern.fullmatch(name), column) for column, name in enumerate(table.names)]
    if not any(match for match, _ in matches):
        raise table.lacks(f"name like '{template}'", "correct the column map")
    return [(match[1], column) for match, column in matches if match]


def _recognised(table: Table, signal: Signal) -> list[tuple[str | None, int]]:
    """The signal's name stands alone, or before or after a turbine's."""
    units = "|".join(filter(None, signal.units))
    name = f"(?:(?:avg|mean) )?(?:{signal.names})(?: (?:avg|average|mean))?"
    unit = f"(?: (?:{units})){{0,2}} ?"
    alone, beside = (
        re.compile(form.replace(" ?", " ").replace(" ", r"[\W_]*"), re.IGNORECASE)
        for form in (
            f" {name}{unit}",
            rf"(?P<before>.{{0,40}}?[^\W_])[\W_]+{name}{unit}"
            rf"|{name}{unit}[\W_](?P<after>[^\W_].{{0,40}}?){unit}",
        )
    )
    found: list[tuple[str | None, int]] = []
    for column, header in enumerate(table.names):
        if len(header) > 100:
            continue
        if alone.fullmatch(words(header)):
            found.append((None, column))
        elif (match := beside.fullmatch(header)) and _is_turbine(match["before"] or match["after"]):
            found.append((match["before"] or match["after"], column))
    return found


def _is_turbine(name: str) -> bool:
    others = r"min|max|std|dev|sensor|total|farm|park|sum|active|apparent|factor|potential|setpoint"
    others += r"|speed|dir|available|limit|curve|mast|average|mean|avg|adjusted|term|rated|nominal"
    return not re.search(rf"\b(re)?({others})(imum|ection|dev|iation)?\b", words(name))


def _factor(header: str, turbine: str | None, signal: Signal) -> float:
    """Neither a turbine named W-1 nor the IEC name WTUR_W says anything about watts."""
    if turbine:
        header = re.sub(rf"(?<![^\W_]){re.escape(turbine)}(?![^\W_])", " ", header, count=1)
    return factor_in(words(header).removeprefix("wtur w"), signal.units)
