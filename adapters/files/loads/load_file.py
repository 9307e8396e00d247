"""The channels of a load file, whatever its format."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from adapters.files.text import key, listed, shortened
from config.errors import InputError
from config.suggestion import suggestion
from controller.signals import Floats


@dataclass(frozen=True, slots=True)
class Channel:
    number: int  # counted from 1, with the time, as HAWC2 and spreadsheets count
    name: str
    unit: str
    description: str = ""


@dataclass(frozen=True, slots=True)
class LoadFile:
    path: Path
    format: str
    channels: tuple[Channel, ...]
    # A channel's samples in the file's unit, NaN where one is missing. Decoded when asked for.
    samples: Callable[[Channel], Floats]
    companion: Path | None = None  # the other file of a pair

    def channel(self, wanted: str) -> Channel:
        """The channel with this name, in any letter case, or else with this number."""
        wanted = wanted.strip()
        found = [c for c in self.channels if c.name == wanted]
        found = found or [c for c in self.channels if str(c.number) == wanted]
        found = found or [
            c for c in self.channels if key(wanted) in (key(c.name), key(c.name + c.unit))
        ]
        if len(found) == 1:
            return found[0]
        if found:
            numbers = listed(str(channel.number) for channel in found)
            cause = f"has {len(found)} channels named '{wanted}'; give one by number: {numbers}"
        elif wanted.isdigit():
            cause = f"has no channel {wanted}; they are numbered from 1 to {len(self.channels)}"
        else:
            mend = suggestion(wanted, [shortened(channel.name) for channel in self.channels])
            cause = f"has no channel '{shortened(wanted)}'; {mend}"
        raise InputError(f"{self.path}: {cause}")
