"""One module for each command or group of commands, each with a `register(app)`.

A command imports what it needs when it runs, so that `--help` never waits for numpy.
"""

from importlib import import_module
from pkgutil import iter_modules

import typer


def register_all(package: str, app: typer.Typer) -> None:
    for module in iter_modules(import_module(package).__path__):
        import_module(f"{package}.{module.name}").register(app)
