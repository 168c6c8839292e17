"""Signs that a text means something else, above all superscripts that were lost in copying."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..limits import place_in
from .names import stem_of
from .tokens import Token

# Any closing bracket but that of a lone symbol, since nobody prints (x)². A call's counts.
_RAISED_BRACKET = r"(?:(?<!\(\w)[)\]]|[^\W\d]\(\w\))$"
_RUN_OF_BRACKETS = r"\)\([^()]*\)$"
_REAL_SUBSCRIPT = r"[_\[₀-₉]"
_EXPONENTS = set("23456789")
_USUAL_VARIABLES = "tuvwxyz"


class _Power(NamedTuple):
    base: str
    exponent: str


Powers = dict[str, _Power]  # What a name such as x21 may have been.


def _variables(tokens: Sequence[Token]) -> set[str]:
    return {token.text for token in tokens if token.kind == "variable"}


def _has_caret(tokens: Sequence[Token]) -> bool:
    return any(token.kind == "^" for token in tokens)


def _mended(text: str, powers: Powers, raised_columns: Collection[int]) -> str:
    """The text with the carets that it may have lost."""
    numbered = enumerate(text, 1)
    text = "".join(f"^{char}" if column in raised_columns else char for column, char in numbered)
    if not powers:
        return text
    names = "|".join(map(re.escape, sorted(powers)))
    header, equals, body = text.rpartition("=")
    body = re.sub(rf"(?:{names})(?!\d)", lambda match: "^".join(powers[match[0]]), body)
    return header + equals + body


def with_lost_powers(
    text: str,
    tokens: list[Token],
    declared: Sequence[str],
    start: int | None,
    given: Collection[str],
    doubts: list[str],
) -> list[Token]:
    """Under f(u, v), u2 can only be u². The header's names must not be vectors for that."""
    has_real_subscript = re.search(_REAL_SUBSCRIPT, text.rpartition("=")[2])
    may_be_vectors = _has_caret(tokens) if start is None else start != len(declared)
    if has_real_subscript or may_be_vectors:
        return tokens
    names = _variables(tokens)
    powers = {}
    for name in names - {*declared, *given}:
        is_scalar = len(declared) > 1 or start is not None or stem_of(name) in names
        if is_scalar and (power := _only_power(name, declared, names)):
            powers[name] = power
    if not powers:
        return tokens
    raised_columns = _raised_brackets(text, tokens)
    doubts.append(
        f"the header has no {min(powers)}, so superscripts were probably lost in copying; "
        f"it is read as {_mended(text, powers, raised_columns)}"
    )
    return [part for token in tokens for part in _with_caret(token, powers, raised_columns)]


def _only_power(name: str, declared: Sequence[str], names: set[str]) -> _Power | None:
    """The one power of a header's variable that the name could be. x21 is x2¹ or x1²."""
    stem = stem_of(name)
    if {f"{stem}0", f"{stem}1"} & names.difference(declared):  # Those are surely entries.
        return None
    digits = name.removeprefix(stem)
    exponent_last = _Power(name[:-1], name[-1])
    exponent_first = _Power(stem + digits[1:], digits[:1])
    readings = {exponent_last, exponent_first}
    fitting = [
        power for power in readings if power.base in declared and power.exponent in _EXPONENTS
    ]
    return fitting[0] if len(fitting) == 1 else None


def _with_caret(token: Token, powers: Powers, raised_columns: Collection[int]) -> list[Token]:
    caret = Token("^", "^", token.column)
    if token.kind == "variable" and token.text in powers:
        base, exponent = powers[token.text]
        return [token._replace(text=base), caret, Token("number", exponent, token.column)]
    return [caret, token] if token.column in raised_columns else [token]


def _raised_brackets(text: str, tokens: Sequence[Token]) -> list[int]:
    """The columns of digits as in (x − 3)2."""

    def follows(token: Token, pattern: str) -> bool:
        return bool(re.search(pattern, text[: token.column - 1]))

    digits = []
    for before, token in pairwise(tokens):
        touches_bracket = before.kind in (")", "]") and not token.spaced
        if touches_bracket and token.text in _EXPONENTS and follows(token, _RAISED_BRACKET):
            digits.append(token)
    # After a run of brackets, as in (x + 1)(y − 1)3, a number other than 2 is one more factor.
    if all(digit.text != "2" and follows(digit, _RUN_OF_BRACKETS) for digit in digits):
        return []
    return [digit.column for digit in digits]


def _likely_powers(stem: str, names: Collection[str]) -> Powers:
    """x2 with no x1, and x21 or x12 with no x11. A PDF gives x₁² as x21, and a web page as x12."""
    subscripts = {name.removeprefix(stem) for name in names if stem_of(name) == stem}
    pairs = [digits for digits in subscripts if re.fullmatch("[1-9]{2}", digits)]
    if pairs and not subscripts & {"10", "11"}:
        if any(pair.startswith("1") for pair in pairs):
            return {stem + pair: _Power(stem + pair[0], pair[1]) for pair in pairs}
        return {stem + pair: _Power(stem + pair[1], pair[0]) for pair in pairs}
    if subscripts & {"0", "1"}:
        return {}
    return {stem + digit: _Power(stem, digit) for digit in subscripts & _EXPONENTS}


def _suspected_powers(text: str, tokens: list[Token], settled: Collection[str]) -> Powers:
    has_several_terms = any(token.kind in ("+", "-", "(") for token in tokens)
    kept_its_scripts = re.search(_REAL_SUBSCRIPT, text) or _has_caret(tokens)
    if kept_its_scripts or not has_several_terms:
        return {}
    names = _variables(tokens)
    powers: Powers = {}
    for stem in set(map(stem_of, names)):
        if len(stem) == 1 and stem not in "eE":
            powers |= _likely_powers(stem, names)
    powers = {name: power for name, power in powers.items() if name not in settled and name in text}
    is_lone_coefficient = len(powers) == 1 and min(powers)[0] not in _USUAL_VARIABLES  # a2 + x
    return {} if is_lone_coefficient else powers


def lost_superscripts(text: str, tokens: list[Token], settled: Collection[str]) -> list[str]:
    """`settled` names are the header's and the parameters'."""
    columns = _raised_brackets(text, tokens)
    powers = _suspected_powers(text, tokens, settled)
    if columns:
        found = f"the {text[columns[0] - 1]} in {place_in(text, columns[0])} is read as a factor"
    elif powers:
        found = f"{min(sorted(powers), key=text.index)} is read as a variable's name"
    else:
        return []
    mended = _mended(text, powers, columns)
    return [f"{found}. If superscripts were lost in copying, write {mended}"]


def called_variables(tokens: list[Token], settled: Collection[str]) -> list[str]:
    """A name that only ever stands as in σ(y) or h(x) is probably a function that we lack."""
    kinds = [token.kind for token in tokens]
    doubts = []
    for name in sorted(_variables(tokens) - set(settled)):
        places = [k for k, token in enumerate(tokens) if token.text == name]
        sequels = [kinds[k + 1 : k + 4] for k in places if kinds[k] == "variable"]
        product = f"{name}(...) is read as a product with the variable {name}"
        if name in ("sigma", "σ") and all(sequel[0] == "(" for sequel in sequels):
            doubts.append(f"{product}. For the logistic function, write sigmoid(...)")
        elif name.isalpha() and all(sequel == ["(", "variable", ")"] for sequel in sequels):
            doubts.append(f"{product}. If it is a function, write its formula out")
    return doubts
