"""One look for every figure: sized for a journal's columns, colour-blind-safe, and the same bytes every time.

Decorate a drawing function with `@paper_style`, start with `new_figure`, and return the figure. All text is shown
as typed, because names come from users; only text passed through `formula` is read as mathtext.
"""

import re
import warnings
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib
from cycler import cycler
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogFormatterSciNotation

from meltflow.errors import InputError
from meltflow.report import palette
from meltflow.report.quantities import power_of_ten

COLUMN_MM = 90.0
PAGE_MM = 180.0

_MM_PER_INCH = 25.4
_FORMULA_MARK = "\ue000"
_KOREAN_FONTS = ("Malgun Gothic", "Apple SD Gothic Neo", "NanumGothic", "Noto Sans CJK KR", "Noto Sans CJK JP")
_UNDATED: dict[str, dict[str, Any]] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}, ".png": {}}
_STYLE = {
    "font.size": 8,
    "text.parse_math": False,
    "mathtext.default": "regular",
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=palette.SERIES),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "figure.titlesize": 8,
    "grid.color": "#dddddd",
    "grid.linewidth": 0.5,
    "image.cmap": palette.SEQUENTIAL_MAP,
    "legend.fontsize": 7,
    "legend.title_fontsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "errorbar.capsize": 1.5,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "meltflow",
}

P = ParamSpec("P")
R = TypeVar("R")


def paper_style(draw: Callable[P, R]) -> Callable[P, R]:
    """Run `draw` in this style, whatever the user's matplotlibrc says, and leave matplotlib as it was."""

    @wraps(draw)
    def styled(*args: P.args, **kwargs: P.kwargs) -> R:
        with matplotlib.rc_context(), warnings.catch_warnings():
            # With no Korean font installed a name shows as boxes, which is no reason for a warning a letter.
            warnings.filterwarnings("ignore", message="Glyph .* missing from")
            matplotlib.rcdefaults()
            style: dict[Any, Any] = {**_STYLE, "font.family": _font_families()}
            matplotlib.rcParams.update(style)
            return draw(*args, **kwargs)

    return styled


@paper_style
def new_figure(
    rows: int = 1, columns: int = 1, *, width_mm: float = COLUMN_MM, height_mm: float = 68, **subplots: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, as from pyplot's `subplots`, which also names the other keywords."""
    figure = Figure(figsize=(width_mm / _MM_PER_INCH, height_mm / _MM_PER_INCH), layout="constrained")
    return figure, figure.subplots(rows, columns, **subplots)


def formula(text: str) -> str:
    """Let the $...$ in a label of our own be typeset. Never pass it a user's text."""
    return _FORMULA_MARK + text


@paper_style
def save_figure(figure: Figure, path: Path) -> None:
    """Write PDF, SVG or PNG, by the suffix."""
    suffix = path.suffix.lower()
    if suffix not in _UNDATED:
        raise InputError(path, "A figure cannot be saved in this format", "End the name in .pdf, .svg or .png")
    if figure.get_layout_engine() is not None:
        _settle(figure)
    figure.savefig(path, format=suffix[1:], metadata=_UNDATED[suffix])


def _settle(figure: Figure) -> None:
    """Fix the text and the layout once, so that every format shows the same figure."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if type(axis.get_major_formatter()) is LogFormatterSciNotation:
                axis.set_major_formatter(_PlainLogFormatter())
            if type(axis.get_minor_formatter()) is LogFormatterSciNotation:
                axis.set_minor_formatter(_PlainLogFormatter(labelOnlyBase=False))
    for text in figure.findobj(Text):
        text.set_parse_math(text.get_text().startswith(_FORMULA_MARK))
        # Control characters are not allowed in SVG.
        text.set_text(re.sub(r"[\x00-\x09\x0b-\x1f]", " ", text.get_text().replace(_FORMULA_MARK, "")))
    figure.draw_without_rendering()
    if any(axes.get_aspect() != "auto" for axes in figure.axes):
        figure.draw_without_rendering()  # One pass leaves the labels of a plot with equal scales over the edge.
    figure.set_layout_engine(None)


class _PlainLogFormatter(LogFormatterSciNotation):
    """Labels the same ticks as matplotlib does, without its mathtext."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        if not super().__call__(x, pos):
            return ""
        if 1e-3 <= abs(x) <= 1e4:
            return self.fix_minus(f"{x:g}")
        mantissa, exponent = f"{x:e}".split("e")
        power = power_of_ten(int(exponent))
        return power if float(mantissa) == 1 else self.fix_minus(f"{float(mantissa):g}×{power}")


@cache
def _font_families() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *[name for name in _KOREAN_FONTS if name in installed][:1]]
