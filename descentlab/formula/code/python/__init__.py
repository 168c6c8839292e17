"""Python, from `ast.parse` and a short list of allowed nodes. Nothing is run or imported.

The last statement is the function. An interpreter of our own goes through the statements before
it, and then through its body, with blocks of trees in place of numbers.

source.py       mends what only a lecturer could read, such as 2x^2, and parses it
function.py     finds the function and its arguments, and makes the `Program`
interpreter.py  what each statement and expression means
values.py       lists, ranges and zips, which are no arrays; and the operators
indexing.py     subscripts and slices
imports.py      which function a name stands for
numpy_calls.py  the functions of NumPy, `math` and SciPy that an objective may call
"""

from .function import program_of

__all__ = ["program_of"]
