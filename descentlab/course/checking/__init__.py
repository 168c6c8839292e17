"""Checking other people's `algos.py` against the pseudo-code, by running it.

A download is read into a tree, and the tree is divided among the students. No code has run so far.
Each student's code is then copied to a temporary folder and run in a process of its own: first on
real cases, and then on probes, whose prepared answers show each constant and each test.

download.py     folders and archives as one tree, within limits; archives.py reads the members
notebooks.py    the functions in a notebook's code cells
students.py     which parts of the tree are whose
submissions.py  one student's files: which is the algos.py, and copying it to where it can run
rules.py        the assignment's other rules: imports, files, and code that is the same
running.py      the processes
probing/        what runs in them
marks.py        the result, as text, JSON and a sheet
"""
