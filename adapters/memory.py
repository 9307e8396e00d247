"""Keeps a long-running process's memory small, and its garbage collections short."""

import ctypes
import gc
from contextlib import suppress


def settle_memory() -> None:
    """Call once all that lasts has been built.

    A full collection walks every object that the libraries have made, and stalls the process for
    a tenth of a second or more. Those are set aside here, so that later ones walk only the new.
    """
    gc.unfreeze()
    gc.collect()
    gc.freeze()
    # Only glibc has this. It would otherwise keep what the compiler and the readers have freed.
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
