"""Reads a site file."""

from pathlib import Path

from adapters.files.text import read_text
from adapters.files.toml_model import parse_toml
from config.site import Site


def load_site(path: Path) -> Site:
    """Read `path`, or the site.toml in it if it is a folder."""
    if path.is_dir():
        path /= "site.toml"
    return parse_site(read_text(path), path)


def parse_site(text: str, path: Path) -> Site:
    return parse_toml(text, path, Site)
