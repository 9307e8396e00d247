"""How a stateful part of the controller is saved."""

from collections.abc import Sequence
from copy import copy
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

State = dict[str, Any]
"""Nested dicts and lists of strings, numbers, None and numpy arrays. It shares no live memory."""


class Stateful(Protocol):
    """After `restore(save())`, a new object decides bit for bit as the old one would have."""

    def save(self) -> State: ...

    def restore(self, state: State) -> None: ...


class Remembering:
    """A part whose state is the attributes named in `KEPT`. Its arrays run over the turbines."""

    KEPT: ClassVar[tuple[str, ...]]

    def save(self) -> State:
        return {name.lstrip("_"): copy(getattr(self, name)) for name in self.KEPT}

    def restore(self, state: State, turbines: tuple[Sequence[str], Sequence[str]]) -> None:
        """`turbines` holds their names now and at the time of the save."""
        for name in self.KEPT:
            saved = state[name.lstrip("_")]
            if isinstance(saved, np.ndarray):
                restore_by_name(getattr(self, name), saved, turbines)
            else:
                setattr(self, name, copy(saved))


def restore_by_name(
    target: NDArray[Any], saved: NDArray[Any], *axes: tuple[Sequence[str], Sequence[str]]
) -> None:
    """Copy saved entries into `target`, matching each leading axis by (names now, names then).

    The site file may have gained, lost or reordered turbines, channels or modes since the save.
    """
    rows_now, rows_then = [], []
    for names_now, names_then in axes:
        position_then = {name: index for index, name in enumerate(names_then)}
        kept = [index for index, name in enumerate(names_now) if name in position_then]
        rows_now.append(np.array(kept, dtype=np.intp))
        rows_then.append(np.array([position_then[names_now[i]] for i in kept], dtype=np.intp))
    target[np.ix_(*rows_now)] = saved[np.ix_(*rows_then)]
