"""A minimum on one line, as problem sheets ask for it, and the steps that a condition accepts."""
