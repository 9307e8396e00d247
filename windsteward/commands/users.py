"""`windsteward users`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from adapters.web.roles import Role
from config.errors import InputError
from windsteward.terminal import SET_UP, JsonFlag, SiteArgument, print_json, print_table

Name = Annotated[str, typer.Argument(metavar="NAME", help="The name to log in with.")]
RoleOption = Annotated[Role, typer.Option(help="A viewer may look; an operator may also act.")]
RandomFlag = Annotated[bool, typer.Option("--random", help="Make a password up, and print it.")]


def add(
    site: SiteArgument,
    name: Name,
    role: RoleOption = Role.VIEWER,
    random: RandomFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Add a login. The password is asked for, or read from standard input."""
    from adapters.web.users import read_users, require_usable_name

    require_usable_name(name)
    if name in read_users(path := _users_file(site)):
        raise InputError(f"{path}: has '{name}' already; use `users password`, or remove it first")
    _set(path, name, role, random, as_json)


def password(
    site: SiteArgument, name: Name, random: RandomFlag = False, as_json: JsonFlag = False
) -> None:
    """Change a login's password, which ends its sessions."""
    path = _users_file(site)
    _set(path, name, _role_of(path, name), random, as_json)


def remove(site: SiteArgument, name: Name, as_json: JsonFlag = False) -> None:
    """Remove a login, which ends its sessions."""
    from adapters.web.users import remove_user

    role = _role_of(path := _users_file(site), name)
    remove_user(path, name)
    if as_json:
        print_json({"name": name, "role": role})
    else:
        print(f"Removed the {role} {name}.")


def list_users(site: SiteArgument, as_json: JsonFlag = False) -> None:
    """List the logins."""
    from adapters.web.users import read_users

    roles = {name: user.role.value for name, user in read_users(_users_file(site)).items()}
    if as_json:
        print_json({"users": roles})
    elif roles:
        print_table("Logins", ["Name", "Role"], roles.items())
    else:
        print("There are no logins; add one with `windsteward users add`.")


def _users_file(site: Path) -> Path:
    from adapters.site_file import load_site

    return load_site(site).web.users_file


def _role_of(path: Path, name: str) -> Role:
    from adapters.web.users import read_users

    if (user := read_users(path).get(name)) is None:
        raise InputError(f"{path}: has no user {name!r}; see `windsteward users list`")
    return user.role


def _set(path: Path, name: str, role: Role, random: bool, as_json: bool) -> None:
    from adapters.web.users import random_password, set_user

    secret = random_password() if random else _ask_password()
    set_user(path, name, role, secret)
    if as_json:
        print_json({"name": name, "role": role} | ({"password": secret} if random else {}))
    else:
        shown = f" with the password {secret}" if random else ""
        print(f"The {role} {name} can now log in{shown}")


def _ask_password() -> str:
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    try:
        return sys.stdin.buffer.readline().decode("utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError as error:
        raise InputError("the password on standard input is not UTF-8; save it as that") from error


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Manage the logins of the web page and the API.")
    for command in (add, password, remove):
        group.command()(command)
    group.command("list")(list_users)
    app.add_typer(group, name="users", rich_help_panel=SET_UP)
