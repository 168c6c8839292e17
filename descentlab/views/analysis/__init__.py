"""An analysis as a student would hand it in, and as JSON.

asked.py     what the caller asked for
notation.py  numbers, places and proofs, in plain text or typeset
sections.py  the function, its derivatives and the given points; and the order of the rest
points.py    the stationary points
answers.py   convexity, growth, the global minimum and the constants m and L
cases.py     the cases of a parameter
page.py      lays the sections out, for a terminal or a notebook
record.py    the JSON
"""
