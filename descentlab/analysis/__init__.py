"""What can be proved about a formula. It runs no method, and docs/analyse.md gives the proofs.

The formula becomes a SymPy function with exact numbers and a domain. It is then made simpler, by
splitting sums, changing variables and taking off monotone outer functions. On what is left, rules
solve ∇f = 0, classify each point and bound f. A rule answers only what it has proved or refuted,
and returns its evidence as data. An auditor, which shares no algebra with the rules, then tries to
contradict each claim, and `reasons.py` puts those that survive into words.

findings.py        the results, as plain data
reasons.py         the rules' names, and the one place that words them
signs.py           the one place that decides the sign of a constant
function.py        a function with its domain
building.py        the formula's tree as such a function
points.py          a point at which any sign can be asked for
bounds.py          bounds and inequalities over a domain
cells.py           the sign of a polynomial everywhere
intervals.py       interval arithmetic on arrays of boxes
exact_route.py     solves equations as one would by hand
substitution.py    makes what is left of them polynomial
algebraic.py       solves polynomial equations by a Gröbner basis
interval_route.py  solves equations by bisection
kinds.py           minimum, maximum or saddle
convexity.py       proofs of convexity, and witnesses against it
witnesses.py       curves along which f falls or stays level
growth.py          coercive, and bounded below
ends.py            the same in one variable, from the limits at the ends of the domain
least.py           the global minimum
direct.py          all of those rules, on a function that cannot be made simpler
coordinates.py     finds a change of variables that makes it simpler
reductions.py      carries answers back through sums, changes of variables and outer functions
listing.py         the stationary points as they are shown
at_point.py        values and Taylor polynomials at a given point
curvature.py       strict and strong convexity, and the gradient's Lipschitz constant
parameter.py       the cases into which one free parameter splits the answers
whole.py           the stages of one analysis
budget.py          shares the time out between the rules
worker.py          the process that can be killed at the time limit
audit/             the auditor
"""
