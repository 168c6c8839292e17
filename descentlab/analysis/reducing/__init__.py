"""Makes a function simpler, and carries the answers about the simpler one back.

choice.py       `reduced`, which picks one of the four analyses below
direct.py       the rules themselves, on a function that cannot be made simpler
periods.py      its stationary points that repeat
sums.py         a sum of parts in separate variables
changed.py      a function in new variables; coordinates.py finds them
composition.py  a monotone function of a simpler one
"""
