"""The tag map, as the site file states it."""

import re
from collections import Counter
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PositiveFloat,
    StrictInt,
    StrictStr,
    create_model,
    model_validator,
)

from config.section import Section, optional_table
from config.tag_catalogue import CATALOGUE, VOLTS, Group, Signal
from config.turbines import Name

PLACEHOLDER = re.compile(r"\{([^{}]*)\}")


class TagEntry(Section):
    """One signal's tag. A bare string is its node, and `false` leaves the signal unmapped."""

    node: str | None = Field(default=None, min_length=1)
    namespace: str | None = Field(default=None, min_length=1)
    unit: str | None = None
    scale: float = 1.0  # one count of the tag, in `unit`
    codes: dict[str, tuple[StrictInt | StrictStr, ...]] | None = None


def _spelt_out(given: Any) -> Any:
    if given is False:
        return None
    if isinstance(given, str):
        return {"node": given}
    if given is None or isinstance(given, dict | TagEntry):
        return given
    raise ValueError(
        'write a node in quotes, a table such as { node = "…", unit = "kW" }, or false for no tag'
    )


def _suits(signal: Signal, entry: TagEntry | None) -> TagEntry | None:
    if entry is None:
        return None
    if entry.scale == 0:
        raise ValueError("scale may not be 0; leave it out for 1")
    if entry.node:
        _check_node(signal, entry.node)
    elif signal.default is None:
        raise ValueError('has no default node; add node = "…"')
    if entry.codes is not None:
        _check_codes(signal, entry.codes)
    return entry.model_copy(update={"unit": _known_unit(signal, entry.unit)})


def _check_node(signal: Signal, node: str) -> None:
    if node.startswith(("ns=", "nsu=")):
        raise ValueError(
            f"'{node}' names a namespace, whose index can change when the server restarts; "
            "give only what follows the semicolon, and the URI as namespace"
        )
    used = set(PLACEHOLDER.findall(node))
    allowed = [*(["turbine", "alias"] if signal.per_turbine else []), *filter(None, [signal.part])]
    if unknown := sorted(used - set(allowed)):
        mend = f"use {', '.join(f'{{{name}}}' for name in allowed)}" if allowed else "remove it"
        raise ValueError(f"'{node}' has the unknown placeholder {{{unknown[0]}}}; {mend}")
    if signal.per_turbine and not used & {"turbine", "alias"}:
        raise ValueError(f"'{node}' is the same for every turbine; put {{turbine}} or {{alias}} in")
    if signal.part == "mode" and "mode" not in used:
        raise ValueError(f"'{node}' is the same for every mode; put {{mode}} in")


def _check_codes(signal: Signal, codes: dict[str, tuple[int | str, ...]]) -> None:
    names = signal.quantity.codes
    if not names:
        raise ValueError("takes no codes; remove them")
    if unknown := sorted(codes.keys() - set(names)):
        raise ValueError(f"has codes for the unknown '{unknown[0]}'; use {', '.join(names)}")
    counts = Counter(code for listed in codes.values() for code in listed)
    if not counts:
        raise ValueError("lists no code; add some or remove codes")
    if (commonest := counts.most_common(1)[0])[1] > 1:
        raise ValueError(f"lists the code {commonest[0]!r} twice; give it one meaning")


def _known_unit(signal: Signal, unit: str | None) -> str | None:
    units = signal.quantity.units
    if unit is None or unit in units:
        return unit
    if "" in units:
        raise ValueError(f"{signal.quantity.name} has no unit; remove it")
    # People write kVAr, KW and RPM. Only m against M changes the meaning.
    for known in units:
        if unit.lower() == known.lower() and (known[0] not in "mM" or unit[0] == known[0]):
            return known
    raise ValueError(f"'{unit}' is not a unit of {signal.quantity.name}; use {', '.join(units)}")


def _table(group: Group) -> type[Section]:
    entries: dict[str, Any] = {
        signal.key: (
            Annotated[
                TagEntry | None,
                BeforeValidator(_spelt_out),
                AfterValidator(partial(_suits, signal)),
            ],
            TagEntry() if signal.default else None,
        )
        for signal in CATALOGUE
        if signal.group == group
    }
    return create_model(_class_name(group), __base__=Section, __module__=__name__, **entries)


def _class_name(group: Group) -> str:
    return f"{group.title().replace('_', '')}Tags"


if TYPE_CHECKING:
    TurbineTags = Section
    MeterTags = Section
    OrdersTags = Section
    SetpointsTags = Section
    PlantTags = Section
    WriteBackTags = Section
else:
    TurbineTags = _table("turbine")
    MeterTags = _table("meter")
    OrdersTags = _table("orders")
    SetpointsTags = _table("setpoints")
    PlantTags = _table("plant")
    WriteBackTags = _table("write_back")


class Tags(Section):
    namespace: str = Field(default="urn:windsteward:plant", min_length=1)
    aliases: dict[Name, Name] = Field(default_factory=dict)
    channel_aliases: dict[Name, Name] = Field(default_factory=dict)
    nominal_voltage_kv: PositiveFloat | None = None
    load_counter_bits: int = Field(default=24, ge=12, le=48)
    turbine: TurbineTags = optional_table()
    meter: MeterTags = optional_table()
    orders: OrdersTags = optional_table()
    setpoints: SetpointsTags = optional_table()
    plant: PlantTags = optional_table()
    write_back: WriteBackTags = optional_table()

    def entry(self, signal: Signal) -> TagEntry | None:
        entry: TagEntry | None = getattr(getattr(self, signal.group), signal.key)
        return entry

    @model_validator(mode="after")
    def _volts_have_a_base(self) -> Self:
        for signal in CATALOGUE:
            entry = self.entry(signal)
            if entry and entry.unit in VOLTS and self.nominal_voltage_kv is None:
                raise ValueError(
                    f"{signal.group}.{signal.key} is in {entry.unit}; add nominal_voltage_kv, "
                    "the connection point's nominal voltage"
                )
        return self
