"""The look that all figures share, and saving them. Build and save a figure inside `with styled():`."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from swarmsim.base.writing import write_file
from swarmsim.report.labels import shortened
from swarmsim.report.wording import one_line

PAGE_WIDTH_IN = 7.16  # both columns of an IEEE page
COLUMN_WIDTH_IN = 3.5
INK = "#1c2430"
MUTED = "#5f6b7a"
FAINT = "#e3e7ec"
ALARM = "#b3261e"
# Okabe and Ito's colours without their yellow, then four of Paul Tol's: both sets are made for colour-blind readers.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933", "#882255", "#555555")
# Planners have colours of their own, from Paul Tol's muted set, so that none is taken for a UAV.
_PLANNER_COLOURS = ("#a9b1bc", "#ddcc77", "#44aa99", "#332288", "#cc6677", "#117733", "#88ccee", "#aa4499")
COLOUR_MAP = "viridis"

_DASHES = ("-", (0, (5, 1.2)), (0, (1.2, 1)), (0, (5, 1, 1, 1)))
_FONT = "DejaVu Sans"  # ships with matplotlib
_CJK_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans JP", "Source Han Sans", "Hiragino Sans", "Yu Gothic", "Meiryo", "MS Gothic"),
    *("IPAexGothic", "IPAGothic", "Microsoft YaHei", "WenQuanYi Zen Hei", "Arial Unicode MS", "Droid Sans Fallback"),
)
_SETTINGS: dict[str, Any] = {
    **dict.fromkeys(("font.size", "axes.labelsize", "figure.labelsize"), 8),
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), 7),
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), INK),
    **dict.fromkeys(("axes.edgecolor", "xtick.color", "ytick.color"), MUTED),
    **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width", "grid.linewidth"), 0.6),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size"), 2.5),
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "legend.frameon", "axes.formatter.useoffset"), False),
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.titley": 1.0,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": FAINT,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "agg.path.chunksize": 10_000,
}


@contextmanager
def styled() -> Iterator[None]:
    """Our settings in place of the caller's, who gets their own back afterwards."""
    with matplotlib.style.context(["default", _SETTINGS | {"font.family": _families()}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
        yield


def new_figure(height_in: float, width_in: float = PAGE_WIDTH_IN, dpi: float = 200) -> Figure:
    """A figure that pyplot knows nothing of, and that needs no display."""
    figure = Figure(figsize=(width_in, height_in), dpi=dpi, layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def planner_colour(index: int) -> str:
    return _PLANNER_COLOURS[index % len(_PLANNER_COLOURS)]


def line_style(index: int) -> dict[str, Any]:
    """Keywords for `plot` that tell one series from the others, in grey print too."""
    return {"color": colour(index), "linestyle": _DASHES[index % len(_DASHES)]}


def plain(text: str, longest: int = 40) -> str:
    """A user's text as a label: on one line, about `longest` Latin letters wide at most, and never mathematics."""
    return shortened(one_line(text), longest).replace("$", r"\$")


def drawable(text: str) -> bool:
    """Whether the installed fonts have every character of a text."""
    return all(any(ord(character) in _characters(family) for family in _families()) for character in text)


def save_figure(figure: Figure, folder: Path, name: str) -> None:
    """Write NAME.png and NAME.pdf. The same figure gives the same bytes."""
    if layout := figure.get_layout_engine():
        layout.execute(figure)  # once for both files, since it takes longer than drawing
        figure.set_layout_engine(None)
    # Publishers ask for TrueType (42). matplotlib embeds CJK fonts reliably only as outlines (3).
    used = {ord(character) for text in figure.findobj(Text) for character in text.get_text().replace("\n", "")}
    with matplotlib.rc_context({"pdf.fonttype": 42 if used <= _characters(_FONT) else 3}):
        for kind, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
            content = io.BytesIO()
            figure.savefig(content, format=kind, metadata=metadata)
            write_file(folder / f"{name}.{kind}", content.getvalue())


@cache
def _families() -> list[str]:
    """Our font, then a CJK one if there is one. Naming an absent font would log a warning for every label."""
    installed = set(font_manager.get_font_names())
    return [_FONT, *[family for family in _CJK_FONTS if family in installed][:1]]


@cache
def _characters(family: str) -> frozenset[int]:
    path = font_manager.findfont(font_manager.FontProperties(family=[family]))
    return frozenset(font_manager.get_font(path).get_charmap())
