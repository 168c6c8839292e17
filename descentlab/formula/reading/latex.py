"""From LaTeX to the plain notation. Only \\frac, \\over, \\sqrt and matrices stay as commands."""

import difflib
import re
from functools import partial

from ..limits import FormulaError
from ..vocabulary import FUNCTIONS, GREEK, MORE_FUNCTIONS, NOT_SMOOTH
from .source import Pieces, Source

_END = r"(?![A-Za-z])"
_FONTS = (
    r"math(?:bf|rm|it|sf|bb|cal|normal)|boldsymbol|bm|pmb|vec|bar|overline|underline|hat|widehat|tilde"
    r"|widetilde"
    r"|overrightarrow|text(?:rm|bf|it|normal)?|mbox|operatorname\*?|mathop"
)
_ARGUMENT = r"\{[^{}]*(?:\{[^{}]*\}[^{}]*)*\}|\\[A-Za-z]+|[^\s{}\\]"
_MATRIX = r"[pbB]?matrix|smallmatrix|array"
_FONT_DEPTH = 3

_SILENT = (
    *("left", "right", "middle", "quad", "qquad", "limits", "nolimits", "nonumber", "notag"),
    *("displaystyle", "textstyle", "scriptstyle", "rm", "bf", "it", "sf", "boxed", "enspace"),
    *(size + side for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")),
)
_WORDS = {
    **{
        name: name
        for name in (
            *FUNCTIONS,
            *MORE_FUNCTIONS,
            *NOT_SMOOTH,
            *GREEK,
            "pi",
            "arg",
            "argmin",
            "argmax",
        )
    },
    **{name.title(): name.title() for name in GREEK},
    **{f"var{name}": name for name in ("epsilon", "theta", "phi", "rho", "sigma")},
    **{
        "xi": "ξ",
        "Xi": "Ξ",
        "Pi": "Π",
        "Sigma": "Σ",
        "ell": "l",
        "R": "R",
    },
}
_SYMBOLS = {
    **dict.fromkeys(_SILENT, " "),
    **dict.fromkeys(("frac", "dfrac", "tfrac", "cfrac"), r"\frac "),
    **dict.fromkeys(("top", "intercal"), "⊤"),
    **dict.fromkeys(("lVert", "rVert", "Vert"), "‖"),
    **dict.fromkeys(("lvert", "rvert", "vert"), "|"),
    **dict.fromkeys(("coloneqq", "equiv", "triangleq"), "="),
    **dict.fromkeys(("dots", "ldots", "cdots", "dotsb", "dotsm", "dotsc"), "..."),
    **dict.fromkeys(("le", "leq", "leqslant"), "≤"),
    **dict.fromkeys(("ge", "geq", "geqslant"), "≥"),
    **dict.fromkeys(("to", "rightarrow", "longrightarrow", "mapsto", "longmapsto"), "→"),
    **{"cdot": "·", "times": "*", "ast": "*", "div": "/", "prime": "'", "colon": ":", "in": "∈"},
    **{"sum": "∑", "prod": "∏", "langle": "⟨", "rangle": "⟩", "lbrace": "{", "rbrace": "}"},
    **{"lbrack": "[", "rbrack": "]", "over": r"\over ", "sqrt": r"\sqrt", "lt": "<", "gt": ">"},
    **{"begin": r"\begin", "end": r"\end"},
}


def without_latex(source: Source) -> Source:
    source = _without_dollars(source)
    if "\\" not in source.text:
        return source
    source = _without_layout(source)
    source = source.replace(rf"\\abs{_END}\s*(\{{[^{{}}]*\}})", " abs(", 1, ")")
    source = source.replace(rf"\\norm{_END}\s*({_ARGUMENT})", "‖", 1, "‖")
    for _ in range(_FONT_DEPTH):
        fonts = (
            rf"\\(?:{_FONTS}){_END}\s*(?:\{{\s*((?:[^{{}}]|\{{[^{{}}]*\}})*?)\s*\}}|({_ARGUMENT}))"
        )
        source = source.replace(fonts, "{", 1, 2, "}")
    source = source.replace(rf"\\underset\s*({_ARGUMENT})\s*({_ARGUMENT})", 2, "_", 1)
    source = _with_braced_arguments(source)
    source = source.replace(r"\\([A-Za-z]+)", partial(_spelled, source))
    source = source.replace(r"\s*_\s*", "_")
    for _ in range(_FONT_DEPTH):
        source = _without_braces_round_names(source)
    return source.replace(r"\s*_\s*", "_")


def _without_dollars(source: Source) -> Source:
    return source if source.text.count("$") % 2 else source.replace(r"\$", " ")


def _without_layout(source: Source) -> Source:
    def rows(match: re.Match[str]) -> Pieces:
        inner = match[1].strip().removesuffix("\\\\").replace("\\\\", ";").replace("&", ",")
        return r"\begin ", inner, r"\end "

    environment = rf"\\begin\{{(?:{_MATRIX})\}}(?:\{{[lcr]+\}})?(.*?)\\end\{{(?:{_MATRIX})\}}"
    source = source.replace(environment, rows)
    display = r"(?:equation|align(?:ed)?|gather(?:ed)?|split|multline|displaymath|math)\*?"
    source = source.replace(rf"\\(?:begin|end)\{{{display}\}}", " ")
    if other := re.search(r"\\begin\{([^{}]*)\}", source.text):
        raise FormulaError(f"unknown environment {other[1]!r}", source.column_at(other.start()))
    source = source.replace(r"\\(?:label|tag|hspace)\*?\{[^{}]*\}|\\(?:left|right)\.", " ")
    source = source.replace(r"\\\\|\\[\s,;:!>()\[\]]|[~&]", " ")
    return source.replace(r"\\([{}])", 1).replace(r"\\\|", "‖")


def _with_braced_arguments(source: Source) -> Source:
    """\\frac12 as \\frac{1}{2}, and \\sqrt2 as \\sqrt{2}."""
    fraction, single = rf"\\[cdt]?frac{_END}\s*", r"(\\[A-Za-z]+|[^\W_])"
    source = source.replace(
        rf"({fraction}|\\sqrt{_END}\s*(?:\[[^\]]*\]\s*)?){single}", 1, "{", 2, "}"
    )
    tops = {
        source.closer_of(found.end()) for found in re.finditer(fraction + r"(?=\{)", source.text)
    }
    return source.replace(
        rf"(\}})\s*{single}", lambda m: (1, "{", 2, "}") if m.start() in tops else (0,)
    )


def _spelled(source: Source, match: re.Match[str]) -> Pieces:
    name = match[1]
    if name in _SYMBOLS:
        return (_SYMBOLS[name],)
    if name in _WORDS:
        return (f" {_WORDS[name]} ",)
    near = difflib.get_close_matches(name, {*_WORDS, *_SYMBOLS} - {*_SILENT}, n=1, cutoff=0.75)
    hint = f"; did you mean \\{near[0]}?" if near else "; write it with those like \\frac and \\exp"
    raise FormulaError(f"unknown command \\{name:.40}{hint}", source.column_at(match.start()))


def _without_braces_round_names(source: Source) -> Source:
    """{x}_1 as x_1 and {sech} as sech. The braces of arguments, powers and subscripts stay."""
    needed = {found.end() for found in re.finditer(r"(?:\\frac|\\sqrt|[\^_\]])\s*", source.text)}
    for found in re.finditer(r"\\frac\s*(?=\{)", source.text):
        rest = source.text[source.closer_of(found.end()) + 1 :]
        needed.add(len(source.text) - len(rest.lstrip()))

    def bare(match: re.Match[str]) -> Pieces:
        return (0,) if match.start() in needed else (" ", 1, " ")

    return source.replace(r"\{\s*([^\W\d_](?:[^\W\d_]|[ .:])*?|⊤)\s*\}", bare)
