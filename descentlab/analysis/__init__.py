"""What can be proved about a formula. It runs no method, and docs/analyse.md gives the proofs.

A rule answers only what it has proved or refuted; everything else is None, for undecided.
"""
