"""Exact numbers and expressions, and what can be proved about them within a counted amount of work.

undecided.py     how a rule gives up on purpose, and how it counts its work
memory.py        caches that last for one analysis
sizes.py         how large an expression is, or would be if multiplied out
algebra.py       differentiating, multiplying out and factoring, within a bound on the work
hyperbolic.py    sinh, cosh and tanh, without the costly questions that SymPy asks of its own
enclosures.py    intervals round a constant, at any precision
separation.py    how near to zero an algebraic number can be
signs.py         the one place that decides the sign of a constant
polynomials.py   the terms of a polynomial, and affine expressions
matrices.py      minors, rank and definiteness
identities.py    splits exponentials and waves up, so that more cancels
writing.py       an expression as text and as LaTeX
closed_forms.py  the one form in which a constant is shown
function.py      a function with its domain
intervals.py     interval arithmetic on arrays of boxes, in floats
points.py        a point at which any sign can be asked for
cells.py         the sign of a polynomial everywhere
bounds.py        bounds on an expression over a domain, term by term
inequalities.py  proofs that an expression is positive, or not negative
series.py        expansions of an expression for large T
limits.py        limits and signs for large T
"""
