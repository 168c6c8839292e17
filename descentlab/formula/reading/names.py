"""Decide what each word is: a function, a constant, a variable, or several of them."""

import difflib
import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..limits import NOT_SMOOTH_CAUSE, FormulaError, ambiguous, how_to_set
from ..vocabulary import CONSTANTS, FUNCTIONS, GREEK, NOT_SMOOTH
from .tokens import Token

_LONGEST_SPLIT = 24  # A longer word is one name.
_LONGEST_PRODUCT = 3  # Letters that are surely a product, where names are single letters.
_COORDINATES = {"x", "y", "z"}
# A word within one of these is no name of its own.
_FAMILIES = (_COORDINATES, set("XYZ"), set("uvw"), set("abcxyz"))


def stem_of(name: str) -> str:
    return name.rstrip("0123456789")


def canonical(word: str) -> str:
    """x_1, x_{1}, x[1] and x01 all become x1."""
    match = re.fullmatch(r"(.+?)_?[{\[]?0*([0-9]+)[}\]]?", word)
    return "".join(match.groups()) if match else word


def natural_order(name: str) -> tuple[str, str, int, str]:
    """By the alphabet, with a before A, and x2 before x10."""
    stem = stem_of(name)
    return stem.casefold(), stem.swapcase(), len(name), name


def kind_of(word: str) -> str:
    if word.lower() in FUNCTIONS:
        return "function"
    return "constant" if word in CONSTANTS or word.lower() == "pi" else "variable"


def resolve(
    tokens: list[Token],
    declared: Sequence[str],
    given: Collection[str],
    doubts: list[str],
    *,
    by_letter: bool,
) -> list[Token]:
    """The tokens with their words resolved.

    `given` are the names of parameters and indices. `by_letter` is for LaTeX, sums and matrix
    forms, in which xy is a product.
    """
    words = _Words(tokens, declared, given, by_letter=by_letter)
    if not (declared or by_letter):
        doubts += words.learn_implied_letters()
    is_lone_word = len(tokens) <= 2
    resolved = []
    for token, following in pairwise(tokens):
        if token.kind != "word":
            resolved.append(token)
            continue
        first, *others = words.pieces_of(token, is_called=following.kind == "(")
        if first not in words.known and not is_lone_word and (meant := _as_product(first)):
            doubts.append(f"{first} is read as one variable; a product is {meant}")
        resolved.append(_token_of(first, token, given))
        resolved += [_token_of(piece, token._replace(spaced=False), given) for piece in others]
    return [*resolved, tokens[-1]]


def _token_of(piece: str, word: Token, given: Collection[str]) -> Token:
    kind = "variable" if piece in given else kind_of(piece)
    return word._replace(kind=kind, text=piece if kind == "variable" else piece.lower())


class _Words:
    """The words of one formula. `known` are the names that are surely not to be split."""

    def __init__(
        self,
        tokens: list[Token],
        declared: Sequence[str],
        given: Collection[str],
        *,
        by_letter: bool,
    ) -> None:
        self._tokens = tokens
        self._declared = declared
        self._given = set(given)
        self._by_letter = by_letter
        self._all = {token.text for token in tokens if token.kind == "word"}
        self.known = {*(declared or filter(_is_plainly_variable, self._all)), *given}
        for subscript in {word.removeprefix(stem_of(word)) for word in self._all}:
            self.known |= {name + subscript for name in (*declared, *given)}
            if len(subscript) == 2:  # x21 may be x1 squared, which `doubts` decides.
                self.known |= {stem_of(name) + subscript for name in declared}

    def _unknown(self, pieces: Sequence[str]) -> list[str]:
        return _unknown(pieces, self.known)

    def learn_implied_letters(self) -> list[str]:
        """Variables that stand only within words, as y does in x^2 + xy. Gives any doubts."""
        sure: set[str] = set()
        unsure: dict[str, list[str]] = {}
        for token, following in pairwise(self._tokens):
            pieces = self._possible_product(token, following)
            if not pieces:
                continue
            unknown = self._unknown(pieces)
            letters = {stem_of(piece) for piece in pieces if kind_of(piece) == "variable"}
            others = [piece for piece in pieces if kind_of(piece) != "variable"]
            may_be_function = following.kind == "(" and len(unknown) > 1
            families = [_COORDINATES] if others or may_be_function else _FAMILIES
            if any(letters <= family for family in families):
                sure.update(unknown)
            elif len(pieces) == 2 and others in ([], ["e"]) and not may_be_function:
                unsure[token.text] = pieces
        self.known |= sure
        doubtful = {word: pieces for word, pieces in unsure.items() if self._unknown(pieces)}
        for pieces in doubtful.values():
            self.known.update(self._unknown(pieces))
        return [
            f"{word} is read as {_spelled_out(pieces)}. "
            f"For one variable, name it in a header such as f({word}) ="
            for word, pieces in doubtful.items()
        ]

    def _possible_product(self, token: Token, following: Token) -> list[str]:
        """Its factors, if the token is a word that could bring in a new letter."""
        word = token.text
        if token.kind != "word" or word in self.known or kind_of(word) != "variable":
            return []
        pieces = _split(word, self.known)
        if len(pieces) < 2 or self._given.intersection(pieces):
            return []
        ends_in_exponential = pieces[-1] == "e" and following.kind == "^"
        if "e" in pieces and not ends_in_exponential:
            return []
        has_one_new_letter = len(self._unknown(pieces)) == 1
        if has_one_new_letter or following.kind == "(" or self._shares_a_letter(word):
            return pieces
        return []

    def _shares_a_letter(self, word: str) -> bool:
        """xy + yz has no lone letter, yet reads as products at least as easily as names."""
        pairs = set(filter(_is_two_letters, self._all))
        return word in pairs and any(set(word) & set(other) for other in pairs - {word})

    def pieces_of(self, token: Token, *, is_called: bool) -> list[str]:
        if token.text in self._given:
            return [token.text]
        pieces = _split(token.text, self.known)
        goes_by_letter = self._by_letter or bool(self._given.intersection(pieces))
        # Three letters before a bracket are more likely a function that we lack, such as psi.
        may_be_function = is_called and len(pieces) > 2
        if goes_by_letter and not may_be_function and self._are_letters(pieces):
            return pieces
        return self._read_word(token, pieces, is_called=is_called)

    def _are_letters(self, pieces: list[str]) -> bool:
        has_a_name = "".join(pieces).lower() in (*GREEK, *NOT_SMOOTH)
        if has_a_name or "function" in map(kind_of, pieces):
            return False
        if not self._unknown(pieces):
            return True
        return len(pieces) <= _LONGEST_PRODUCT and not self._declared

    def _read_word(self, token: Token, pieces: list[str], *, is_called: bool) -> list[str]:
        word = token.text
        if kind_of(word) == "function" and word[0] in self.known and word[1:].lower() in FUNCTIONS:
            product = f"{word[0]}*{word[1:]}(...)"
            raise ambiguous(word, product, f"arc{word[1:]}(...)", token.column)
        if kind_of(word) != "variable" or word in self.known:
            return [word]
        if word.lower() in NOT_SMOOTH and is_called:
            raise FormulaError(NOT_SMOOTH_CAUSE.format(word), token.column)
        _refuse_numbered_function(token)
        unknown = self._unknown(pieces)
        if not unknown:
            return pieces
        if is_called and (len(unknown) > 1 or "function" in map(kind_of, pieces)):
            raise _unknown_function(token)
        if self._declared:
            raise self._not_in_header(token, unknown[0])
        if len(pieces) > 1 and (len(unknown) == 1 or self._shares_a_letter(word)):
            as_name = f"one variable named {word}"
            remedy = f"write the first, or name it in a header such as f({word}) ="
            raise ambiguous(word, _spelled_out(pieces), as_name, token.column, remedy)
        return [word]

    def _not_in_header(self, token: Token, letter: str) -> FormulaError:
        word = token.text
        header = ", ".join(sorted(self._declared, key=natural_order))
        cause = f"{word} is not among the header's variables: {header}"
        missing = word if stem_of(word).lower() in GREEK else letter
        return FormulaError(f"{cause}. Add it there, or {how_to_set(missing)}", token.column)


