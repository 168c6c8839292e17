"""The result of minimising −f, put back into the terms of a user who maximises f."""

from dataclasses import replace

from ..core.vocabulary import Kind, Result

_KINDS = {Kind.MINIMUM: Kind.MAXIMUM, Kind.MAXIMUM: Kind.MINIMUM}


def in_users_terms(result: Result) -> Result:
    return replace(
        result,
        fun=0.0 - result.fun,
        jac=0.0 - result.jac,
        hess_inv=None if result.hess_inv is None else -result.hess_inv,
        kind=_KINDS.get(result.kind, result.kind),
        trace=replace(result.trace, fun=0.0 - result.trace.fun),
    )
