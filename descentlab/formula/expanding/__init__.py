"""From the parsed tree, with its sums, parameters and matrices, to one of scalar variables.

variables.py      which names are variables, which of them is a vector, and how long it is
expansion.py      writes the tree out, given those
blocks.py         vectors and matrices of trees, and their algebra; `code/` uses them too
matrix_powers.py  powers and inverses of a matrix of data, exact where that is cheap
"""
