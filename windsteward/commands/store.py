"""`windsteward store`."""

from pathlib import Path
from typing import Annotated

import typer

from windsteward.terminal import OPERATE, JsonFlag, SiteArgument, print_json


def backup(
    site: SiteArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A new file for the copy.")],
    as_json: JsonFlag = False,
) -> None:
    """Check the store and copy it. The daemon may keep running."""
    from adapters.files.output import check_output
    from adapters.site_file import load_site
    from adapters.store.backup import back_up

    check_output(file)
    back_up(load_site(site).storage.store_path, file)
    if as_json:
        print_json({"backup": file})
    else:
        print(f"The store is sound, and is copied to {file}.")


def restore(
    site: SiteArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A backup.")],
    as_json: JsonFlag = False,
) -> None:
    """Put a backup in the store's place, keeping the old store beside it. Stop the daemon first."""
    from adapters.site_file import load_site
    from adapters.store import backup as backups

    done = backups.restore(load_site(site).storage.store_path, file)
    if as_json:
        print_json({"restored": file, "displaced": done.displaced, "kept_orders": done.kept_orders})
        return
    print(f"Restored {file}. The time since it was made will be charged as estimated.")
    if done.displaced:
        print(f"The store that was there is now {done.displaced}.")
    print(
        "Its grid orders, overrides and work orders stay in force."
        if done.kept_orders
        else "Grid orders, overrides and work orders are as they were at the backup. Check them "
        "before you start the daemon."
    )


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Back up and restore the fatigue ledger.")
    group.command()(backup)
    group.command()(restore)
    app.add_typer(group, name="store", rich_help_panel=OPERATE)
