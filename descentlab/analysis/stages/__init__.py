"""A stage for each question. It asks the rules, and puts their answers into the findings.

whole.py        runs the stages in order, and reports after each
building.py     the formula's tree as a function with its domain
at_point.py     values and Taylor polynomials at a given point
listing.py      the stationary points as they are shown
families.py     those that repeat, with their integers
shape.py        convex, coercive, bounded, and the global minimum
curvature.py    strict and strong convexity, and the gradient's Lipschitz constant
eigenvalues.py  how small and how large the eigenvalues of one part's H can be
parameter.py    the cases into which one free parameter splits the answers
walls.py        the values of it at which an answer may change
branches.py     the stationary points in terms of it
"""
