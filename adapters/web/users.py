"""Who may log in: a private JSON file of names, roles and scrypt hashes."""

import fcntl
import hashlib
import hmac
import json
import os
import re
import secrets
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

from adapters.files.text import read_text
from adapters.secrets import write_private
from adapters.web.roles import Role
from config.errors import InputError

LONGEST_NAME = 64
LONGEST_PASSWORD = 256
_SHORTEST_PASSWORD = 10
# Cost, block size and parallelism: 16 MiB a hash.
_SCRYPT = (2**14, 8, 5)
_HASH = re.compile(r"scrypt:(\d{1,7}):(\d{1,2}):(\d{1,2}):([0-9a-f]{32}):([0-9a-f]{64})")
# Checked in place of an unknown user's, so that the time taken does not tell who exists.
_NOBODYS_HASH = "scrypt:{}:{}:{}:".format(*_SCRYPT) + f"{'0' * 32}:{'0' * 64}"


@dataclass(frozen=True, slots=True)
class User:
    role: Role
    password_hash: str


def read_users(path: Path) -> dict[str, User]:
    if not path.exists():
        return {}
    try:
        entries = json.loads(read_text(path))
        if not isinstance(entries, dict):
            raise ValueError("it is not a JSON object")
        return {name: _user(name, entry) for name, entry in entries.items()}
    except ValueError as error:
        raise InputError(
            f"{path}: not a list of users as `windsteward users` writes it ({error}); mend it, or "
            "move it away and add the users again"
        ) from error


def _user(name: str, entry: object) -> User:
    fields = entry if isinstance(entry, dict) else {}
    if fields.get("role") not in list(Role):
        raise ValueError(f"the role of {name!r} is neither viewer nor operator")
    if not _HASH.fullmatch(str(fields.get("password_hash"))):
        raise ValueError(f"the password_hash of {name!r} is damaged")
    return User(Role(fields["role"]), fields["password_hash"])


def set_user(path: Path, name: str, role: Role, password: str) -> None:
    require_usable_name(name)
    if not _SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise InputError(
            f"the password has {len(password)} characters; give {_SHORTEST_PASSWORD} to "
            f"{LONGEST_PASSWORD}"
        )
    user = User(role, _hash(password, *_SCRYPT, secrets.token_hex(16)))
    with _editing(path) as users:
        users[name] = user


def remove_user(path: Path, name: str) -> None:
    with _editing(path) as users:
        users.pop(name, None)


def require_usable_name(name: str) -> None:
    # HTTP Basic ends the name at the first colon.
    if not 0 < len(name) <= LONGEST_NAME or name != name.strip() or ":" in name:
        raise InputError(
            f"{name!r} will not do as a name; give 1 to {LONGEST_NAME} characters, with no colon "
            "and no space at either end"
        )
    if not name.isprintable():
        raise InputError(f"{name!r} will not do as a name; leave out what cannot be printed")


def random_password() -> str:
    """Sixteen letters and digits that are not mistaken for each other: 78 bits."""
    letters = "".join(secrets.choice("abcdefghjkmnpqrstuvwxyz3456789") for _ in range(16))
    return "-".join(letters[start : start + 4] for start in range(0, 16, 4))


def password_matches(user: User | None, password: str) -> bool:
    stored = user.password_hash if user else _NOBODYS_HASH
    _, cost, block, parallel, salt, _ = stored.split(":")
    return hmac.compare_digest(_hash(password, int(cost), int(block), int(parallel), salt), stored)


def _hash(password: str, cost: int, block: int, parallel: int, salt: str) -> str:
    # A terminal and a browser may spell the same accented letter differently.
    typed = unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")
    key = hashlib.scrypt(typed, salt=bytes.fromhex(salt), n=cost, r=block, p=parallel, dklen=32)
    return f"scrypt:{cost}:{block}:{parallel}:{salt}:{key.hex()}"


@contextmanager
def _editing(path: Path) -> Iterator[dict[str, User]]:
    path.parent.mkdir(parents=True, exist_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        owner = (path if path.exists() else path.parent).stat()
        users = read_users(path)
        yield users
        entries = {name: asdict(user) for name, user in users.items()}
        write_private(path, json.dumps(entries, indent=2).encode() + b"\n")
        if os.geteuid() == 0:  # under sudo, the daemon's own user must still be able to read it
            os.chown(path, owner.st_uid, owner.st_gid)
    finally:
        os.close(folder)
