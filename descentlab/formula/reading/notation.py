"""One spelling for functions, sums, indices, transposes and norms."""

import re
from collections.abc import Collection

from ..vocabulary import MORE_FUNCTIONS
from .parameters import SIZES, Parameters
from .source import Pieces, Source

_LETTER = r"[^\W\d_]"
_STARTS_WORD = rf"(?<!{_LETTER})"
_GROUP = r"\{[^{}]*\}|\([^()]*\)"
_SUBSCRIPT = rf"_(?:\{{[^{{}}]*\}}|\d+|{_LETTER})"

# What shows that the name before it is a function.
_BRACKET_FOLLOWS = r"\s*(?:\^\s*[{(]?\d[})]?\s*)?[(\[{]"  # erf(x), erf^2(x)
_WORD_FOLLOWS = r"\s+[\w\\]"  # erf x
_LETTER_FOLLOWS_BASE = r"(?<=[}\d])[^\W\d]"  # log_5x
_ARGUMENT_FOLLOWS = rf"(?={_BRACKET_FOLLOWS}|{_WORD_FOLLOWS}|{_LETTER_FOLLOWS_BASE})"
_NOT_2_OR_10 = r"(?!\{?(?:2|10)(?![\d.]))"  # log2 and log10 are functions of their own.
_LOG_WITH_BASE = (  # log_5, log_{a}, log5(
    rf"{_STARTS_WORD}log(?:_|(?=\d+\s*\()){_NOT_2_OR_10}(?:\{{([^{{}}]*)\}}|(\d+|{_LETTER}))"
)

_SERIES = (("∑", "Σ", "sum"), ("∏", "Π", "prod"))  # The sign, a letter like it, and a word.
_LOWER_LIMIT_FOLLOWS = r"\s*_\s*[{(]\s*\w+\s*[=,≤<]"  # _{i=
_UPPER_LIMIT_FOLLOWS = r"\s*\^\s*(?:\{[^{}]*\}|\w)\s*_"  # ^n_
_USUAL_INDEX = rf"{_LETTER}(?:_\{{?|\[)[ijk](?![a-z]{{3}})"  # x_i, but not x_init
_DOTS = r"[^,\s]\s*\.\.\.(?!\s*,)"  # In a sum or a product, and not in a list.

_CAPITAL_T = r"\^\s*(?:[{(]\s*T\s*[})]|T)"
_RAISED_MARK = r"\s*\^\s*(?:[{(]\s*[⊤']\s*[})]|[⊤'])"  # ^⊤, ^{'}
_NUMPY_T = r"(?<=[^\W\d]|\))\.T\b"
_NOT_AFTER_E_OR_NUMBER = r"(?<![^\w]e)(?<!^e)(?<=[^\d\s])"
_VECTOR_MARKS = r"['‖⟨]|\\begin"
_VECTOR_NAME = r"(?<![^\W\d])([^\W\d_e])\s*"
# A power of T that stands where no number would.
_TRANSPOSE_IN_PRODUCT = (
    rf"{_VECTOR_NAME}\^\s*(?:[{{(]\s*T\s*[}})]|T(?!\w))\s*[*·]?\s*(?:{_LETTER}|\()",  # x^T y
    rf"{_VECTOR_NAME}\^T[A-Z]*\1(?!{_LETTER})",  # x^TQx
    rf"(\([^()]*\))\s*{_CAPITAL_T}.*\1",  # (x - a)^T (x - a)
)


def with_plain_functions(source: Source, given: Collection[str]) -> Source:
    """Mark those names that are functions only before an argument, and else may be variables."""

    def marked_log(match: re.Match[str]) -> Pieces:
        return (0,) if match[0] in given else (r" \log{", 1, 2, "}")

    for name in MORE_FUNCTIONS:
        if name not in given:
            called = rf"{_STARTS_WORD}(?<!_)(?i:{name}){_ARGUMENT_FOLLOWS}"
            source = source.replace(called, f" \\{name} ")
    source = source.replace(rf"{_STARTS_WORD}(?i:abs)(?=\s*\()", r" \abs ")
    return source.replace(_LOG_WITH_BASE + _ARGUMENT_FOLLOWS, marked_log)


def with_plain_sums(source: Source, given: Parameters) -> tuple[Source, set[str]]:
    """Every sum as ∑_{i=a}^{b} and every index as x_{i}, and the letters that are indices."""
    if given.has_arrays:
        source = source.replace_calls("[Ss]um", "(∑(", 0, "))")
        source = source.replace_calls("[Mm]ean", "(∑((", 0, r")/\count))")
    source = _with_series_signs(source, given).replace(r"[·.]\s?[·.]\s?[·.]", "...")
    has_dots = re.search(_DOTS, source.text)
    if not (has_dots or re.search("[∑∏]", source.text)):
        return _with_subscripts_first(source), set()
    source = _with_plain_limits(source)
    lower_limits = re.findall(r"[∑∏](?:_\{([^={}]*)[=}])?", source.text)  # Up to any =.
    indices = {name for limit in lower_limits for name in re.findall(rf"{_LETTER}+", limit)}
    if has_dots:  # Its last subscript is read as an index is.
        indices.add("n")
        source = _with_last_subscript(source)
    if any(not limit or limit.strip().isdigit() for limit in lower_limits):  # No index is named.
        indices |= set(re.findall(r"[_\[]\{?([ijk])", source.text))
    source = _with_braced_indices(source, indices, given)
    return _with_subscripts_first(source), indices


