"""From LaTeX to the plain notation. Only \\frac, \\over, \\sqrt and matrices stay as commands."""

import difflib
import re
from functools import partial

from ..limits import FormulaError
from ..vocabulary import FUNCTIONS, GREEK, MORE_FUNCTIONS, NOT_SMOOTH
from .source import Pieces, Source

_END = r"(?![A-Za-z])"
_FONTS = (  # And accents, since `accents` has taken those that matter.
    *("math(?:bf|rm|it|sf|bb|cal|normal)", "boldsymbol", "bm", "pmb"),
    *("vec", "bar", "overline", "underline", "hat", "widehat", "tilde", "widetilde"),
    *("overrightarrow", "text(?:rm|bf|it|normal)?", "mbox", r"operatorname\*?", "mathop"),
)
_GROUP = r"\{[^{}]*(?:\{[^{}]*\}[^{}]*)*\}"  # With at most one level of braces inside.
_ARGUMENT = rf"{_GROUP}|\\[A-Za-z]+|[^\s{{}}\\]"
_TRIMMED_GROUP = r"\{\s*((?:[^{}]|\{[^{}]*\})*?)\s*\}"
_IN_FONT = rf"\\(?:{'|'.join(_FONTS)}){_END}\s*(?:{_TRIMMED_GROUP}|({_ARGUMENT}))"
_MATRIX = r"[pbB]?matrix|smallmatrix|array"
_FONT_DEPTH = 3

_SILENT = (
    *("left", "right", "middle", "quad", "qquad", "limits", "nolimits", "nonumber", "notag"),
    *("displaystyle", "textstyle", "scriptstyle", "rm", "bf", "it", "sf", "boxed", "enspace"),
    *(size + side for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")),
)
_NAMES = (*FUNCTIONS, *MORE_FUNCTIONS, *NOT_SMOOTH, *GREEK, "pi", "arg", "argmin", "argmax")
_WORDS = {
    **{name: name for name in _NAMES},
    **{name.title(): name.title() for name in GREEK},
    **{f"var{name}": name for name in ("epsilon", "theta", "phi", "rho", "sigma")},
    **{"xi": "ξ", "Xi": "Ξ", "Pi": "Π", "Sigma": "Σ", "ell": "l", "R": "R"},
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
        source = source.replace(_IN_FONT, "{", 1, 2, "}")
    source = source.replace(rf"\\underset\s*({_ARGUMENT})\s*({_ARGUMENT})", 2, "_", 1)
    source = _with_braced_arguments(source)
    source = source.replace(r"\\([A-Za-z]+)", partial(_spelled, source))
    source = source.replace(r"\s*_\s*", "_")
    for _ in range(_FONT_DEPTH):
        source = _without_braces_round_names(source)
    return source.replace(r"\s*_\s*", "_")


def _without_dollars(source: Source) -> Source:
    are_paired = source.text.count("$") % 2 == 0
    return source.replace(r"\$", " ") if are_paired else source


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
    labels = r"\\(?:label|tag|hspace)\*?\{[^{}]*\}"
    empty_brackets = r"\\(?:left|right)\."
    source = source.replace(f"{labels}|{empty_brackets}", " ")
    breaks_and_spaces = r"\\\\|\\[\s,;:!>()\[\]]|[~&]"
    source = source.replace(breaks_and_spaces, " ")
    return source.replace(r"\\([{}])", 1).replace(r"\\\|", "‖")


def _with_braced_arguments(source: Source) -> Source:
    """\\frac12 as \\frac{1}{2}, and \\sqrt2 as \\sqrt{2}."""
    fraction = rf"\\[cdt]?frac{_END}\s*"
    root = rf"\\sqrt{_END}\s*(?:\[[^\]]*\]\s*)?"
    one_symbol = r"(\\[A-Za-z]+|[^\W_])"
    source = source.replace(f"({fraction}|{root}){one_symbol}", 1, "{", 2, "}")
    fractions = re.finditer(fraction + r"(?=\{)", source.text)
    numerator_ends = {source.closer_of(command.end()) for command in fractions}

    def braced_denominator(match: re.Match[str]) -> Pieces:
        return (1, "{", 2, "}") if match.start() in numerator_ends else (0,)

    return source.replace(rf"(\}})\s*{one_symbol}", braced_denominator)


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
    for fraction in re.finditer(r"\\frac\s*(?=\{)", source.text):
        from_denominator = source.text[source.closer_of(fraction.end()) + 1 :].lstrip()
        needed.add(len(source.text) - len(from_denominator))

    def bare(match: re.Match[str]) -> Pieces:
        return (0,) if match.start() in needed else (" ", 1, " ")

    return source.replace(r"\{\s*([^\W\d_](?:[^\W\d_]|[ .:])*?|⊤)\s*\}", bare)
