"""The options that settle what a file leaves open, for every command that reads one."""

import inspect
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, get_args

import typer

from adapters.files.options import DateOrder, DecimalMark, ReadOptions
from config.errors import InputError
from windsteward.signatures import offer_parameters

_PANEL = "When a file does not say"
_CHOICES = {"date_order": get_args(DateOrder), "decimal": get_args(DecimalMark)}


def _text_option(metavar: str, text: str) -> Any:
    return Annotated[str | None, typer.Option(metavar=metavar, help=text, rich_help_panel=_PANEL)]


_OF_TABLES = {
    "decimal": _text_option("point|comma", "The decimal mark, where 1,234 could be either."),
    "sheet": _text_option("NAME", "The sheet of a workbook that has several tables."),
}
_OF_PRICES = {
    "area": _text_option("AREA", "The bidding zone, such as DK1, where a file has several."),
    "timezone": _text_option("ZONE", "The zone of times that name none: Europe/Copenhagen, UTC."),
    "date_order": _text_option("dmy|mdy|ymd", "How to read a date such as 01/02/2024."),
    "unit": _text_option("UNIT", "The unit of prices that name none: EUR/MWh, DKK/kWh, ct/kWh."),
    "price_column": _text_option("NAME", "The column of prices, where several could be."),
    "sequence": Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="The auction, where a day has several. Sequence 1 unless given.",
            rich_help_panel=_PANEL,
        ),
    ],
    **_OF_TABLES,
}

Command = Callable[..., None]


def with_price_options(command: Command) -> Command:
    """Offer `--area`, `--timezone` and the rest, gathered in the parameter `options`."""
    return _gathering(command, _OF_PRICES)


def with_table_options(command: Command) -> Command:
    """Offer `--decimal` and `--sheet`, gathered in the parameter `options`."""
    return _gathering(command, _OF_TABLES)


def _gathering(command: Command, offered: dict[str, Any]) -> Command:
    spelling = {name: f"--{name.replace('_', '-')}" for name in offered}

    @wraps(command)
    def gather(**arguments: Any) -> None:
        given = {name: _checked(name, arguments.pop(name), spelling[name]) for name in offered}
        options = ReadOptions(**given, spelling=spelling, listener=_print_note, attended=True)
        command(**arguments, options=options)

    keyword = inspect.Parameter.KEYWORD_ONLY
    own = inspect.signature(command, eval_str=True).parameters
    parameters = [own[name].replace(kind=keyword) for name in own if name != "options"]
    parameters += [
        inspect.Parameter(name, keyword, default=None, annotation=annotation)
        for name, annotation in offered.items()
    ]
    offer_parameters(gather, parameters)
    return gather


def _checked(name: str, value: Any, spelt: str) -> Any:
    if value is None or name not in _CHOICES:
        return value
    if value.lower() not in _CHOICES[name]:
        raise InputError(f"{spelt} {value}: choose {' or '.join(_CHOICES[name])}")
    return value.lower()


def _print_note(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)
