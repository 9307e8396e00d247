"""One change of a vane offset, from proposal to verification.

    proposed ─▶ writing ─▶ applied ─▶ verified, or failed if the LIDAR does not bear it out
       │           └──────────┴──────────┴─▶ undoing ─▶ undone
       └─▶ rejected, or withdrawn when it no longer fits

One whose LIDAR left too soon ends as `unverified`. An offset that someone else changes
afterwards is `overwritten`, and is not written again.
"""

from dataclasses import dataclass
from typing import Literal

Status = Literal[
    "proposed", "writing", "applied", "verified", "failed",
    "undoing", "undone", "rejected", "withdrawn", "overwritten", "unverified",
]  # fmt: skip

UNFINISHED = ("proposed", "writing", "applied", "undoing")
IN_FORCE = ("applied", "verified", "failed", "unverified")


@dataclass
class Correction:
    id: int
    turbine: str
    proposed_s: float
    error_deg: float  # as measured
    within_deg: float
    from_deg: float
    to_deg: float
    changed_s: float
    status: Status = "proposed"
    who: str | None = None
    written_for_s: float = 0.0

    @property
    def is_waiting(self) -> bool:
        return self.status in ("proposed", "writing", "undoing")
