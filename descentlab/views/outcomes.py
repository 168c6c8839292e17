"""Why runs missed, or what is still in doubt, with each reason given once."""

from collections.abc import Sequence

from ..core.record import Record, by_problem
from ..core.vocabulary import Status
from ..wording import counted, listed, plural, point, spans
from .layout import paragraph

_MANY_CAUSES = (Status.STALLED, Status.NON_FINITE)  # Only the message tells these apart.


def misses(records: Sequence[Record], width: int, *, names_problems: bool = True) -> str:
    """The runs that failed, and then those that converged without a confirmed minimum.

    Turn `names_problems` off if the runs' own names tell their problems apart.
    """
    several = names_problems and len(by_problem(records)) > 1
    goal = "maximum" if records[0].problem.maximise else "minimum"
    missed = [run for run in records if run.failed]
    # Without a Hessian only a tuned method checks, so silence is no cause for doubt.
    unsure = [
        run
        for run in records
        if run.result.success and not run.result.confirmed and run.problem.hess is not None
    ]
    lines = ["No run failed."]
    if missed:
        lines = [f"{len(missed)} of {len(records)} runs did not reach a {goal}"]
        lines += _by_reason(missed, several, width)
    if unsure:
        lines += ["", f"{counted(len(unsure), 'run')} converged, but not to a confirmed {goal}"]
        lines += _by_reason(unsure, several, width)
    return "\n".join(lines)


def _by_reason(runs: Sequence[Record], several: bool, width: int) -> list[str]:
    groups: dict[tuple[str, bool, str], list[Record]] = {}
    for run in runs:
        result = run.result
        rose = bool(result.fun > result.trace.fun[0])
        cause = result.message if result.status in _MANY_CAUSES else ""
        groups.setdefault((result.verdict, rose, cause), []).append(run)
    lines = []
    for (verdict, _, _), group in groups.items():
        lines.append(paragraph(f"- {verdict}: {_who(group, several)}", width, "  "))
        lines += [paragraph(f"  {text}", width, "  ") for text in _account(group, several)]
    return lines


def _who(runs: Sequence[Record], several_problems: bool) -> str:
    """Such as "Pure and Damped in cases 14, 16"."""
    places: dict[str, list[Record]] = {}
    for run in runs:
        places.setdefault(run.method, []).append(run)
    methods: dict[str, list[str]] = {}
    for method, its_runs in places.items():
        methods.setdefault(_where(its_runs, several_problems), []).append(method)
    return "; ".join(listed(names) + where for where, names in methods.items())


def _where(runs: Sequence[Record], several_problems: bool) -> str:
    if cases := [run.case for run in runs if run.case is not None]:
        return f" in {plural('case', len(cases))} {spans(cases)}"
    if several_problems:
        starts = (f"{run.problem.name} from {point(run.problem.x0)}" for run in runs)
        return f" on {listed(starts)}"
    return ""


def _account(runs: Sequence[Record], several_problems: bool) -> list[str]:
    """The runs' one message, or else how they differ, with the first as an example."""
    first = runs[0]
    if all(run.result.message == first.result.message for run in runs):
        return [first.result.message]
    counts = sorted(run.result.nit for run in runs)
    norms = sorted(run.result.grad_norm for run in runs)
    when = counted(counts[-1], "iteration")
    if counts[0] != counts[-1]:
        when = f"{counts[0]:,} to {when}"
    least, most = f"{norms[0]:.3g}", f"{norms[-1]:.3g}"
    size = f"at {most}" if least == most else f"between {least} and {most}"
    return [
        f"These {len(runs)} runs ended after {when}, with ||g||_2 {size}.",
        f'For example, {_who([first], several_problems)} reports "{first.result.message}"',
    ]
