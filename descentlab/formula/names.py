"""Decide what each word is: a function, a constant, a variable, or several of them."""

import difflib
import re
from collections.abc import Collection, Sequence

from .limits import MAX_VARIABLES, FormulaError, ambiguous
from .tokens import Token
from .vocabulary import CONSTANTS, FUNCTIONS, GREEK, NOT_SMOOTH

_LONGEST_SPLIT = 24  # A longer word is one name.


def resolve(tokens: list[Token]) -> tuple[list[Token], tuple[str, ...]]:
    """The tokens after any header, with the words resolved, and the variables in order."""
    tokens = [t._replace(text=_canonical(t.text)) if t.kind == "word" else t for t in tokens]
    declared, tokens = _split_header(tokens)
    words = {token.text for token in tokens if token.kind == "word"}
    known = set(declared or filter(_is_plainly_variable, words))
    resolved: list[Token] = []
    for token, following in zip(tokens, [*tokens[1:], tokens[-1]], strict=True):
        if token.kind == "word":
            pieces = _read_word(token, following.kind == "(", known, words, bool(declared))
            resolved += [_named(piece, token, first=k == 0) for k, piece in enumerate(pieces)]
        else:
            resolved.append(token)
    variables = declared or sorted({t.text for t in resolved if t.kind == "variable"}, key=_natural)
    if len(variables) > MAX_VARIABLES:
        raise FormulaError(f"{len(variables)} variables are more than the limit of {MAX_VARIABLES}")
    return resolved, tuple(variables)


def _canonical(word: str) -> str:
    """x_1, x_{1}, x[1] and x01 all become x1."""
    match = re.fullmatch(r"(.+?)_?[{\[]?0*([0-9]+)[}\]]?", word)
    return "".join(match.groups()) if match else word


def _natural(name: str) -> tuple[str, str, int, str]:
    stem = name.rstrip("0123456789")
    return stem.casefold(), stem.swapcase(), len(name), name


def _kind(word: str) -> str:
    if word.lower() in FUNCTIONS:
        return "function"
    return "constant" if word in CONSTANTS or word.lower() == "pi" else "variable"


def _named(piece: str, word: Token, first: bool) -> Token:
    kind = _kind(piece)
    text = piece if kind == "variable" else piece.lower()
    return Token(kind, text, word.column, word.spaced and first)


def _is_plainly_variable(word: str) -> bool:
    stem = word.partition("_")[0].rstrip("0123456789")
    return _kind(word) == "variable" and (len(stem) == 1 or stem.lower() in GREEK)


def _split_header(tokens: list[Token]) -> tuple[list[str], list[Token]]:
    """Take off ``f(u, v) =`` or ``f =``."""
    kinds = [token.kind for token in tokens]
    if "=" not in kinds:
        return [], tokens
    at = kinds.index("=")
    header, body = tokens[:at], tokens[at + 1 :]
    shape = " ".join(kinds[:at])
    if not re.fullmatch(r"word( \( word( , word)* \))?", shape) or (
        at == 1 and any(token.text == header[0].text for token in body)
    ):
        cause = "'=' may only follow a header such as f(x, y); give a function, not an equation"
        raise FormulaError(cause, tokens[at].column)
    declared: list[str] = []
    for token in header[2::2]:
        if _kind(token.text) != "variable":
            raise FormulaError(
                f"{token.text} is a {_kind(token.text)}, not a variable", token.column
            )
        if token.text in declared:
            raise FormulaError(f"{token.text} is in the header twice", token.column)
        declared.append(token.text)
    return declared, body


def _read_word(
    token: Token, called: bool, known: Collection[str], words: Collection[str], declared: bool
) -> list[str]:
    word, column = token.text, token.column
    if _kind(word) == "function" and word[0] in known and word[1:].lower() in FUNCTIONS:
        product = f"{word[0]}*{word[1:]}(...)"
        raise ambiguous(word, product, f"arc{word[1:]}(...)", column)
    if _kind(word) != "variable" or word in known:
        return [word]
    if word.lower() in NOT_SMOOTH and called:
        raise FormulaError(f"{word} is not smooth, and the methods need derivatives", column)
    match = re.fullmatch(r"([a-z]+)([0-9]+)", word.lower())
    if match and match[1] in FUNCTIONS:
        raise FormulaError(f"write {match[1]}({match[2]}...) with brackets", column)

    pieces = _split(word, known)
    unknown = [piece for piece in pieces if _kind(piece) == "variable" and piece not in known]
    functions = [k for k, piece in enumerate(pieces) if _kind(piece) == "function"]
    ends_in_call = called and functions == [len(pieces) - 1]
    if not unknown and (ends_in_call or (declared and not functions)):
        return pieces
    if called and (len(unknown) > 1 or functions):
        near = difflib.get_close_matches(word.lower(), FUNCTIONS, n=1)
        hint = f"did you mean {near[0]}? " if near else ""
        raise FormulaError(f"unknown function {word!r}; {hint}a product needs its * signs", column)
    if declared and not (functions and not unknown):
        listing = ", ".join(sorted(known, key=_natural))
        raise FormulaError(f"{word} is not among the header's variables: {listing}", column)
    if len(pieces) > 1 and (len(unknown) <= 1 or _shares_a_letter(word, words)):
        remedy = f"write the first, or name it in a header such as f({word}) ="
        raise ambiguous(word, _spelled_out(pieces), f"one variable named {word}", column, remedy)
    return [word]


def _shares_a_letter(word: str, words: Collection[str]) -> bool:
    """xy + yz has no lone letter, yet reads as products at least as easily as names."""
    pairs = [w for w in words if len(w) == 2 and _kind(w) == "variable" and w.isalpha()]
    return word in pairs and any({*word} & {*other} for other in pairs if other != word)


def _split(word: str, known: Collection[str]) -> list[str]:
    """The word as known names and single letters, with as few unknown letters as possible."""
    if len(word) > _LONGEST_SPLIT or "_" in word:
        return [word]
    best: dict[int, tuple[int, int, list[str]]] = {0: (0, 0, [])}
    for end in range(1, len(word) + 1):
        if word[end : end + 1].isdigit():
            continue  # A subscript stays with its letter.
        options = []
        for start, (unknown, count, pieces) in best.items():
            piece = word[start:end]
            recognised = piece in known or _kind(piece) != "variable"
            if recognised or len(piece.rstrip("0123456789")) == 1:
                options.append((unknown + (not recognised), count + 1, [*pieces, piece]))
        best[end] = min(options)
    return best[len(word)][2]


def _spelled_out(pieces: Sequence[str]) -> str:
    text = ""
    for piece in reversed(pieces):
        if _kind(piece) == "function":
            text = f"{piece}({text or '...'})"
        else:
            text = f"{piece}*{text}" if text else piece
    return text
