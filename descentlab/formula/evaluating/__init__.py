"""From expressions to numbers: in floats, on arrays, in more digits, or in fractions.

Generated code works in floats, and tests each step that could lose digits. A value that fails its
test is worked out again in as many digits as it takes.

program.py    the generated code
hazards.py    which of its steps could lose digits
evaluator.py  runs it at one point, and mends the values that failed
precise.py    a value in more digits
batches.py    runs it on many points at once, for maps and pictures
rational.py   f, g and H in fractions, for worked steps
"""
