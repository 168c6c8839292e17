"""What a program calls: `minimize`, `compare`, `explain` and the SciPy adapter."""
