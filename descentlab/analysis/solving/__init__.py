"""Every real solution of some equations, with a proof that there are no others.

solutions.py       what is found, and how repeats are removed
exact_route.py     solves equations as one would by hand
equations.py       what it asks of one equation: its factors, its roots, a variable to eliminate
substitution.py    makes what is left of the equations polynomial
groebner.py        Buchberger's algorithm, which counts its work
ideals.py          solves polynomial equations by a Gröbner basis
roots.py           the real roots of one polynomial, by radicals where that is short
interval_route.py  solves equations by bisection
"""
