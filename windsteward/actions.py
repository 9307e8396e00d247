"""Sends a person's command to the daemon, through the store, and reports the answer."""

import getpass
import os
import time
from collections.abc import Mapping
from typing import Any

from adapters.store.files import is_owned
from adapters.store.store import Store
from config.errors import InputError
from config.site import Site
from controller.fleet import Fleet
from windsteward.terminal import print_json

_POLL_S = 0.1
_LEAST_PATIENCE_S = 30.0


def send_command(
    site: Site, kind: str, arguments: Mapping[str, Any], who: str | None, as_json: bool
) -> None:
    """A refusal raises InputError. With the daemon down, the command waits for it in the store."""
    _require_known_names(site, arguments)
    path = site.storage.store_path
    with Store(path) as store:
        command_id = store.post_command(kind, _signature(who), arguments)
        give_up_s = time.monotonic() + max(3 * site.control.cycle_s, _LEAST_PATIENCE_S)
        while not (outcome := store.outcome(command_id)):
            if not is_owned(path) or time.monotonic() > give_up_s:
                break
            time.sleep(_POLL_S)
    if outcome and not outcome.accepted:
        raise InputError(outcome.message)
    message = (
        outcome.message
        if outcome
        else "NOT yet in effect: the daemon has not answered. It will take the command when it can."
    )
    if as_json:
        print_json({"done": outcome is not None, "message": message})
    else:
        print(message)


def plant_time_s(site: Site) -> float:
    """Now, as the daemon reckons it."""
    if site.control.clock == "plant":
        with Store(site.storage.store_path) as store:
            if status := store.status():
                return float(status["time_s"])
    return time.time()


def _require_known_names(site: Site, arguments: Mapping[str, Any]) -> None:
    """The daemon checks names too, but it may be down, and a slip should not wait for it."""
    if arguments.get("turbine") is None:
        return
    fleet = Fleet(site)
    turbine = fleet.turbine_index(arguments["turbine"])
    if "mode" in arguments:
        fleet.mode_index(turbine, arguments["mode"])
    if "channel" in arguments:
        fleet.channel_index(turbine, arguments["channel"])


def _signature(who: str | None) -> str:
    """The account that ran the command is always on record, whatever name was given."""
    try:
        account = os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        account = f"user {os.getuid()}"
    return f"{who} ({account})" if who and who != account else account
