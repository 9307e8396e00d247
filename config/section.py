"""What every table of a site file has in common."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo


class Section(BaseModel):
    """A table of the site file: frozen, finite, and with no unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def optional_table() -> Any:
    """The default of a table that may be left out. It is validated, so that its paths resolve."""
    return Field(default_factory=dict, validate_default=True)


def _beside_site_file(path: Path, info: ValidationInfo) -> Path:
    directory: Path | None = (info.context or {}).get("directory")
    return directory / path.expanduser() if directory else path


SitePath = Annotated[Path, AfterValidator(_beside_site_file)]
"""A path, relative to the site file. A field with a default needs `validate_default=True`."""
