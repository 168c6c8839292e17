"""Tables, worked steps, plots and JSON. They only read what the runs recorded.

tables.py       the tables of runs
estimates.py    a fit's estimates, with their standard errors
outcomes.py     why runs missed
steps.py        the table of a run's iterations
explanation.py  one iteration, worked out
rates.py        the order of convergence that a run shows
search_text.py  a search on one line
map_tables.py   a map's shares
analysis/       what `analyse` found
json_runs.py    runs as JSON
profiles.py     the ratios of a performance profile
plots.py        the public plot functions
plot_files.py   which picture files a set of runs makes
drawing/        everything that imports Matplotlib
notebook.py     text with a picture, for a notebook
numbers.py      numbers, vectors and matrices as text
layout.py       fits tables and prose to a width
"""
