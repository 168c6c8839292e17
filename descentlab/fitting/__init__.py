"""Least squares: what the residuals r and their Jacobian J allow, beyond their sum.

Each iteration takes one Jacobian and its SVD, which gives axes in which JᵀJ is the identity. The
method, in `methods/tuned/least_squares.py`, tries steps from that until one gains. When
Gauss-Newton's step has become negligible, a survey along the axes measures J again and the rest of
the curvature. If both hold, the minimum is confirmed and its standard errors are earned. Every
other end goes to `confirm/`.

residuals.py    the user's function as the loop's objective
differences.py  J by forward differences
linear.py       r and J at a point, with the axes; read this first
model.py        the damped step within a radius
trials.py       one iteration's trials, and their corrections
state.py        the scales and the curvature that a run has learnt
stopping.py     when the tuned method looks, and when it hands over
textbook.py     when a textbook method looks
examination.py  the look itself, and the check of a doubtful J
progress.py     whether the fit is idle, nearly done or crawling
survey.py       measures around a point
verdict.py      what those measurements allow a fit to claim
plateau.py      checks an unconfirmed success for a variable that has lost its effect
balance.py      shares a product between factors that began with no effect
errors.py       the covariance
result.py       `Fit`
"""
