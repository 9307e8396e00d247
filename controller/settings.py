"""The part of a site file that decisions rest on."""

from collections.abc import Mapping
from hashlib import sha256
from typing import Any

from config.site import Site
from controller.planning.modes_table import ModesTable

_PLUMBING: dict[str, Any] = {
    **dict.fromkeys(["link", "tags", "storage", "recording", "web", "simulation"], True),
    "market": {"history_file", "watch_directory"},
    "turbine_types": {"__all__": {"modes_table"}},
}


def deciding_settings(site: Site) -> str:
    """As JSON, with every default spelt out. It names no path, address or secret."""
    return site.model_dump_json(exclude=_PLUMBING)


def settings_digest(site: Site, tables: Mapping[str, ModesTable]) -> str:
    digest = sha256(deciding_settings(site).encode())
    for table in tables.values():
        digest.update(table.power_w.tobytes() + table.relative_damage_rate.tobytes())
    return digest.hexdigest()
