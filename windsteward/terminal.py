"""What all commands share: results on standard output, and progress on standard error."""

import math
import shlex
import shutil
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from adapters.plain_json import to_json
from config.errors import InputError

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
SiteArgument = Annotated[Path, typer.Argument(metavar="SITE", help="The site file.")]
WhoOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Your name for the audit, beside your account.")
]

# The panels of `--help`.
SET_UP = "Set up"
OPERATE = "Operate"
ACT = "Act on a running farm"
ANALYSE = "Analyse"


def exit_on_signals() -> None:
    """Make SIGTERM and Ctrl-C a clean exit, for a server that has nothing to save yet."""
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: sys.exit(0))


def command_to_type(*arguments: str | Path) -> str:
    """A command to suggest, which works as it stands even if the program is not on the PATH."""
    program = [sys.argv[0]]
    if Path(sys.argv[0]).name == "__main__.py":
        program = [sys.executable, "-m", "windsteward"]
    elif shutil.which("windsteward") == sys.argv[0]:
        program = ["windsteward"]
    return shlex.join([*program, *map(str, arguments)])


def print_json(result: Mapping[str, Any]) -> None:
    print(to_json(result, indent=2))


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print text cells as they are. Columns that hold only figures align right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    cells = list(rows)
    table = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD)
    for index, column in enumerate(columns):
        figures = all(row[index][:1] in "0123456789+-−–" for row in cells)
        table.add_column(column, justify="right" if figures else "left", overflow="fold")
    for row in cells:
        table.add_row(*row)
    width = None if sys.stdout.isatty() else 120
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)


@contextmanager
def progress(description: str, total: float) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal, and a line for each tenth elsewhere. Call it with the amount done."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(description, total=total)
            yield lambda done: bar.update(task, completed=done)
        return
    tenths_shown = 0

    def print_tenths(done: float) -> None:
        nonlocal tenths_shown
        if (tenths := min(int(10 * done / total), 10) if total else 10) > tenths_shown:
            tenths_shown = tenths
            print(f"{description}: {10 * tenths}%", file=sys.stderr, flush=True)

    yield print_tenths


def parse_time_s(text: str, option: str) -> float:
    """A time typed on the command line. It must name its zone."""
    try:
        moment = datetime.fromisoformat(text.strip().upper())
    except ValueError as error:
        raise InputError(
            f"{option}: '{text}' is not a time; write it as 2021-10-03T11:00Z"
        ) from error
    if moment.tzinfo is None:
        raise InputError(
            f"{option}: '{text}' names no time zone; write it as {moment:%Y-%m-%dT%H:%M}Z for "
            "UTC, or end it with an offset such as +01:00"
        )
    return moment.timestamp()


def require_positive(value: float, option: str) -> float:
    if not 0 < value < math.inf:
        raise InputError(f"{option}: {value:g} will not do; give a number above 0")
    return value
