"""Which of the assignment's plot files one easy case makes, with the real Matplotlib."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .script import Array, Cut, State
from .subject import SPECS, call, function_name

_KINDS = ("vals", "grad", "cont")
_MAX_CALLS = 1_500_000  # Enough for a fine grid of contours.
_SECONDS = 10.0


class EasyCase:
    """The assignment's first: Trid from (−2, −2)."""

    def __init__(self) -> None:
        self.start, self.calls = State(np.array([-2.0, -2.0]), 0.0, np.zeros(2), np.eye(2)), 0

    def functions(self) -> tuple[Callable[..., Any], ...]:
        def trid_function(x: Any) -> Any:
            self.calls += 1
            if self.calls > _MAX_CALLS:
                raise Cut
            return (x[0] - 1) ** 2 + (x[1] - 1) ** 2 - x[0] * x[1]

        def trid_function_derivative(x: Any) -> Array:
            return np.array([2 * (x[0] - 1) - x[1], 2 * (x[1] - 1) - x[0]])

        def trid_function_hessian(x: Any) -> Array:
            return np.array([[2.0, -1.0], [-1.0, 2.0]])

        return trid_function, trid_function_derivative, trid_function_hessian


def plot_notes(module: Any, names: Mapping[str, str]) -> list[str]:
    """`names` has the spelling of each method that can be run."""
    absent: dict[str, list[str]] = {}
    errors: dict[str, list[str]] = {}
    for spec in (spec for spec in SPECS if spec.condition in names):
        name = names[spec.condition]
        outcome = call(getattr(module, function_name(spec)), spec, name, EasyCase(), _SECONDS)
        if outcome.error:
            errors.setdefault(outcome.error, []).append(spec.condition)
        if kinds := [
            k for k in _KINDS if not Path(f"plots/trid_function_[-2. -2.]_{name}_{k}.png").is_file()
        ]:
            absent.setdefault(", ".join(kinds), []).append(spec.condition)
    lacking = sum(len(kinds.split()) * len(methods) for kinds, methods in absent.items())
    total, written = len(_KINDS) * len(names), len(list(Path().rglob("*.png")))
    note = f"Plots: case 0 writes {total - lacking} of the assignment's {total} files"
    if others := written - (total - lacking):
        note += f", and {others} under other names"
    if 0 < lacking < total:
        note += "; it lacks " + "; ".join(
            f"{kinds} for {', '.join(methods)}" for kinds, methods in absent.items()
        )
    return [
        f"{note}.",
        *(
            f"With real plots, {', '.join(methods)} failed: {error}."
            for error, methods in errors.items()
        ),
    ]
