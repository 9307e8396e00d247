"""The `windsteward` program."""

import sys
from typing import Annotated

import typer

from config.errors import InputError
from windsteward import commands
from windsteward.caches import ensure_writable_cache
from windsteward.overview import Overview


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"windsteward {version('windsteward')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Run a wind farm so that it earns the most from the fatigue life it has left."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=Overview, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    app.callback()(_options)
    commands.register_all(commands.__name__, app)
    return app


def main() -> None:
    try:
        ensure_writable_cache()
        build_app()(prog_name="windsteward")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        if error.filename is None:
            raise
        print(
            f"error: {error.filename}: {error.strerror}; check the path, its permissions "
            "and the free space",
            file=sys.stderr,
        )
        sys.exit(2)
