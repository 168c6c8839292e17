"""The theorems. Each rule checks its hypotheses, and answers only what it has proved or refuted.

spectrum.py     the signs of H's eigenvalues at a point, and the second-derivative test
kinds.py        minimum, maximum or saddle, where that test does not decide
taylor.py       the same from the Taylor polynomial, in several variables
convexity.py    proofs of convexity
not_convex.py   witnesses against it
strictness.py   whether a convex function is strictly so
witnesses.py    curves along which f falls or stays level
ends.py         in one variable, what f does towards each end of its domain
forms.py        polynomials whose leading terms outgrow the rest, and terms that decay
confinement.py  terms that keep the variables bounded
growth.py       coercive, and bounded below, from all of those
least.py        the global minimum
corners.py      whether a point where f is not known to be smooth can be stationary
"""
