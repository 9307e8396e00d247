"""Where the daemon keeps its state."""

from pathlib import Path

from pydantic import Field

from config.section import Section, SitePath


class Storage(Section):
    directory: SitePath = Field(default=Path("state"), validate_default=True)
    commit_every_s: float = Field(default=5.0, gt=0, le=60)

    @property
    def store_path(self) -> Path:
        return self.directory / "windsteward.sqlite"
