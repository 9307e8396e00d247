"""Figures in one house style, as inline SVG. No pyplot, so no global figure and no display."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib import cycler  # type: ignore[attr-defined]
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay distinct with every common kind of colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
INK, GREY = "#1c2733", "#7b8794"

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # a name or a currency may hold a dollar sign
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY])
    + cycler(linestyle=["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2))]),
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.xmargin": 0.01,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e8ec",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.5,
    "legend.frameon": False,
    "date.converter": "concise",
    "svg.fonttype": "none",
    "svg.hashsalt": "windsteward",
}


@contextmanager
def new_figure(height_in: float = 3.2, width_in: float = 9.0) -> Iterator[Figure]:
    """Draw inside the block, where the house style holds. Lines differ by dash and by colour."""
    with matplotlib.rc_context(_STYLE):
        yield Figure(figsize=(width_in, height_in), layout="constrained")


def inline_svg(figure: Figure, id_prefix: str) -> str:
    """An <svg> element that scales to its box. Each on a page needs its own `id_prefix`."""
    drawn = io.StringIO()
    with matplotlib.rc_context(_STYLE):
        figure.savefig(drawn, format="svg", metadata=dict.fromkeys(_METADATA))
    svg = drawn.getvalue()
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r'\s(?:width|height)="[\d.]+pt"', "", svg, count=2)
    # Its style sheet would apply to the whole page, whose own has the same rule for figures.
    svg = re.sub(r"<style.*?</style>", "", svg, flags=re.DOTALL)
    return re.sub(r"<[^>]+>", lambda tag: _REFERENCE.sub(rf"\g<0>{id_prefix}-", tag[0]), svg)


_METADATA = ("Date", "Creator", "Format", "Type")
_REFERENCE = re.compile(r'\sid="|href="#|url\(#')
