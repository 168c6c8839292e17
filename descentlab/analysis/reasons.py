"""The rules by name, and the one place that turns a proof into words.

A rule always reasons about a minimum. For the mirror image −f, the words in braces turn round, so
that every sentence is about f itself. Other fields are the proof's evidence. A reason is a whole
clause that can follow "because" or "since", so that any one fits inside any other.
"""

from collections.abc import Callable, Iterator, Mapping
from enum import Enum
from string import Formatter
from types import MappingProxyType
from typing import Any, NamedTuple

from ..core.mirror import WORDS
from ..wording import listed

_WORDS = WORDS | {
    "convex": ("convex", "concave"),
    "inf": ("inf", "-inf"),
    "minus_inf": ("-inf", "inf"),
    "above": ("above", "below"),
    "at_least": ("at least", "at most"),
    "H": ("H", "-H"),
    "is_coercive": ("coercive", "goes to -inf far away"),
}


class Written(NamedTuple):
    text: str
    latex: str


TOO_LONG = Written("(too long to print)", r"\text{(too long to print)}")


class Style(NamedTuple):
    """How ordinary text and mathematics are each put into a line."""

    text: Callable[[str], str]
    mathematics: Callable[[Written], str]


PLAIN = Style(text=str, mathematics=lambda form: form.text)


class Rule(Enum):
    # The steps of solving g = 0.
    EQUATIONS = "g = 0 means {equations}"
    CASE = "Case {equation}:"
    SUBSTITUTE = "Putting {equation} leaves {equations}"
    SOLVED = "So {equation}"
    EACH_TERM = "No term of {sum} is negative, so each is 0"
    ROOTS = "The real roots are {roots}"
    NO_ROOT = "That has no real solution in the domain"
    GROEBNER = "A Groebner basis gives {count} in the domain"
    GROEBNER_PERIODIC = "A Groebner basis gives {count} in each period"
    FREE = "Nothing more is needed, so {variables} can be anything in the domain"
    BISECTION = "Bisection in interval arithmetic finds {count}"
    BISECTION_IN_WINDOW = "Bisection in interval arithmetic finds {count} in the window"
    BISECTION_UNFINISHED = "Bisection in interval arithmetic finds {count}, and perhaps not all"
    UNSOLVED = "That could not be solved exactly"
    ONLY_ONE = "f is {convex}, and H is definite at this point, so there is no other"
    IN_PART = "In {variables}:"
    LIKEWISE = "In {variables}: the same, with the names changed"
    CHANGE = "Put {forms}. Then f is {inner}"
    OUTER = "f is a strictly {monotone} function of {inner}, and has the same stationary points"
    NOT_SMOOTH = "f may have a derivative where {equation}, which was not examined"

    # The kind of a stationary point.
    DEFINITE = "H is {positive} definite"
    INDEFINITE = "H is indefinite"
    SINGULAR = "H is singular, but {reason}"
    NO_TEST = "no test of higher order decides"
    EVEN_ORDER = "the first derivative that is not zero has order {order}, and is {positive}"
    ODD_ORDER = (
        "the first derivative that is not zero has order {order}, which is odd: this is an "
        "inflection"
    )
    AT_BOUND = "it is {at_least} {bound} everywhere, with equality here"
    CURVE_AT_BOUND = "each is a global {minimum}, since f equals its bound {bound} there"
    CONVEX_STATIONARY = "a stationary point of a {convex} function is a global {minimum}"
    ODD_FORM = "the leading Taylor form, {form}, has odd degree, and so takes both signs"
    DEFINITE_FORM = "the leading Taylor form, {form}, is {positive} definite"
    VALLEY_SADDLE = (
        "along its valley, a step of {curve} changes it as {change}, so it takes both signs"
    )
    VALLEY = "along its valley, a step of {curve} changes it as {change}, the same way as across"
    TWO_CURVES = "for small {t} > 0 a step of {up} raises it, and one of {down} lowers it"
    MIXED_PARTS = "it rises along {up}, and falls along {down}"
    ONE_PART = "in {variables}, {reason}"

    # Convexity.
    LINEAR = "it is linear"
    POSITIVE_MINORS = "H is constant, and the leading minors of {H}, {minors}, are all positive"
    CONSTANT_HESSIAN = (
        "H is constant, and of the principal minors of {H}, {minors}, none is negative"
    )
    MINORS = "the principal minors of {H} are {minors}, and none is negative anywhere"
    MANY_MINORS = "no principal minor of {H} is negative anywhere"
    SECOND_DERIVATIVE = "its second derivative, {second}, is nowhere {negative}"
    CONVEX_SUM = "it is a sum of {convex} terms"
    TERM = "{subject}: {reason}"
    OF_AFFINE = "it is the {convex} function {outer} of the affine {u} = {inner}"
    OF_CONVEX = "it is the {convex}, {monotone} function {outer} of {u} = {inner}, which is {shape}"
    LOG_SUM_EXP = "it is a multiple of a log-sum-exp of convex functions"
    NORM = "it is a multiple of the length of an affine function"
    NEGATIVE_CURVATURE = "H has the eigenvalue {eigenvalue} at {place}"
    NO_MINIMUM = "the stationary point {place} is no {minimum}"
    DOMAIN_GAP = "its domain is not convex: it lacks a point between {one} and {other}"
    CONVEX_IN_PIECES = (
        "It is {convex} on each convex region in which it is smooth, since H is {positive} "
        "semidefinite there. To ask about one such region, state it as the domain"
    )

    # Growth.
    FALLS_ALONG = "f goes to {minus_inf} along {curve}, as {t} -> inf"
    LEVEL_ALONG = "f stays {below} a fixed bound along {curve}, as {t} -> inf"
    TERM_BY_TERM = "it is {at_least} {bound}, term by term"
    CONSTANT = "it is constant"
    LEADING_TERMS = "its leading terms, {leading}, are {positive} definite and outgrow the rest"
    LEADING_AND_BOUNDED = (
        "{leading} is {positive} definite and outgrows the other powers, and the rest, {rest}, is "
        "{at_least} {bound}"
    )
    CONTINUOUS_COERCIVE = "it is continuous and {is_coercive}"
    RISES_AT_INFINITY = "it goes to {inf} wherever {variable} can go to infinity"
    BOUNDED_AT_ENDS = "it is continuous, and bounded {below} towards each end of its domain"
    RISES_AT_ENDS = "it is continuous, and goes to {inf} towards each end of its domain"
    PERIODIC = "it is continuous and periodic"
    DECAYS = "it is continuous, and tends to {limit} far away"
    SQUARE = "completing the square in {variable} leaves {rest}, which settles it, since {reason}"
    CONFINED = "a bound {above} it is also a bound on the size of {forms}, and so of each variable"
    SINGLE_MINIMISER = "it is {convex}, with a single {minimiser}"
    HAS_LEAST = "it has a global {minimum}"
    PARTS = "it is a sum of parts in separate variables"
    IN_NEW_VARIABLES = "with {forms}, {reason}"
    THROUGH_OUTER = (
        "it is a strictly {monotone} function of {inner}, which settles it, since {reason}"
    )
    BOUNDED_OUTER = "it is {outer} at {u} = {inner}, and that is always {above} {bound}"

    # The global minimum.
    UNBOUNDED = "it is unbounded {below}"
    REACHES_BOUND = "it reaches its bound {bound}"
    LOWEST_STATIONARY = "{reason}, so the {lowest} stationary point is global"
    BELOW_LIMITS = "the {lowest} stationary point is no {higher} than its limits far away"
    ENDS = (
        "no stationary point or edge is {lower}, and nor is its limit at any end of its domain: "
        "{ends}"
    )
    LIMIT_AT = "{limit} as {variable} -> {place}"
    ONLY_APPROACHED = (
        "it comes ever nearer to {bound} towards an end of its domain, but never reaches it"
    )
    NO_LOCAL = "a global {minimum} would be a local one, and there is none"
    LOWER_ELSEWHERE = "it is {lower} at {place} than at any stationary point"
    SIGN_TEST = "a cylindrical decomposition shows that it is never {below} {bound}"
    PART_HAS_NONE = "its part in {variables} has none: {reason}"

    # Strict and strong convexity, and the Lipschitz constant.
    NOT_CONVEX = "it is not convex"
    STRONGLY = "it is strongly convex"
    NO_LINE = "it is convex and analytic, and is linear along no direction"
    LINEAR_ALONG = "it is linear along {direction}"
    EIGENVALUES = "H is constant, with the eigenvalues {eigenvalues}"
    STRICT_PARTS = "it is a sum of strictly convex functions of separate variables"
    OF_PART = "for its part in {variables} alone, {reason}"
    BY_BLOCKS = "H is block diagonal, and its blocks give {blocks}"
    BLOCK = "{value} [{reason}]"
    EXTREME_SECOND = "that is the {bound} of {what}"
    ONE_ENTRY = (
        "H depends on the point only through its entry {entry}, which ranges from {low} to {high}"
    )
    SINGULAR_AT = "H is singular at {place}"
    HESSIAN_GROWS = "{entry}, an entry of H, is unbounded"
    GERSHGORIN = "Gershgorin's circles for H stay within that"

    CONTRADICTED = "a numerical check contradicted the rule's answer; please report this"