def _with_series_signs(source: Source, given: Collection[str]) -> Source:
    """Σ and sum are ∑ before limits. So is Σ before a term, if the text has an index."""
    has_index = re.search(_USUAL_INDEX, source.text)
    limit_follows = f"(?={_LOWER_LIMIT_FOLLOWS}|{_UPPER_LIMIT_FOLLOWS})"
    for sign, letter, word in _SERIES:
        source = source.replace(rf"(?:{letter}|(?<![A-Za-z]){word}){limit_follows}", sign)
        if has_index and letter not in given:
            source = source.replace(rf"{letter}(?!\s*[-+*/^=,)])", sign)
    return source


def _with_plain_limits(source: Source) -> Source:
    limit = rf"{_GROUP}|\d+|{_LETTER}"
    upper_first = rf"([∑∏])\s*\^\s*({limit})\s*_\s*({limit})"  # ∑^n_i
    source = source.replace(upper_first, 1, "_", 3, "^", 2)
    unbraced_lower = rf"([∑∏])\s*_\s*(?:\(([^()]*)\)|({_LETTER}|\d+))"  # ∑_(i=1), ∑_i
    source = source.replace(unbraced_lower, 1, "_{", 2, 3, "}")
    source = source.replace(r"([∑∏])\s*_\s*\{", 1, "_{")
    between = rf"([∑∏])_\{{([^{{}}≤]*)(?:≤|<=)\s*({_LETTER})\s*(?:≤|<=)([^{{}}≤]*)\}}"  # 1 ≤ i ≤ n
    source = source.replace(between, 1, "_{", 3, "=", 2, "}^{", 4, "}")
    source.refuse(r"[∑∏]_\{[^{}]*[<>≤≥∈≠]", "write the limits as in \\sum_{i=1}^{n}")
    unbraced_upper = rf"([∑∏](?:_\{{[^{{}}]*\}})?)\s*\^\s*(\d+|{_LETTER})"  # ∑_{i=1}^n
    return source.replace(unbraced_upper, 1, "^{", 2, "}")


def _with_last_subscript(source: Source) -> Source:
    """xn as x_n, where there is an x1."""
    for stem in dict.fromkeys(re.findall(rf"({_LETTER})1", source.text)):
        source = source.replace(rf"({stem})([ndN])(?!{_LETTER})", 1, "_", 2)
    return source


def _with_braced_indices(source: Source, indices: set[str], given: Collection[str]) -> Source:
    """x_i, x[i] and x_(i) as x_{i}."""
    letters = {index for index in indices if len(index) == 1}.union(SIZES, given)

    def braced(match: re.Match[str]) -> Pieces:
        first, others = match.groups()
        if first not in letters:
            return (0,)
        if set(others) <= indices:  # a_ij
            return "_{", 1, 2, "}"
        return "_{", 1, "}", 2  # a_ix

    source = source.replace(rf"_({_LETTER})({_LETTER}{{0,3}})(?!{_LETTER})", braced)
    subscript = rf"((?:[-+\d\s,]|{'|'.join(map(re.escape, sorted(letters)))})*)"
    in_square_brackets = rf"(?<={_LETTER})(?<!\\sqrt)\[(?![\d\s]*\]){subscript}\]"
    return source.replace(rf"{in_square_brackets}|_\({subscript}\)", "_{", 1, 2, "}")


def _with_subscripts_first(source: Source) -> Source:
    """x^4_1 as x_1^4. In e^x_1 the subscript is the exponent's own."""
    power = rf"\^\s*(?:{_GROUP}|\d+)"
    return source.replace(f"({power})({_SUBSCRIPT})", 2, 1)


def with_named_subscripts(source: Source, indices: Collection[str]) -> Source:
    """A subscript that is no index belongs to the name, as in x_{a}."""

    def named(match: re.Match[str]) -> Pieces:
        return (0,) if set(match[1]) <= set(indices) else ("_", 1, " ")

    source = source.replace(r"_\{\s*(\d+)\s*\}", "_{", 1, "}")
    return source.replace(rf"(?<={_LETTER})_\{{\s*({_LETTER}+)\s*\}}", named)


def with_plain_transposes(source: Source, parameters: Parameters) -> Source:
    """Every transpose as ', and every norm's bars as ‖."""
    source = source.replace(r"\|\|", "‖").replace(f"{_RAISED_MARK}|⊤|{_NUMPY_T}", "'")
    if _is_t_a_transpose(source.text, parameters):
        source = source.replace(rf"{_NOT_AFTER_E_OR_NUMBER}\s*{_CAPITAL_T}", "' ")
    return source.replace(rf"(')\s*({_SUBSCRIPT})", 2, 1)  # a^T_i is a_i^T.


def _is_t_a_transpose(text: str, parameters: Parameters) -> bool:
    is_t_a_name = "T" in parameters or re.search(r"\bT\b", re.sub(_CAPITAL_T, " ", text))
    if is_t_a_name:
        return False
    signs = (_VECTOR_MARKS, *_TRANSPOSE_IN_PRODUCT)
    return parameters.has_arrays or any(re.search(sign, text) for sign in signs)
