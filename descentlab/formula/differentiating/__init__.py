"""From the scalar tree to exact derivatives, with SymPy.

symbolic.py   the tree as a SymPy expression, its derivatives, and their text
calculus.py   f, g and H as functions
over_rows.py  the same for a formula with sums over data
residuals.py  r and J of a sum of squares
"""
