"""Finds room for what numba, matplotlib and the wake table keep between runs."""

import atexit
import os
import shutil
from pathlib import Path


def ensure_writable_cache() -> None:
    """With no cache folder, as for a service account, use one that lasts for this run.

    In a read-only installation numba would otherwise refuse to import any kernel.
    """
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    if _can_write_in(Path(home).absolute()):
        return
    import tempfile

    # Private and new, since numba runs what it finds there. Child processes inherit it.
    scratch = tempfile.mkdtemp(prefix="windsteward-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    os.environ["XDG_CACHE_HOME"] = scratch
    os.environ.setdefault("MPLCONFIGDIR", scratch)


def _can_write_in(folder: Path) -> bool:
    nearest = next(it for it in (folder, *folder.parents) if os.access(it, os.F_OK))
    return nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)
