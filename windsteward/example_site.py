"""Writes the commented example site, from the parts in config/examples."""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from importlib.resources import files
from pathlib import Path
from string import Template

from adapters.files.output import write_text
from adapters.opcua.provision import provision_simulated
from config.errors import InputError

_EXAMPLES = files("config") / "examples"
_MODES_TABLE = "dtu_10mw_modes.csv"
# The example layout's consumed life is that of turbines of about this age.
_AGE = timedelta(days=5 * 365)


def write_example_site(
    directory: Path, today: date, port: int | None, settings: Mapping[str, str] | None = None
) -> Path:
    """With a port the site is the simulator's. `settings` replaces "table.key" with TOML values."""
    path = directory / "site.toml"
    if directory.exists() and not directory.is_dir():
        raise InputError(f"{directory}: is a file; name a folder")
    if path.exists():
        raise InputError(f"{path}: already exists, and is left as it is; name another folder")
    is_simulated = port is not None
    parts = [
        "site",
        "link_simulated" if is_simulated else "link",
        "economics",
        "grid",
        "lidar",
        "web",
    ]
    parts += ["simulation"] if is_simulated else []
    parts += ["tags", "dtu_10mw", "layout"]
    text = "\n".join((_EXAMPLES / f"{part}.toml").read_text(encoding="utf-8") for part in parts)
    text = Template(text).safe_substitute(
        name="Simulated farm" if is_simulated else "My wind farm",
        commissioned=today - _AGE,
        authority="full" if is_simulated else "shadow",
        clock="plant" if is_simulated else "wall",
        port=port,
        web_port=port + 1 if port else 8080,
    )
    for key, value in (settings or {}).items():
        text = _with_setting(text, key, value)

    directory.mkdir(parents=True, exist_ok=True)
    if not (directory / _MODES_TABLE).exists():
        write_text(directory / _MODES_TABLE, (_EXAMPLES / _MODES_TABLE).read_text(encoding="utf-8"))
    if is_simulated:
        provision_simulated(directory)
    write_text(path, text)
    return path


def _with_setting(text: str, dotted_key: str, value: str) -> str:
    """Set a key that the text has, or has commented out."""
    table, _, key = dotted_key.rpartition(".")
    start = text.index(f"\n[{table}]\n") if table else 0
    line = re.compile(rf"^(# )?{key} = .*$", re.MULTILINE).search(text, start)
    if line is None:
        raise KeyError(dotted_key)
    return f"{text[: line.start()]}{key} = {value}{text[line.end() :]}"
