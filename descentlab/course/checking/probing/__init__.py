"""What runs in a submission's own process. It imports NumPy and nothing else of this project, so
that `algos` and `functions` there mean the student's files."""
