"""Figures, their text, and the look of each method."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from ...core.vocabulary import Result
from ...methods.table import COURSE_NAMES
from ...wording import printable

LARGEST = 1e150  # Axis arithmetic overflows well before the floats do.

# Names and formulas come from users, so they are never read as mathtext or TeX.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}

_SAVING: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},  # Twice as fast as the default, for a tenth more.
    "pdf": {"metadata": {"CreationDate": None}},
}


class Style(NamedTuple):
    color: str
    marker: str
    linestyle: Any


# From the colour-blind-safe sets of Okabe and Ito and of Paul Tol. So many colours cannot all
# be told apart, so methods that are usually compared get distant ones, and marks differ too.
_DASH = (0, (4, 2))
_DOT = (0, (1, 1.2))
_BOTH = (0, (5, 1.5, 1, 1.5))
STYLES = {
    "steepest-armijo": Style("#0072B2", "o", "-"),
    "steepest-bisection": Style("#56B4E9", "s", "-"),
    "pure-newton": Style("#D55E00", "D", "-"),
    "damped-newton": Style("#009E73", "P", _DASH),
    "lm-newton": Style("#000000", "x", _DOT),
    "damped-lm-newton": Style("#CC79A7", "p", _BOTH),
    "steepest-wolfe": Style("#332288", "o", "-"),
    "steepest-secant": Style("#004488", "h", _DASH),
    "shifted-newton": Style("#CC6677", "D", "-"),
    "cg-fr": Style("#33BBEE", "s", _DASH),
    "cg-pr": Style("#117733", "P", "-"),
    "cg-dy": Style("#E69F00", "X", _BOTH),
    "cg-hs": Style("#999933", "d", _DASH),
    "cg-hybrid": Style("#882255", "p", _DOT),
    "globalized-newton": Style("#AA4499", "H", "-"),
    "steepest-exact": Style("#EE7733", "^", "-"),
    "steepest-fixed": Style("#666666", "v", _DASH),
    "steepest-goldstein": Style("#228833", "<", _BOTH),
    "heavy-ball": Style("#CC3311", "o", _DASH),
    "nesterov": Style("#009988", "s", _BOTH),
    "hybrid-newton": Style("#997700", "8", "-"),
    "qn-sr1": Style("#EE3377", "^", _DOT),
    "qn-dfp": Style("#6699CC", "v", _DASH),
    "qn-bfgs": Style("#225522", ">", "-"),
    "qn-lbfgs": Style("#0099BB", "<", _BOTH),
    "trust-cauchy": Style("#DD6699", "8", _DOT),
    "trust-dogleg": Style("#663333", "h", "-"),
    "trust-steihaug": Style("#BB8800", "X", _DASH),
    "trust-region": Style("#7744CC", "*", "-"),
    "linear-cg": Style("#116677", "^", "-"),
    "cg-pr-plus": Style("#779922", "<", _DASH),
    "adagrad": Style("#AA5522", "d", "-"),
    "adam": Style("#5566EE", ">", _DOT),
    "newton-cg": Style("#994455", "d", _DOT),
    "bfgs": Style("#4477AA", "o", "-"),
    "lbfgs": Style("#44AA99", "s", _DASH),
    "cg": Style("#DDAA33", "P", _BOTH),
    "newton": Style("#BB5566", "D", "-"),
    "gauss-newton": Style("#B84A00", "^", "-"),
    "marquardt": Style("#3355AA", "v", _BOTH),
    "least-squares": Style("#22AA55", "*", _DASH),
}
STYLES |= {condition: STYLES[name] for name, condition in COURSE_NAMES.items()}
_SPARE_COLORS = [
    "#333333",
    "#FF9944",
    "#5555DD",
    "#66BB55",
    "#CC3377",
    "#33BBEE",
    "#997700",
    "#999999",
]
_SPARE = [
    Style(color, marker, line)
    for line in (_DASH, _DOT, _BOTH, "-")
    for color, marker in zip(_SPARE_COLORS, "d<>8^vsP", strict=True)
]


def styles_for(names: Sequence[str]) -> list[Style]:
    """Each method's own style; a repeated or unlisted name takes a spare one."""
    styles: list[Style] = []
    spares = 0
    for name in names:
        style = STYLES.get(name.partition("+")[0])
        if style is None or style in styles:
            style = _SPARE[spares % len(_SPARE)]
            spares += 1
        styles.append(style)
    return styles


def outcome(result: Result) -> str:
    """The verdict. A run shows a minimum to be a local one, and no more."""
    return f"local {result.verdict}" if result.verdict in ("minimum", "maximum") else result.verdict


class Sheet(Figure):
    """A figure that a notebook can show without pyplot having set up a backend."""

    def _repr_png_(self) -> bytes:
        return render(self)


def default_settings() -> AbstractContextManager[None]:
    """For the commands' files, which a user's matplotlibrc must not change or break."""
    defaults: Any = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
    return matplotlib.rc_context(defaults)


def heading(title: str, width: float) -> str:
    return tidy(title, int(9 * width), lines=2)


def new_figure(width: float, height: float, title: str = "", layout: Any = "constrained") -> Figure:
    figure = Sheet(figsize=(width, height), layout=layout)
    if title:
        place = {"y": 1 - 0.06 / height} if layout == "none" else {}
        figure.suptitle(heading(title, width), **place, **LITERAL)
    return figure


def tidy(text: str, width: int, lines: int = 1) -> str:
    """The text without control characters, cut to fit."""
    return textwrap.fill(printable(text), width, max_lines=lines, placeholder=" ...")


def add_legend(owner: Any, handles: Sequence[Any], labels: Sequence[str], **placing: Any) -> Legend:
    legend: Legend = owner.legend(
        handles, ["-"] * len(labels), frameon=False, fontsize="small", **placing
    )
    # Set afterwards, because a legend drops labels that start with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=tidy(label, 70), **LITERAL)
    return legend


def render(figure: Figure, file_format: str = "png") -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # It is drawn as a box.
        figure.savefig(buffer, format=file_format, dpi=110, **_SAVING[file_format])
    return buffer.getvalue()
