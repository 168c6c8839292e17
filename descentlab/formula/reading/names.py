"""Decide what each word is: a function, a constant, a variable, or several of them."""

import difflib
import re
from collections.abc import Collection, Sequence

from ..limits import NOT_SMOOTH_CAUSE, FormulaError, ambiguous, how_to_set
from ..vocabulary import CONSTANTS, FUNCTIONS, GREEK, NOT_SMOOTH
from .tokens import Token

_LONGEST_SPLIT = 24  # A longer word is one name.
_FAMILIES = ("xyz", "XYZ", "uvw", "abcxyz")  # A word within one of these is no name of its own.
_LONGEST_PRODUCT = 3  # Letters that are surely a product, where names are single letters.


def resolve(
    tokens: list[Token],
    declared: Sequence[str],
    given: Collection[str],
    by_letter: bool,
    doubts: list[str],
) -> list[Token]:
    """The tokens with their words resolved.

    `given` are the names of parameters and indices. `by_letter` is for LaTeX, sums and matrix
    forms, in which xy is a product.
    """
    words = {token.text for token in tokens if token.kind == "word"}
    known = {*(declared or filter(_is_plainly_variable, words)), *given}
    subscripts = {word.removeprefix(stem_of(word)) for word in words}
    known |= {name + subscript for name in (*declared, *given) for subscript in subscripts}
    # x21 may be x1 squared, which `doubts` decides.
    known |= {stem_of(name) + two for name in declared for two in subscripts if len(two) == 2}
    pairs = list(zip(tokens, [*tokens[1:], tokens[-1]], strict=True))
    if not (declared or by_letter):
        known |= _implied_letters(pairs, known, given, words, doubts)
    resolved: list[Token] = []
    for token, following in pairs:
        if token.kind != "word":
            resolved.append(token)
            continue
        pieces = _split(token.text, known)
        # Three letters before a bracket are more likely a function that we lack, such as psi.
        called = following.kind == "("
        product = (by_letter or set(pieces) & set(given)) and not (called and len(pieces) > 2)
        if token.text in given:
            pieces = [token.text]
        elif not (product and _are_letters(pieces, known, bool(declared))):
            pieces = _read_word(token, called, known, words, declared)
        if pieces[0] not in known and len(tokens) > 2 and (meant := _as_product(pieces[0])):
            doubts.append(f"{pieces[0]} is read as one variable; a product is {meant}")
        resolved += [_named(piece, token, k == 0, given) for k, piece in enumerate(pieces)]
    return resolved


def _implied_letters(
    pairs: list[tuple[Token, Token]],
    known: Collection[str],
    given: Collection[str],
    words: Collection[str],
    doubts: list[str],
) -> set[str]:
    """Variables that stand only within words, as y does in x^2 + xy, x sin y or x e^y."""
    implied, unsure = set[str](), {}
    for token, following in pairs:
        word = token.text
        if token.kind != "word" or word in known or kind_of(word) != "variable":
            continue
        pieces = _split(word, known)
        unknown = _unknown(pieces, known)
        called = following.kind == "("
        if len(pieces) < 2 or set(pieces) & set(given):
            continue
        if not (len(unknown) == 1 or called or _shares_a_letter(word, words)):
            continue
        letters = {stem_of(piece) for piece in pieces if kind_of(piece) == "variable"}
        others = [piece for piece in pieces if kind_of(piece) != "variable"]
        if "e" in others and not (pieces[-1] == "e" and following.kind == "^"):
            continue
        families = _FAMILIES[:1] if others or (called and unknown[1:]) else _FAMILIES
        if any(letters <= set(family) for family in families):
            implied |= set(unknown)
        elif len(pieces) == 2 and others in ([], ["e"]) and not (called and unknown[1:]):
            unsure[word] = pieces
    for word, pieces in unsure.items():
        if _unknown(pieces, {*known, *implied}):
            remedy = f"For one variable, name it in a header such as f({word}) ="
            doubts.append(f"{word} is read as {_spelled_out(pieces)}. {remedy}")
    return implied.union(*(_unknown(pieces, known) for pieces in unsure.values()))


def _as_product(word: str) -> str:
    """As xy and xcosy would be meant, or "" if the word looks like a name."""
    pieces = _split(word, letters := list(_FAMILIES[0]))
    plain = len(set(pieces)) == len(pieces) > 1 and not _unknown(pieces, letters)
    complete = pieces[-1] in letters and "constant" not in map(kind_of, pieces)
    return _spelled_out(pieces) if plain and complete else ""


