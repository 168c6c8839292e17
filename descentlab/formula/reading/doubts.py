"""Signs that a text means something else, above all superscripts that were lost in copying."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from .names import stem_of
from .tokens import Token

# Any closing bracket but that of a lone symbol, since nobody prints (x)².
_RAISED_BRACKET = r"(?:(?<!\(\w)[)\]]|[^\W\d]\(\w\))$"
_REAL_SUBSCRIPT = r"[_\[₀-₉]"
_USUAL_VARIABLES = "tuvwxyz"
_LOST = "If superscripts were lost in copying, write"

Powers = dict[str, tuple[str, str]]  # From a name such as x21 to its base and exponent.


def _variables(tokens: Sequence[Token]) -> set[str]:
    return {token.text for token in tokens if token.kind == "variable"}


def _mended(text: str, powers: Powers, columns: Collection[int] = ()) -> str:
    text = "".join("^" * (column in columns) + char for column, char in enumerate(text, 1))
    names = "|".join(map(re.escape, sorted(powers))) or "(?!)"
    head, equals, body = text.rpartition("=")
    return head + equals + re.sub(rf"(?:{names})(?!\d)", lambda m: "^".join(powers[m[0]]), body)


def with_lost_powers(
    text: str,
    tokens: list[Token],
    declared: Sequence[str],
    start: int | None,
    given: Collection[str],
    doubts: list[str],
) -> list[Token]:
    """Under f(u, v), u2 can only be u². The header's names must not be vectors for that."""
    names, powers = _variables(tokens), Powers()
    if re.search(_REAL_SUBSCRIPT, text.rpartition("=")[2]) or start not in (None, len(declared)):
        return tokens
    if start is None and any(token.kind == "^" for token in tokens):
        return tokens
    for name in names - {*declared, *given}:
        stem, digits = stem_of(name), name.removeprefix(stem_of(name))
        readings = {(name[:-1], name[-1]), (stem + digits[1:], digits[:1])}
        fitting = [own for own in readings if own[0] in declared and own[1] in list("23456789")]
        scalar = len(declared) > 1 or start or stem in names
        if len(fitting) == 1 and scalar and not {f"{stem}0", f"{stem}1"} & names - set(declared):
            powers[name] = fitting[0]
    if not powers:
        return tokens
    lost = f"the header has no {min(powers)}, so superscripts were probably lost in copying"
    raised, brackets = [], _raised_brackets(text, tokens)
    doubts.append(f"{lost}; it is read as {_mended(text, powers, brackets)}")
    for token in tokens:
        caret = Token("^", "^", token.column)
        if token.kind == "variable" and token.text in powers:
            base, exponent = powers[token.text]
            raised += [token._replace(text=base), caret, Token("number", exponent, token.column)]
        else:
            raised += [caret, token] if token.column in brackets else [token]
    return raised


def _raised_brackets(text: str, tokens: Sequence[Token]) -> list[int]:
    """The columns of digits as in (x − 3)2."""
    places = [
        token
        for before, token in pairwise(tokens)
        if before.kind in (")", "]") and not token.spaced and re.fullmatch("[2-9]", token.text)
        if re.search(_RAISED_BRACKET, text[: token.column - 1])
    ]
    # After a run of brackets, as in (x + 1)(y − 1)3, a number other than 2 is one more factor.
    if all(p.text != "2" and re.search(r"\)\([^()]*\)$", text[: p.column - 1]) for p in places):
        return []
    return [place.column for place in places]


def _likely_powers(names: Collection[str]) -> Powers:
    """x2 with no x1, and x21 or x12 with no x11. A PDF gives x₁² as x21, and a web page as x12."""
    powers = Powers()
    for stem in (stem for stem in set(map(stem_of, names)) if len(stem) == 1 and stem not in "eE"):
        own = {name.removeprefix(stem) for name in names if stem_of(name) == stem}
        pairs = {digits for digits in own if re.fullmatch("[1-9]{2}", digits)}
        if pairs and not own & {"10", "11"}:
            order = 1 if any(p[0] == "1" for p in pairs) else -1
            powers |= {stem + p: (stem + p[::order][0], p[::order][1]) for p in pairs}
        elif not own & {"0", "1"}:
            powers |= {stem + digit: (stem, digit) for digit in own & set("23456789")}
    return powers


def lost_superscripts(text: str, tokens: list[Token], settled: Collection[str]) -> list[str]:
    """`settled` names are the header's and the parameters'."""
    columns, powers = _raised_brackets(text, tokens), Powers()
    kinds = {token.kind for token in tokens}
    if kinds & {"+", "-", "("} and not (re.search(_REAL_SUBSCRIPT, text) or "^" in kinds):
        guessed = _likely_powers(_variables(tokens))
        powers = {
            name: own for name, own in guessed.items() if name not in settled and name in text
        }
    if len(powers) == 1 and min(powers)[0] not in _USUAL_VARIABLES:  # As a2 is, in a2 + x.
        powers = {}
    if columns:
        found = f"the {text[columns[0] - 1]} in column {columns[0]} is read as a factor"
    elif powers:
        found = f"{min(sorted(powers), key=text.index)} is read as a variable's name"
    else:
        return []
    return [f"{found}. {_LOST} {_mended(text, powers, columns)}"]


def called_variables(tokens: list[Token], settled: Collection[str]) -> list[str]:
    """A name that only ever stands as in σ(y) or h(x) is probably a function that we lack."""
    doubts = []
    for name in sorted(_variables(tokens) - set(settled)):
        places = [k for k, token in enumerate(tokens) if token[:2] == ("variable", name)]
        calls = [[token.kind for token in tokens[k + 1 : k + 4]] for k in places]
        product = f"{name}(...) is read as a product with the variable {name}"
        if name in ("sigma", "σ") and all(call[0] == "(" for call in calls):
            doubts.append(f"{product}. For the logistic function, write sigmoid(...)")
        elif name.isalpha() and all(call == ["(", "variable", ")"] for call in calls):
            doubts.append(f"{product}. If it is a function, write its formula out")
    return doubts
