"""How a run can end, as data: a cause, the measured facts and a remedy. `Voice` words them.

In the templates, a field is a measured fact, a word that depends on the sign of the objective,
or the caller's name for an option.
"""

from collections.abc import Mapping
from enum import Enum
from types import MappingProxyType
from typing import Any, NamedTuple

from .mirror import WORDS
from .vocabulary import Array, Kind, Status

_NOTHING: Mapping[str, Any] = MappingProxyType({})


class Cause(Enum):
    """A status, and what follows "Converged at iteration k: " or "Stopped at iteration k: "."""

    TOLERANCE = Status.CONVERGED, "{measure} = {measured:.3g} <= {bound:g}"
    SMALL_CHANGE = Status.CONVERGED, "{change} was {measured:.3g} <= {option} = {bound:g}"
    SMALL_GRADIENT = Status.CONVERGED, "||g||_2 = {grad_norm:.3g}"
    CONFIRMED = (
        Status.CONVERGED,
        "x is within about {accuracy:.0e} of a local {minimum}, which the curvature confirms; "
        "||g||_2 = {grad_norm:.3g}",
    )
    STATIONARY = Status.CONVERGED, "||g||_2 = {grad_norm:.3g}, and no {lower} f was found nearby"
    NEGLIGIBLE_STEP = (
        Status.CONVERGED,
        "||g||_2 = {grad_norm:.3g}, and the method's next step is negligible",
    )
    ZERO_RESIDUALS = Status.CONVERGED, "||r||_2 = {size:.3g}, which is zero to within rounding"
    LINEAR_FIT = Status.CONVERGED, "r is linear as far as it was tried, and no step would reduce it"

    INTERRUPTED = Status.STOPPED, "{mishap} was raised"
    CALLBACK = Status.STOPPED, "the callback asked to stop"
    ITERATION_LIMIT = (
        Status.ITERATION_LIMIT,
        "the iteration limit came first, with ||g||_2 = {grad_norm:.3g}",
    )
    BUDGET = Status.ITERATION_LIMIT, "the budget of {budget:g} evaluations is spent"
    CYCLE = Status.CYCLING, "x repeats every {period} iterations"
    SINGULAR = (
        Status.SINGULAR_HESSIAN,
        "the Hessian is singular to working precision, so H d = -g has no unique solution",
    )
    SINGULAR_NORMAL = (
        Status.SINGULAR_HESSIAN,
        "J'J is singular to {precision}, so J'J d = -J'r has no unique solution",
    )
    SINGULAR_DAMPED = (
        Status.SINGULAR_HESSIAN,
        "J has a column of zeros, so J'J + mu diag(J'J) is singular",
    )
    UPHILL = Status.UPHILL_DIRECTION, "the direction points {uphill}"
    UPHILL_NEWTON = (
        Status.UPHILL_DIRECTION,
        "the Newton direction points {uphill} because the Hessian has eigenvalue {eigenvalue:.3g}",
    )

    UNBOUNDED = Status.DIVERGED, "f {falls} to {fun:.3g}, so it looks unbounded {below}"
    STEADY_FALL = (
        Status.DIVERGED,
        "f {falls} without end along {along}, as far as the rounding of x lets it be followed",
    )
    BOTTOMLESS = Status.DIVERGED, "f is {fun} along the direction, so it is unbounded {below}"
    BESIDE_BOTTOM = Status.DIVERGED, "f {falls} without end: it is {fun} just beside x"
    RUNAWAY = Status.DIVERGED, "x runs away, as f {falls} to {fun:.3g}"
    OVERFLOW = Status.DIVERGED, "the next step overflows"
    OVERSHOOT = Status.DIVERGED, "the steps overshoot, and f {rose} to {fun:.3g}"
    OVERSHOOT_TO_LIMIT = (
        Status.ITERATION_LIMIT,
        "the iteration limit came first; the steps overshoot, and f {rose} to {fun:.3g}",
    )

    NOT_FINITE = Status.NON_FINITE, "{function} returned {returned} {where}"
    NO_DIRECTION = Status.NON_FINITE, "the direction is not finite"
    DOMAIN_EDGE = Status.NON_FINITE, "f {falls} along the direction to the edge of its domain"
    BESIDE_EDGE = Status.NON_FINITE, "x is at the edge of its domain: f is undefined just beside it"

    JUMP = Status.STALLED, "f jumps by {jump:.3g} just beside x, so it is not smooth there"
    WRONG_SLOPE = (
        Status.STALLED,
        "g gives slope {given_slope:.3g} along d, but f has slope {measured_slope:.3g}",
    )
    WRONG_CURVATURE = (
        Status.STALLED,
        "jac disagrees with f: it gives {ratio:.3g} times the curvature that f has",
    )
    NO_GAIN = Status.STALLED, "the steps gain nothing, though f {falls} by {gain:.3g} along {down}"
    NOISE = Status.STALLED, "rounding or noise of {noise:.1g} in f hides any progress"
    NOISE_HIDES_MINIMUM = (
        Status.STALLED,
        "{jitter} of {noise:.1g} in f hides any progress within {width:.1g} of x",
    )
    NOISE_HIDES_SHAPE = (
        Status.STALLED,
        "with {jitter} of {noise:.1g} in f, it cannot be told whether x is a {minimum}",
    )
    NOISE_GROWS = (
        Status.STALLED,
        "f levels off: beyond x the steps gain only rounding, which grows to {noise:.1g} in f",
    )
    LOST_DIFFERENCES = (
        Status.STALLED,
        "differences of f are lost to rounding, leaving g unsure by {error:.3g}",
    )
    PLATEAU = (
        Status.STALLED,
        "f levels off along {along} for as far as it could be followed, so this is a plateau "
        "and no {minimum}",
    )
    LOST_EFFECT = (
        Status.STALLED,
        "r has all but lost its slope along {along}, and f does not rise further on, so x seems to "
        "lie on a plateau",
    )
    OUT_OF_REACH = (
        Status.STALLED,
        "{variable} has no effect on r here, though it has at {value:.3g}, so x is on a plateau",
    )
    CONSTANT = (
        Status.STALLED,
        "f shows no curvature at x, and no rise on both sides, so x is not shown to be a {minimum}",
    )
    STILL_FALLING = Status.STALLED, "after {restarts} restarts f still {falls} along {along}"
    CRAWLING = (
        Status.STALLED,
        "x moves on along {along} without settling, though the last {calls:,} calls took only "
        "{share:.2%} off f",
    )
    UNMEASURED = (
        Status.STALLED,
        "f could not be followed far enough to tell whether x is a {minimum}, or f only levels off",
    )
    NO_CURVATURE = (
        Status.STALLED,
        "no step improves f, and its curvature could not be measured at x",
    )
    NO_PROGRESS = (
        Status.STALLED,
        "no step improves f, though its curvature predicts a gain of {gain:.1g} against "
        "{jitter} of {noise:.1g} in f",
    )
    NO_STEP = Status.STALLED, "no step within any trusted length reduces the residuals"
    NEGLIGIBLE_FIT = (
        Status.STALLED,
        "the Gauss-Newton step is negligible, but x is not shown to be a minimum",
    )
    STUCK_FIT = Status.STALLED, "the steps gain nothing more, and x is not shown to be a minimum"
    OUT_OF_REDUCTIONS = Status.STALLED, "no step was found within {max_reductions}. Raise it"
    OUT_OF_TRIALS = Status.STALLED, "{trials} trials found no Wolfe step. Raise {max_trials}"
    OUT_OF_BRACKET = Status.STALLED, "f still {falls} steeply at t = {t:g}. Raise max_step"
    SECTION_MISSED = (
        Status.STALLED,
        "f is {higher} at the section's t = {t:.3g}. Reduce width or max_step",
    )
    NOT_QUADRATIC = (
        Status.STALLED,
        "linear-cg needs a quadratic f, but the gradient of this one is not linear in x",
    )
    RULES_OWN = Status.STALLED, "{words}"

    def __init__(self, status: Status, template: str) -> None:
        self.status, self.template = status, template


