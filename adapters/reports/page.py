"""One HTML file that needs nothing else. Everything that is passed in is text, and is escaped."""

from collections.abc import Iterable, Sequence
from html import escape
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from adapters.files.output import write_text
from adapters.reports.plots import inline_svg

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


class KeyFigure(NamedTuple):
    label: str
    value: str
    remark: str = ""


class Verdict(NamedTuple):
    """A table cell that is marked good or bad, by a sign as well as by colour."""

    text: str
    good: bool


Cell = str | Verdict


class Page:
    def __init__(self, title: str, lead: str) -> None:
        self._title = title
        self._parts = [f"<h1>{escape(title)}</h1>", f'<p class="lead">{escape(lead)}</p>']

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def subheading(self, text: str) -> None:
        self._parts.append(f"<h3>{escape(text)}</h3>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def note(self, text: str) -> None:
        """A caveat that the reader must not miss."""
        self._parts.append(f'<p class="note">{escape(text)}</p>')

    def bullets(self, items: Iterable[str]) -> None:
        self._parts.append(f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>")

    def key_figures(self, figures: Iterable[KeyFigure]) -> None:
        cards = "".join(
            f"<div><dt>{escape(label)}</dt>"
            f"<dd>{escape(value)}<small>{escape(remark)}</small></dd></div>"
            for label, value, remark in figures
        )
        self._parts.append(f'<dl class="key-figures">{cards}</dl>')

    def table(
        self, columns: Sequence[str], rows: Iterable[Sequence[Cell]], caption: str = ""
    ) -> None:
        """Columns that hold only figures align right."""
        cells = list(rows)
        aligns = [
            ' class="number"' if all(_is_figure(row[index]) for row in cells) else ""
            for index in range(len(columns))
        ]
        head = "".join(
            f"<th{a}>{escape(name)}</th>" for a, name in zip(aligns, columns, strict=True)
        )
        body = "\n".join(f"<tr>{_row(row, aligns)}</tr>" for row in cells)
        title = f"<caption>{escape(caption)}</caption>" if caption else ""
        self._parts.append(
            f'<div class="table"><table>{title}<thead><tr>{head}</tr></thead>\n'
            f"<tbody>{body}</tbody></table></div>"
        )

    def figure(self, figure: Figure, caption: str) -> None:
        """A figure from `plots.new_figure`. The caption is also its text for screen readers."""
        svg = inline_svg(figure, f"figure{len(self._parts)}")
        self._parts.append(
            f'<figure><div role="img" aria-label="{escape(caption)}">{svg}</div>'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def html(self) -> str:
        style = files("adapters.reports").joinpath("page.css").read_text(encoding="utf-8")
        body = "\n".join(self._parts)
        return (
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
            f"<title>{escape(self._title)}</title>\n<style>\n{style}</style>\n</head>\n"
            f"<body>\n<main>\n{body}\n</main>\n"
            f"<footer>Made by Windsteward {version('windsteward')}</footer>\n</body>\n</html>\n"
        )

    def write(self, path: Path) -> None:
        write_text(path, self.html())


def _is_figure(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:1] in "0123456789+-−–≤≥±"


def _row(row: Sequence[Cell], aligns: Sequence[str]) -> str:
    return "".join(f"<td{a}>{_cell(cell)}</td>" for a, cell in zip(aligns, row, strict=True))


def _cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return escape(cell)
    style, sign = ("good", "✓") if cell.good else ("bad", "✗")
    return f'<span class="{style}">{sign} {escape(cell.text)}</span>'