class Proof(NamedTuple):
    """A rule with its evidence: text, written mathematics, lists of those, or further proofs."""

    rule: Rule
    evidence: Mapping[str, Any] = MappingProxyType({})
    mirrored: bool = False  # The rule was applied to the negative of what the evidence shows.
    parts: tuple["Proof", ...] = ()  # Each gets a line of its own, underneath.

    def __reduce__(self) -> tuple[Any, ...]:
        return Proof, (self.rule, dict(self.evidence), self.mirrored, self.parts)


def _worded(evidence: Any, style: Style) -> str:
    if isinstance(evidence, Proof):
        return words(evidence, style)
    if isinstance(evidence, Written):
        return style.mathematics(evidence)
    if isinstance(evidence, list):
        return listed(_worded(item, style) for item in evidence)
    return style.text(str(evidence))


def words(proof: Proof, style: Style = PLAIN) -> str:
    fields = {word: forms[proof.mirrored] for word, forms in _WORDS.items()}
    fields.update(proof.evidence)
    pieces = []
    for literal, name, _, _ in Formatter().parse(proof.rule.value):
        pieces.append(style.text(literal))
        if name:
            pieces.append(_worded(fields[name], style))
    return "".join(pieces)


def lines_under(proof: Proof, style: Style = PLAIN) -> Iterator[tuple[int, str]]:
    """The proof's parts, and those of the proofs in its evidence, with their depths."""
    for inner in proof.evidence.values():
        if isinstance(inner, Proof):
            yield from lines_under(inner, style)
    for part in proof.parts:
        yield 0, words(part, style)
        for depth, line in lines_under(part, style):
            yield depth + 1, line