class Finding(Enum):
    """What else was measured at the end point. It follows the cause."""

    AT_MINIMUM = " at a local {minimum}"
    STEP_REMAINS = ", but Newton's step still reaches {reach:.3g} further"
    NOT_STATIONARY = ", so this is no stationary point"
    SINGULAR = ", but H is singular: Newton's step has no bound"
    AT_SADDLE = ", but at a saddle: H has eigenvalue {eigenvalue:.3g}"
    AT_MAXIMUM = ", but at a {maximum}: H has eigenvalue {eigenvalue:.3g}"
    HESSIAN_NOT_FINITE = ", but the Hessian is not finite there"
    UNCHECKED = ", but the end point could not be checked: {mishap}"
    NOISE_LIMITED = ", as far as {jitter} of {noise:.1g} in f allows"
    ROUNDING_LIMITED = ", limited by rounding"
    FLAT = ". But f is flat along {along}, or not quadratic, so no {minimum} is confirmed"
    ROUGH_CURVATURE = (
        ". But with {jitter} of {noise:.1g} in f, the curvature could not be measured well enough "
        "to confirm a {minimum}"
    )
    NOT_CHECKED = ", before x could be checked for a {minimum}; ||g||_2 = {grad_norm:.3g}"
    BEST_TRIAL = ". x is the best point that was tried"
    DOMAIN_ERRORS = ". {undefined} raised {domain_error!r:.100}, and counted as outside the domain"
    HESSIAN_FAILED = ". But hess failed: {mishap}"
    GRADIENT_DISAGREES = (
        ". But jac disagrees with f: it gives {ratio:.3g} times the curvature that f has"
    )
    HESSIAN_DISAGREES = ". But the given Hessian disagrees with f"
    TOO_LARGE = ". Above {limit} variables the curvature is not measured, so it is unconfirmed"
    JACOBIAN_DISAGREES = (
        ". But jac disagrees with fun in column {column}, so differences took its place"
    )
    UNDETERMINED = (
        ". The data do not determine x along {along}, where r has no slope, so there are no "
        "standard errors"
    )
    NO_ERRORS_UNCONFIRMED = ". Without a confirmed minimum there are no standard errors"
    NO_ERRORS_SINGULAR = ". There are no standard errors, since r has no slope along {along}"
    NO_ERRORS_ROUGH = ". There are no standard errors, since J is too rough or too nearly singular"
    NO_ERRORS_NO_SPARE = (
        ". There are no standard errors, since it takes more residuals than variables to estimate "
        "the scatter"
    )


