"""A minimum on one line, as problem sheets ask for it, and the steps that a condition accepts.

A search first needs a bracket: the user's, or one found by walking downhill in doubling steps. It
then cuts the bracket, or solves φ′ = 0 from it. An inexact search only tries steps. The result is a
record, with remarks on whatever the values showed to be amiss.

search.py      the way in: the line, and then the steps below
options.py     what the caller may choose
brackets.py    finding a bracket, and what the values of φ show inside one
cutting.py     golden section, Fibonacci and bisection
roots.py       Newton's and the secant method on φ′
trials.py      one inexact search
acceptable.py  the steps that each condition accepts
record.py      the finished search
"""
