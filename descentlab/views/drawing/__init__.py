"""Everything that imports Matplotlib. Nothing here touches pyplot or the user's settings.

figures.py      whole figures of runs, put together from the next three
convergence.py  f and ‖∇f‖ against iterations
paths.py        the iterates over the function
worked.py       one iteration
brackets.py     a search on one line
basins.py       a map of where each start ends
landscape.py    a function with its stationary points
branches.py     the stationary points against a parameter
backdrops.py    the contours or the curve behind any of these
page.py         a figure that is laid out by hand
canvas.py       figures, their text, and the look of each method
"""
