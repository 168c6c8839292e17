"""Checking other people's `algos.py` against the pseudo-code, by running it.

A download is read into a tree, and the tree is divided among the students. No code has run so far.
Each student's code is then copied to a temporary folder and run in a process of its own: first on
probes, whose prepared answers show each constant and each test, and then on real cases. A crash
counts only if it recurs in a second process, which runs the file as the course would.

download.py     folders and archives as one tree, within limits
archives.py     the members of a zip or a tar file
notebooks.py    the functions in a notebook's code cells
cells.py        one cell as plain Python
parts.py        the entries of one folder, in parts that may each be a student's
students.py     whether a folder is a class or one student's, all the way down
submissions.py  one student's files: which is the algos.py, and what it needs to run
identity.py     a student's name and roll number
rules.py        the assignment's other rules: imports, files, and code that is the same
running.py      each submission through the probes
crashes.py      whether a crash recurs in a plain run
processes.py    the processes
probing/        what runs in them
marks.py        the result, as text, JSON and a sheet
"""
