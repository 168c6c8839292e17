"""One spelling for functions, sums, indices, transposes and norms."""

import re
from collections.abc import Collection

from ..vocabulary import MORE_FUNCTIONS
from .source import Pieces, Source

SIZES = ("d", "n", "N", "D")  # With no value of its own, such a limit is the length of the start.

DOTS = r"[^,\s]\s*\.\.\.(?!\s*,)"  # In a sum or a product, and not in a list.

_LETTER = r"[^\W\d_]"
_GROUP = r"\{[^{}]*\}|\([^()]*\)"
_CAPITAL_T = r"\^\s*(?:[{(]\s*T\s*[})]|T)"


def with_plain_functions(source: Source, given: Collection[str]) -> Source:
    """Mark those names that are functions only before an argument, and else may be variables."""
    argument = r"(?=\s*(?:\^\s*[{(]?\d[})]?\s*)?[(\[{]|\s+[\w\\]|(?<=[}\d])[^\W\d])"
    for name in (name for name in MORE_FUNCTIONS if name not in given):
        source = source.replace(rf"(?<!{_LETTER})(?<!_)(?i:{name}){argument}", f" \\{name} ")
    source = source.replace(rf"(?<!{_LETTER})(?i:abs)(?=\s*\()", r" \abs ")
    base = rf"(?!\{{?(?:2|10)(?![\d.]))(?:\{{([^{{}}]*)\}}|(\d+|{_LETTER}))"  # log2 is a function.
    based = rf"(?<!{_LETTER})log(?:_|(?=\d+\s*\()){base}"
    return source.replace(
        based + argument, lambda m: (0,) if m[0] in given else (r" \log{", 1, 2, "}")
    )


def with_plain_sums(source: Source, given: Collection[str]) -> tuple[Source, set[str]]:
    """Every sum as ∑_{i=a}^{b} and every index as x_{i}, and the letters that are indices."""
    ranged = r"(?=\s*_\s*[{(]\s*\w+\s*[=,≤<]|\s*\^\s*(?:\{[^{}]*\}|\w)\s*_)"
    indexed = re.search(rf"{_LETTER}(?:_\{{?|\[)[ijk](?![a-z]{{3}})", source.text)
    for letter, word, sign in (("Σ", "sum", "∑"), ("Π", "prod", "∏")):
        source = source.replace(rf"(?:{letter}|(?<![A-Za-z]){word}){ranged}", sign)
        if indexed and letter not in given:
            source = source.replace(rf"{letter}(?!\s*[-+*/^=,)])", sign)
    source = source.replace(r"[·.]\s?[·.]\s?[·.]", "...")
    dotted = re.search(DOTS, source.text)
    if not (dotted or re.search("[∑∏]", source.text)):
        return _with_subscripts_first(source), set()
    source = _with_plain_limits(source)
    heads = re.findall(r"[∑∏](?:_\{([^={}]*)[=}])?", source.text)
    indices = {name for head in heads for name in re.findall(rf"{_LETTER}+", head)}
    if dotted:  # Its last subscript is read as an index is, also in x1 + ... + xn.
        indices.add("n")
        for stem in dict.fromkeys(re.findall(rf"({_LETTER})1", source.text)):
            source = source.replace(rf"({stem})([ndN])(?!{_LETTER})", 1, "_", 2)
    if any(not head or head.strip().isdigit() for head in heads):
        indices |= set(re.findall(r"[_\[]\{?([ijk])", source.text))
    letters = {index for index in indices if len(index) == 1} | set(SIZES) | set(given)

    def braced(match: re.Match[str]) -> Pieces:
        if match[1] not in letters:
            return (0,)
        return ("_{", 1, 2, "}") if set(match[2]) <= indices else ("_{", 1, "}", 2)

    source = source.replace(rf"_({_LETTER})({_LETTER}{{0,3}})(?!{_LETTER})", braced)
    inside = rf"((?:[-+\d\s,]|{'|'.join(map(re.escape, sorted(letters)))})*)"
    square = rf"(?<={_LETTER})(?<!\\sqrt)\[(?![\d\s]*\]){inside}\]|_\({inside}\)"
    return _with_subscripts_first(source.replace(square, "_{", 1, 2, "}")), indices


def _with_plain_limits(source: Source) -> Source:
    limit = rf"{_GROUP}|\d+|{_LETTER}"
    source = source.replace(rf"([∑∏])\s*\^\s*({limit})\s*_\s*({limit})", 1, "_", 3, "^", 2)
    source = source.replace(rf"([∑∏])\s*_\s*(?:\(([^()]*)\)|({_LETTER}|\d+))", 1, "_{", 2, 3, "}")
    source = source.replace(r"([∑∏])\s*_\s*\{", 1, "_{")
    between = rf"([∑∏])_\{{([^{{}}≤]*)(?:≤|<=)\s*({_LETTER})\s*(?:≤|<=)([^{{}}≤]*)\}}"
    source = source.replace(between, 1, "_{", 3, "=", 2, "}^{", 4, "}")
    source.refuse(r"[∑∏]_\{[^{}]*[<>≤≥∈≠]", "write the limits as in \\sum_{i=1}^{n}")
    return source.replace(rf"([∑∏](?:_\{{[^{{}}]*\}})?)\s*\^\s*(\d+|{_LETTER})", 1, "^{", 2, "}")


def _with_subscripts_first(source: Source) -> Source:
    """x^4_1 as x_1^4. In e^x_1 the subscript is the exponent's own."""
    return source.replace(rf"(\^\s*(?:{_GROUP}|\d+))(_(?:\{{[^{{}}]*\}}|\d+|{_LETTER}))", 2, 1)


def with_named_subscripts(source: Source, indices: Collection[str]) -> Source:
    """A subscript that is no index belongs to the name, as in x_{a}."""

    def named(match: re.Match[str]) -> Pieces:
        return (0,) if set(match[1]) <= set(indices) else ("_", 1, " ")

    source = source.replace(r"_\{\s*(\d+)\s*\}", "_{", 1, "}")
    return source.replace(rf"(?<={_LETTER})_\{{\s*({_LETTER}+)\s*\}}", named)


def with_plain_transposes(source: Source, given: Collection[str], has_arrays: bool) -> Source:
    """Every transpose as ', and every norm's bars as ‖."""
    marks = r"\s*\^\s*(?:[{(]\s*[⊤']\s*[})]|[⊤'])|⊤|(?<=[^\W\d]|\))\.T\b"
    source = source.replace(r"\|\|", "‖").replace(marks, "'")
    others = re.sub(_CAPITAL_T, " ", source.text)
    if "T" in given or re.search(r"(?<![\w])T(?![\w])", others):
        return source
    if has_arrays or re.search(r"['‖⟨]|\\begin", source.text) or _multiplies(source.text):
        return source.replace(rf"(?<![^\w]e)(?<!^e)(?<=[^\d\s])\s*{_CAPITAL_T}", "' ")
    return source


def _multiplies(text: str) -> bool:
    """Whether a power of T stands as in x^T Q x, where no number would."""
    letter = r"(?<![^\W\d])([^\W\d_e])\s*"
    return bool(
        re.search(rf"{letter}\^\s*(?:[{{(]\s*T\s*[}})]|T(?!\w))\s*[*·]?\s*(?:{_LETTER}|\()", text)
        or re.search(rf"{letter}\^T[A-Z]*\1(?!{_LETTER})", text)
        or re.search(rf"(\([^()]*\))\s*{_CAPITAL_T}.*\1", text)
    )
