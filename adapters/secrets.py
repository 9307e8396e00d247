"""Reads and writes secrets. No message here ever holds one."""

import os
import tempfile
from pathlib import Path

from adapters.files.text import read_text
from config.errors import InputError
from config.link import Secret


def read_secret(source: Secret, key: str) -> str:
    """The secret that the site file's `key` points to. Space around a file's is dropped."""
    if source.env:
        place, secret = f"the environment variable {source.env}", os.environ.get(source.env, "")
    else:
        path = source.file or _credential_path(source, key)
        if not path.is_file():
            raise InputError(f"{key}: there is no file {path}; create it with the secret in it")
        place, secret = str(path), read_text(path).strip() if path.stat().st_size else ""
    if not secret:
        raise InputError(f"{key}: {place} holds nothing; put the secret in it")
    return secret


def _credential_path(source: Secret, key: str) -> Path:
    if directory := os.environ.get("CREDENTIALS_DIRECTORY"):
        return Path(directory, source.credential or "")
    raise InputError(
        f"{key}: systemd passed no credentials; add LoadCredential={source.credential}:PATH to "
        "the unit. Outside systemd, set CREDENTIALS_DIRECTORY to the folder that holds the file"
    )


def write_private(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, such that only its owner can ever have read it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=".")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(handle)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
