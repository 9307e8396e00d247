"""Compiles the loops over turbines that run in every cycle.

On a small farm each numpy call costs more than its arithmetic, and one loop replaces dozens. A
kernel keeps the GIL, which a busy thread would not give back for milliseconds. In a kernel, `min`
and `max` do not pass NaN on, and arguments of a new type stall the cycle for a new compilation.
"""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

from numba import njit

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def kernel(loop: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    compiled = njit(cache=True, boundscheck=True, error_model="numpy")(loop)
    return cast(Callable[_Arguments, _Result], compiled)
