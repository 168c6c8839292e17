"""Mathematics, plain or in LaTeX, from its text to a tree. `steps.py` is the way in.

First the text is rewritten into one plain notation. Each character keeps the column that it came
from, so an error points at what the user typed. Then it is cut into tokens and parsed.

steps.py         the steps below, in order
source.py        the text with its columns; Unicode as plain characters
borrowed.py      headers, brackets and calls that come from a programming language
accents.py       x̄ and x as two names
latex.py         LaTeX's commands
definitions.py   "…, where k = 3" after the function
conditions.py    "…, where k > 0" after it
notation.py      one spelling for functions, sums, indices and transposes
goal.py          min or max, the space, a vector's entries, and constraints
tokens.py        the tokens
header.py        f(x, y) =
names.py         whether a word is a function, a variable or a product
doubts.py        signs that the text means something else, such as lost superscripts
parser.py        the grammar
dots.py          x_1 + … + x_n as a sum
data_sums.py     sums whose length the data give

Beside the formula:

parameters.py    the values of `let`
arrays.py        vectors and matrices as people type them
inequalities.py  a stated domain, such as x > 0
"""
