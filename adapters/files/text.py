"""Text as people save it. Every reader gets its bytes and its text here."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from itertools import accumulate
from pathlib import Path

from adapters.files.options import NO_OPTIONS, ReadOptions
from config.errors import InputError

MEGABYTE = 1_000_000
DEEPEST_NESTING = 32
UNREADABLE = "\ufffd"  # stands for a letter of a code page that cannot be told

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)
}
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#.*""")


def read_bytes(path: Path, most_mb: int) -> bytes:
    most = most_mb * MEGABYTE
    try:
        with path.open("rb") as file:
            # A pipe has no size, so the read is bounded too.
            if path.stat().st_size <= most and len(raw := file.read(most + 1)) <= most:
                return raw
    except IsADirectoryError as error:
        raise InputError(f"{path}: is a folder; name a file in it") from error
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from error
    raise InputError(
        f"{path}: is larger than {most_mb} MB, the limit for this kind of file; "
        "check that it is the right one, or split it"
    )


def read_text(path: Path, most_mb: int = 4) -> str:
    return decode(read_bytes(path, most_mb), path)


def decode(raw: bytes, path: Path, options: ReadOptions = NO_OPTIONS) -> str:
    """Text with plain line ends, and with each line under its number in the file."""
    if encoding := _wide_encoding(raw):
        text = raw.decode(encoding, "replace")
    else:
        try:
            text = raw.decode("utf-8")
        except UnicodeDecodeError:
            text = _decode_code_page(raw, path, options)
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", start := text[:4096])) > len(start) / 10:
        raise InputError(f"{path}: is not text, nor a format that is read here; check the path")
    # Marks turn up inside files that were joined, and NULs in fixed-width exports.
    for nothing in ("\ufeff", "\x00", "\x1a"):
        text = text.replace(nothing, "")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text[:100].lstrip().startswith("```"):
        text = re.sub(r"(?m)^```.*$", "", text)
    if not text or text.isspace():
        raise InputError(f"{path}: is empty; save or export it again")
    return text


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0:200:2], raw[1:200:2]
    if 0 not in even and odd.count(0) > 0.8 * len(odd):
        return "utf-16-le"
    return "utf-16-be" if 0 not in odd and even.count(0) > 0.8 * len(even) else None


def _decode_code_page(raw: bytes, path: Path, options: ReadOptions) -> str:
    """Western text has its accents one or two at a time. Other scripts come in runs."""
    text = raw.decode("utf-8", "surrogateescape")
    runs = set(_NOT_ASCII.findall(text))
    if any(len(run) > 2 and run != run.translate(_WINDOWS_1252) for run in runs):
        return _NOT_ASCII.sub(UNREADABLE, text)
    options.note(f"{path}: is not UTF-8, and was read as Windows-1252")
    return _NOT_ASCII.sub(lambda run: run[0].translate(_WINDOWS_1252), text)


def refuse_deep_nesting(text: str, path: Path) -> None:
    """Check JSON or TOML before a recursive parser sees it."""
    bare = _STRING_OR_COMMENT.sub("s", text)
    depths = accumulate(1 if mark in "[{" else -1 for mark in re.findall(r"[\[\]{}]", bare))
    long_dotted_key = re.search(rf"(?:\.[\w \t-]++){{{DEEPEST_NESTING}}}", bare)
    if long_dotted_key or any(depth > DEEPEST_NESTING for depth in depths):
        raise nested_too_deeply(path)


def nested_too_deeply(path: Path) -> InputError:
    return InputError(
        f"{path}: is nested more than {DEEPEST_NESTING} deep, which is the limit; "
        "check that it is the right file"
    )


def words(name: str) -> str:
    """`name` in small letters without accents, with one space for each run of other signs."""
    letters = unicodedata.normalize("NFKD", name).casefold()
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[\u0300-\u036f]", "", letters)))


def key(name: str) -> str:
    """What is the same in every spelling of a name: `Wind speed (m/s)`, `WIND_SPEED_M_S`."""
    return words(name).replace(" ", "")


def listed(names: Iterable[str], most: int = 20) -> str:
    shown = [shortened(name) for name in names]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def shortened(text: str) -> str:
    """Text from a file, made fit for a message."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text[:70])
    return printable + "…" * (len(text) > 70)
