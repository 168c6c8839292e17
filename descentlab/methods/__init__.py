"""Direction rules, a file per family, and the table of names."""
