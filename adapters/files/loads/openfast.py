"""OpenFAST's binary output (.outb), laid out as NREL's ReadFASTbinary reads it.

format id                     int16
length of a name              int16, in format 4 only; else 10
channels, time steps          2 × int32; the time is not counted as a channel
time                          2 × float64: scale and offset in format 1; else first and step
scales, offsets               2 × channels × float32, but not in format 3
description                   int32 length, then text
names, units                  2 × (channels + 1) names
packed times                  steps × int32, in format 1 only
samples, one step at a time   float64 in format 3; else int16
"""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters.files.loads.load_file import Channel, LoadFile
from config.errors import InputError
from controller.signals import Floats

_WITH_TIME, _UNCOMPRESSED, _LONG_NAMES = 1, 3, 4


def is_openfast_binary(raw: bytes) -> bool:
    return len(raw) > 2 and _WITH_TIME <= int.from_bytes(raw[:2], "little") <= _LONG_NAMES


class _Cursor:
    """Never trusts a count further than the file goes."""

    def __init__(self, raw: bytes, path: Path) -> None:
        self._raw, self._path, self._at = raw, path, 0

    def take(self, dtype: str, count: int) -> NDArray[Any]:
        size = np.dtype(dtype).itemsize * count
        if not 0 <= size <= len(self._raw) - self._at:
            raise self._damaged()
        self._at += size
        return np.frombuffer(self._raw, dtype, count, self._at - size)

    def count(self, dtype: str, least: int = 1) -> int:
        if not least <= (value := int(self.take(dtype, 1)[0])) <= len(self._raw):
            raise self._damaged()
        return value

    def _damaged(self) -> InputError:
        return InputError(
            f"{self._path}: is an OpenFAST binary file that does not hold what its header says; "
            "it is cut short or damaged, so copy it again or let the run finish"
        )


def read_openfast_binary(raw: bytes, path: Path) -> LoadFile:
    cursor = _Cursor(raw, path)
    format_id = cursor.count("<i2")
    name_type = f"S{cursor.count('<i2') if format_id == _LONG_NAMES else 10}"
    width, steps = cursor.count("<i4"), cursor.count("<i4")
    time_a, time_b = cursor.take("<f8", 2)
    is_packed = format_id != _UNCOMPRESSED
    scales, offsets = cursor.take("<f4", 2 * width * is_packed).reshape(2, -1 if is_packed else 0)
    cursor.take("u1", cursor.count("<i4", least=0))
    names, units = cursor.take(name_type, 2 * (width + 1)).reshape(2, -1)
    packed_times = cursor.take("<i4", steps if format_id == _WITH_TIME else 0)
    data = cursor.take("<i2" if is_packed else "<f8", steps * width).reshape(steps, width)

    def samples(channel: Channel) -> Floats:
        column = channel.number - 2
        with np.errstate(all="ignore"):  # a run that diverged leaves scales of 0 or NaN
            if column >= 0:
                values = data[:, column].astype(np.float64)
                values = (values - offsets[column]) / scales[column] if is_packed else values
            elif format_id == _WITH_TIME:
                values = (packed_times - time_b) / time_a
            else:
                values = time_a + time_b * np.arange(steps)
        return np.where(np.isfinite(values), values, np.nan)

    channels = tuple(
        Channel(number, name.decode("latin-1").strip(), unit.decode("latin-1").strip(" ()"))
        for number, (name, unit) in enumerate(zip(names, units, strict=True), start=1)
    )
    return LoadFile(path, f"OpenFAST binary, format {format_id}", channels, samples)
