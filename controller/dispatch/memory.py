"""Saving and restoring the parts of the dispatch."""

from collections.abc import Sequence
from copy import copy
from typing import ClassVar

import numpy as np

from controller.state import State, restore_by_name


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