def _unknown(pieces: Sequence[str], known: Collection[str]) -> list[str]:
    return [piece for piece in pieces if kind_of(piece) == "variable" and piece not in known]


def _are_letters(pieces: list[str], known: Collection[str], declared: bool) -> bool:
    word, kinds = "".join(pieces), set(map(kind_of, pieces))
    unknown = _unknown(pieces, known)
    named = word.lower() in (*GREEK, *NOT_SMOOTH)
    short = len(pieces) <= _LONGEST_PRODUCT and not (declared and unknown)
    return not named and "function" not in kinds and (short or not unknown)


def stem_of(name: str) -> str:
    return name.rstrip("0123456789")


def canonical(word: str) -> str:
    """x_1, x_{1}, x[1] and x01 all become x1."""
    match = re.fullmatch(r"(.+?)_?[{\[]?0*([0-9]+)[}\]]?", word)
    return "".join(match.groups()) if match else word


def natural_order(name: str) -> tuple[str, str, int, str]:
    stem = stem_of(name)
    return stem.casefold(), stem.swapcase(), len(name), name


def kind_of(word: str) -> str:
    if word.lower() in FUNCTIONS:
        return "function"
    return "constant" if word in CONSTANTS or word.lower() == "pi" else "variable"


def _named(piece: str, word: Token, first: bool, given: Collection[str]) -> Token:
    kind = "variable" if piece in given else kind_of(piece)
    text = piece if kind == "variable" else piece.lower()
    return Token(kind, text, word.column, word.spaced and first)


def _is_plainly_variable(word: str) -> bool:
    stem = stem_of(word.partition("_")[0])
    return kind_of(word) == "variable" and (len(stem) == 1 or stem.lower() in GREEK)


def _read_word(
    token: Token,
    called: bool,
    known: Collection[str],
    words: Collection[str],
    declared: Sequence[str],
) -> list[str]:
    word, column = token.text, token.column
    if kind_of(word) == "function" and word[0] in known and word[1:].lower() in FUNCTIONS:
        product = f"{word[0]}*{word[1:]}(...)"
        raise ambiguous(word, product, f"arc{word[1:]}(...)", column)
    if kind_of(word) != "variable" or word in known:
        return [word]
    if word.lower() in NOT_SMOOTH and called:
        raise FormulaError(NOT_SMOOTH_CAUSE.format(word), column)
    match = re.fullmatch(r"([a-z]+)([0-9]+)", word.lower())
    if match and match[1] in FUNCTIONS:
        raise FormulaError(
            f"write {match[1]}({match[2]}x) or {match[1]}(x)^{match[2]}, with brackets", column
        )

    pieces = _split(word, known)
    unknown = _unknown(pieces, known)
    functions = [k for k, piece in enumerate(pieces) if kind_of(piece) == "function"]
    if not unknown:
        return pieces
    if called and (len(unknown) > 1 or functions):
        near = difflib.get_close_matches(word.lower(), FUNCTIONS, n=1)
        hint = f"did you mean {near[0]}? " if near else ""
        raise FormulaError(
            f"unknown function {word!r}; {hint}a product needs its * signs, as in a*b*(x + 1)",
            column,
        )
    if declared:
        listing = ", ".join(sorted(declared, key=natural_order))
        cause = f"{word} is not among the header's variables: {listing}"
        missing = word if stem_of(word).lower() in GREEK else unknown[0]
        raise FormulaError(f"{cause}. Add it there, or {how_to_set(missing)}", column)
    if len(pieces) > 1 and (len(unknown) <= 1 or _shares_a_letter(word, words)):
        remedy = f"write the first, or name it in a header such as f({word}) ="
        raise ambiguous(word, _spelled_out(pieces), f"one variable named {word}", column, remedy)
    return [word]


def _shares_a_letter(word: str, words: Collection[str]) -> bool:
    """xy + yz has no lone letter, yet reads as products at least as easily as names."""
    pairs = [w for w in words if len(w) == 2 and kind_of(w) == "variable" and w.isalpha()]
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
            recognised = piece in known or kind_of(piece) != "variable"
            if recognised or len(stem_of(piece)) == 1:
                options.append((unknown + (not recognised), count + 1, [*pieces, piece]))
        best[end] = min(options)
    return best[len(word)][2]


def _spelled_out(pieces: Sequence[str]) -> str:
    text = ""
    for piece in reversed(pieces):
        if kind_of(piece) == "function":
            text = f"{piece}({text or '...'})"
        else:
            text = f"{piece}*{text}" if text else piece
    return text
