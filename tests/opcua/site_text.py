"""A site as the text of a site file."""

import json

from tests.support import make_site


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {_toml(item)}' for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value)


def site_text(turbine_count=3, **changes):
    document = make_site(turbine_count).model_dump(mode="json", exclude_unset=True) | changes
    return "".join(f"{key} = {_toml(value)}\n" for key, value in document.items())
