"""Makes a command of a function that says what to ask of the daemon."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

from windsteward.signatures import offer_parameters
from windsteward.terminal import JsonFlag, SiteArgument, WhoOption

Arguments = dict[str, Any]


def action_command(ask: Callable[..., Arguments], prefix: str = "") -> Callable[..., None]:
    """The command takes SITE, then `ask`'s own parameters, then `--who` and `--json`.

    The daemon knows it by `prefix` and `ask`'s name. A parameter `site` gets the loaded site.
    """
    own = dict(inspect.signature(ask).parameters)
    wants_site = own.pop("site", None) is not None

    def send(
        site: SiteArgument, who: WhoOption = None, as_json: JsonFlag = False, **given: Any
    ) -> None:
        from adapters.site_file import load_site
        from windsteward.actions import send_command

        loaded = load_site(site)
        arguments = ask(site=loaded, **given) if wants_site else ask(**given)
        send_command(loaded, prefix + ask.__name__, arguments, who, as_json)

    site, who, as_json, _ = inspect.signature(send).parameters.values()
    command = wraps(ask)(send)
    offer_parameters(command, [site, *own.values(), who, as_json])
    return command
