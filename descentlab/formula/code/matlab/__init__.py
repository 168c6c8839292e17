"""MATLAB: a handle, a function file or an expression, perhaps after some assignments.

The text is parsed into terms, which give a block once the names have values. Only then does it
show whether `a(1)` is a call or an index.

program.py      from the statements to a `Program`
statements.py   the grammar of assignments, `syms`, a handle and a function file
expressions.py  the grammar of an expression
functions.py    what the operators, indices and functions mean
"""

from .program import program_of

__all__ = ["program_of"]
