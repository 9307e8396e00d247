"""Lets a wrapper of a command offer other parameters than it was written with."""

import inspect
from collections.abc import Callable, Sequence


def offer_parameters(command: Callable[..., None], parameters: Sequence[inspect.Parameter]) -> None:
    # Typer builds the command line from these two.
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