def _refuse_numbered_function(token: Token) -> None:
    match = re.fullmatch(r"([a-z]+)([0-9]+)", token.text.lower())
    if match and match[1] in FUNCTIONS:
        function, digits = match.groups()
        cause = f"write {function}({digits}x) or {function}(x)^{digits}, with brackets"
        raise FormulaError(cause, token.column)


def _unknown_function(token: Token) -> FormulaError:
    near = difflib.get_close_matches(token.text.lower(), FUNCTIONS, n=1)
    hint = f"did you mean {near[0]}? " if near else ""
    remedy = "a product needs its * signs, as in a*b*(x + 1)"
    return FormulaError(f"unknown function {token.text!r}; {hint}{remedy}", token.column)


def _is_two_letters(word: str) -> bool:
    return len(word) == 2 and word.isalpha() and kind_of(word) == "variable"


def _is_plainly_variable(word: str) -> bool:
    stem = stem_of(word.partition("_")[0])
    return kind_of(word) == "variable" and (len(stem) == 1 or stem.lower() in GREEK)


def _unknown(pieces: Sequence[str], known: Collection[str]) -> list[str]:
    return [piece for piece in pieces if kind_of(piece) == "variable" and piece not in known]


def _as_product(word: str) -> str:
    """As xy and xcosy would be meant, or "" if the word looks like a name."""
    pieces = _split(word, _COORDINATES)
    are_distinct = len(set(pieces)) == len(pieces) > 1
    is_complete = pieces[-1] in _COORDINATES and "constant" not in map(kind_of, pieces)
    if are_distinct and is_complete and not _unknown(pieces, _COORDINATES):
        return _spelled_out(pieces)
    return ""


class _Split(NamedTuple):
    """The least is the best."""

    unknown_letters: int
    length: int
    pieces: list[str]


def _split(word: str, known: Collection[str]) -> list[str]:
    """The word as known names and single letters, with as few unknown letters as possible."""
    if len(word) > _LONGEST_SPLIT or "_" in word:
        return [word]
    best = {0: _Split(0, 0, [])}  # Of the word's first so many characters.
    for end in range(1, len(word) + 1):
        if word[end : end + 1].isdigit():
            continue  # A subscript stays with its letter.
        options = []
        for start, head in best.items():
            piece = word[start:end]
            longer = _Split(head.unknown_letters, head.length + 1, [*head.pieces, piece])
            if piece in known or kind_of(piece) != "variable":
                options.append(longer)
            elif len(stem_of(piece)) == 1:
                options.append(longer._replace(unknown_letters=head.unknown_letters + 1))
        best[end] = min(options)
    return best[len(word)].pieces


def _spelled_out(pieces: Sequence[str]) -> str:
    text = ""
    for piece in reversed(pieces):
        if kind_of(piece) == "function":
            text = f"{piece}({text or '...'})"
        else:
            text = f"{piece}*{text}" if text else piece
    return text
