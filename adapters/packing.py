"""Saved state as bytes, exactly, and with nothing in it that can run.

Format, under zlib: the length of a JSON document as eight little-endian bytes, the document, and
then the bytes of its arrays. In the document, an array is {"$array": [dtype, shape, offset]}.
"""

import json
import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.state import State

_MOST_UNPACKED_BYTES = 2**31


class DamagedStateError(ValueError):
    """These are not bytes that `pack` wrote."""


def pack(state: State) -> bytes:
    arrays: list[NDArray[Any]] = []
    size = 0

    def set_aside(value: Any) -> Any:
        nonlocal size
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray) or value.dtype.kind not in "biuf":
            raise TypeError(f"a state cannot hold {type(value).__name__}")
        portable = value.astype(value.dtype.newbyteorder("<"), order="C", copy=False)
        offset, size = size, size + portable.nbytes
        arrays.append(portable.reshape(-1))
        return {"$array": [portable.dtype.str, portable.shape, offset]}

    document = json.dumps(state, default=set_aside, separators=(",", ":")).encode()
    # Piece by piece, for a large farm's state would otherwise be copied three times over.
    deflater = zlib.compressobj(level=1)
    head = deflater.compress(len(document).to_bytes(8, "little") + document)
    return b"".join([head, *(deflater.compress(it.data) for it in arrays), deflater.flush()])


def unpack(packed: bytes) -> State:
    inflater = zlib.decompressobj()
    try:
        raw = inflater.decompress(packed, _MOST_UNPACKED_BYTES)
    except zlib.error as error:
        raise DamagedStateError(f"saved state is damaged ({error})") from error
    if not inflater.eof:
        raise DamagedStateError("saved state is cut short, or larger than 2 GiB")
    end = 8 + int.from_bytes(raw[:8], "little")

    def revive(table: dict[str, Any]) -> Any:
        if table.keys() != {"$array"}:
            return table
        dtype, shape, offset = table["$array"]
        return np.frombuffer(raw, dtype, math.prod(shape), end + offset).reshape(shape).copy()

    state: State = json.loads(raw[8:end], object_hook=revive)
    return state
