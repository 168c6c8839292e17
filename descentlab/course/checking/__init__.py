"""Checking other people's `algos.py` against the pseudo-code, by running it."""