class Remedy(Enum):
    RAISE_MAX_ITER = "Raise {max_iter} or try a faster method"
    RAISE_MAX_EVALS = "Raise {max_evals}"
    LOOSEN_TOL = "Loosen tol"
    PASS_JAC_OR_LOOSEN_TOL = "Pass jac, or loosen tol"
    PASS_JAC = "Differences are too inaccurate here, so pass jac"
    REMOVE_CONSTANTS = "Pass jac, or take constants out of f"
    LESS_NOISE = (
        "For more digits, use double precision and tighten the tolerance of any inner solver"
    )
    CHECK_GRADIENT = "Check the gradient"
    CHECK_SMOOTH = "Check that f is smooth, or try another start"
    CHECK_SIGN = "Check its sign"
    CHECK_MINIMISER = "Start elsewhere, or check that f has a {minimiser}"
    LINE_SEARCH = "Try a line search"
    SHORTER_STEP = "The fixed step is too long: make step_size less than {step_size:g}"
    NEARER_START = "Try a nearer start"
    OTHER_START = "Start elsewhere"
    DEFINED_START = "Start where it is defined"
    OTHER_METHOD = "Try another method"
    NONLINEAR_CG = "Try cg-fr or cg-pr-plus"
    DOWNHILL = "Use one with g'd {less_than} 0"
    SHIFT = "Try Levenberg-Marquardt"
    COMBINED = "Try Combined, or another start"
    MARQUARDT = "Try marquardt, or another start"
    UNSCALED = "Try scaled=false, or another start"
    TUNED_FIT = "The method least-squares looks further"
    SUBSTITUTE = "Substitute the constraint away"


class Ending(NamedTuple):
    """Facts are those of the function that was minimised, which is −f for a maximum."""

    cause: Cause
    facts: Mapping[str, Any] = _NOTHING
    remedy: Remedy | None = None
    findings: tuple[Finding, ...] = ()
    success: bool = False
    kind: Kind = Kind.UNKNOWN
    confirmed: bool = False
    hess_inv: Array | None = None
    error: Exception | None = None  # Bad input that judging found, to be raised with the result.
    ended_as: Status | None = None  # What the cause led to, if that is not its own status.

    @property
    def status(self) -> Status:
        return self.ended_as or self.cause.status

    def noting(self, *findings: Finding, **facts: Any) -> "Ending":
        return self._replace(findings=self.findings + findings, facts={**self.facts, **facts})


class Stop(Exception):
    """A rule or a safeguard ends the run."""

    def __init__(self, cause: Cause, remedy: Remedy | None = None, **facts: Any) -> None:
        super().__init__(cause, remedy)
        self.ending = Ending(cause, facts, remedy)


_SIGNED_FACTS = ("fun", "returned", "eigenvalue", "given_slope", "measured_slope", "jump")
_OPTIONS = {name: name for name in ("max_iter", "max_evals", "max_trials", "max_reductions")}
_SUGGESTS_A_MAXIMUM = (Cause.UNBOUNDED, Cause.BOTTOMLESS, Cause.BESIDE_BOTTOM)
WRITE_MAX = "To maximise f, write max in front."


class Voice(NamedTuple):
    """The one place that turns an ending into words."""

    maximises: bool = False
    option_names: Mapping[str, str] = _NOTHING  # The caller's, where they are not ours.
    offers_max: bool = False  # f is a formula, which a word in front would maximise.

    def message(self, ending: Ending, nit: int) -> str:
        opening = "Converged" if ending.status == Status.CONVERGED else "Stopped"
        message = f"{opening} at iteration {nit}: {self.words(ending)}."
        wrong_way = ending.cause in _SUGGESTS_A_MAXIMUM or ending.kind == Kind.MAXIMUM
        return f"{message} {WRITE_MAX}" if self.offers_max and wrong_way else message

    def sentence(self, finding: Finding, **facts: Any) -> str:
        """For what was found after the run had ended."""
        return f"{finding.value.removeprefix('. ').format_map(facts)}."

    def words(self, ending: Ending) -> str:
        fields = {word: forms[self.maximises] for word, forms in WORDS.items()}
        fields |= {**_OPTIONS, **self.option_names, **ending.facts}
        if self.maximises:
            fields |= {name: 0 - ending.facts[name] for name in _SIGNED_FACTS if name in fields}
        if isinstance(mishap := ending.facts.get("mishap"), BaseException):
            fields["mishap"] = (
                self.words(mishap.ending) if isinstance(mishap, Stop) else f"{mishap!r:.100}"
            )
        template = ending.cause.template + "".join(finding.value for finding in ending.findings)
        if ending.remedy:
            template += f". {ending.remedy.value}"
        return template.format_map(fields)
