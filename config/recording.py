"""What the daemon records, and for how long."""

from pathlib import Path

from pydantic import Field

from config.section import Section, SitePath


class Recording(Section):
    enabled: bool = True
    directory: SitePath = Field(default=Path("recording"), validate_default=True)
    keep_days: int = Field(default=90, ge=1)
    keep_gb: float = Field(default=20.0, gt=0)
