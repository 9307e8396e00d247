"""Small files, and commands run in this process."""

import json
from datetime import UTC, datetime

import openpyxl
from typer.testing import CliRunner

from adapters.files.options import ReadOptions
from windsteward.cli import build_app


def saved(folder, content, name="file.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def utc_s(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


def listening(notes, **options):
    return ReadOptions(listener=notes.append, **options)


def command(*arguments):
    """What a command prints. Bad input raises InputError."""
    result = CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def command_json(*arguments):
    return json.loads(command(*arguments, "--json").stdout)
